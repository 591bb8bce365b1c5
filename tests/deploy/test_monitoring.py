"""The dashboard and the alerts, against real Prometheus and a server under traffic."""

import json
import math
import re
from contextlib import suppress
from urllib.parse import urlencode

import numpy as np
import pytest
import yaml
from processes import DEPLOY, PATIENCE_SECONDS, ROOT, fetch, free_address, run, running, wait_until
from replica import Replica

import precoder

ALERTS = DEPLOY / "prometheus/alerts.yml"
RULES = yaml.safe_load(ALERTS.read_text())["groups"][0]["rules"]
PANELS = json.loads((DEPLOY / "grafana/dashboards/precoder.json").read_text())["panels"]


def query(prometheus, expression):
    expression = expression.replace("$instance", ".*").replace("$__rate_interval", "5m")
    answer = json.loads(fetch(prometheus, "/api/v1/query?" + urlencode({"query": expression})))
    return answer["data"]["result"]


def send_traffic(client, random):
    """A cache miss, a hit and a refusal."""
    channel = random.normal(size=(2, 2))
    for _ in range(2):
        client.design(channel, "qpsk", snr_db=8)
    with suppress(precoder.InvalidArgumentError):
        client.design(channel, "qpsk", noise=-1)


@pytest.fixture(scope="module")
def prometheus(tmp_path_factory):
    """Its address, once it has seen the counters grow.

    As with annotation-based scraping, the replica shares its job with others: Prometheus itself,
    and a target that is down.
    """
    folder, address = tmp_path_factory.mktemp("prometheus"), free_address()
    with Replica() as replica:
        replica.start()
        config = yaml.safe_load((DEPLOY / "prometheus/prometheus.yml").read_text())
        job = config["scrape_configs"][0]
        del job["dns_sd_configs"]
        job["job_name"] = "kubernetes-pods"
        job["static_configs"] = [{"targets": [replica.metrics_address, address, free_address()]}]
        job["scrape_interval"] = "200ms"
        config.update(scrape_configs=[job], rule_files=[str(ALERTS)])
        (folder / "prometheus.yml").write_text(yaml.safe_dump(config))
        flags = [
            f"--config.file={folder}/prometheus.yml",
            f"--storage.tsdb.path={folder}/data",
            f"--web.listen-address={address}",
        ]
        with (
            running("prometheus", *flags),
            precoder.Client(replica.address, timeout=PATIENCE_SECONDS) as client,
        ):
            random = np.random.default_rng(3)

            def has_seen_growth():
                send_traffic(client, random)
                growth = 'changes(precoder_requests_total{status!="OK"}[5m]) > 1'
                return query(address, growth) and len(query(address, "up")) == 3

            wait_until(has_seen_growth, "Prometheus has seen the traffic")
            yield address


@pytest.mark.parametrize("panel", PANELS, ids=lambda panel: panel["title"])
def test_every_dashboard_query_returns_data(prometheus, panel):
    assert panel["targets"]
    for target in panel["targets"]:
        series = query(prometheus, target["expr"])
        assert any(math.isfinite(float(each["value"][1])) for each in series), target["expr"]
        assert all(each["metric"].get("instance") != prometheus for each in series), target["expr"]
        for label in re.findall(r"{{(\w+)}}", target["legendFormat"]):
            assert all(label in each["metric"] for each in series), target["legendFormat"]


def test_only_replicas_are_counted_as_up(prometheus):
    (panel,) = (panel for panel in PANELS if panel["title"] == "Replicas up")
    assert query(prometheus, panel["targets"][0]["expr"])[0]["value"][1] == "1"


@pytest.mark.parametrize("rule", RULES, ids=lambda rule: rule["alert"])
def test_alerts_watch_real_series_and_a_sound_server_trips_none(prometheus, rule):
    selectors = re.findall(r"\b(?:precoder|process)_\w+(?:{[^}]*})?", rule["expr"])
    assert selectors
    for selector in selectors:
        # A status has no series until a call ends with it.
        assert query(prometheus, re.sub(r'status=~?"[^"]*"', "", selector)), selector
    assert query(prometheus, rule["expr"]) == []


def test_every_alert_fires_when_it_should():
    cases = ROOT / "tests/deploy/alerts_test.yml"
    run("promtool", "test", "rules", cases)
    tests = yaml.safe_load(cases.read_text())["tests"]
    checks = [check for test in tests for check in test["alert_rule_test"]]
    fired = {check["alertname"] for check in checks if "exp_alerts" in check}
    assert fired == {rule["alert"] for rule in RULES}

"""The shipped files, against their tools' schemas and against the server."""

import re

import pytest
import yaml
from processes import DEPLOY, ROOT, program, run

KUBERNETES = DEPLOY / "kubernetes"
UNIT = DEPLOY / "systemd/precoderd.service"


def load(path):
    return yaml.safe_load(path.read_text())


COMPOSE = load(DEPLOY / "compose.yaml")["services"]
KUSTOMIZATION = load(KUBERNETES / "kustomization.yaml")
POD = load(KUBERNETES / "deployment.yaml")["spec"]["template"]


@pytest.mark.parametrize("version", ["1.27", "1.37"])
def test_kubernetes_manifests_match_the_schemas(version):
    manifests = {KUBERNETES / name for name in KUSTOMIZATION["resources"]}
    assert manifests == set(KUBERNETES.iterdir()) - {KUBERNETES / "kustomization.yaml"}
    report = run("kubernetes-validate", "--strict", "-k", version, *manifests).stdout
    # A kind that it has no schema for is only a warning.
    assert report.count("INFO") == len(manifests), report


def test_kubernetes_selectors_find_the_pods():
    selectors = [
        load(KUBERNETES / "deployment.yaml")["spec"]["selector"]["matchLabels"],
        load(KUBERNETES / "disruption-budget.yaml")["spec"]["selector"]["matchLabels"],
        load(KUBERNETES / "network-policy.yaml")["spec"]["podSelector"]["matchLabels"],
        load(KUBERNETES / "service.yaml")["spec"]["selector"],
    ]
    assert all(selector == POD["metadata"]["labels"] for selector in selectors)


def test_compose_matches_the_schema_and_mounts_files_that_exist():
    run("check-jsonschema", "--builtin-schema", "vendor.compose-spec", DEPLOY / "compose.yaml")
    volumes = [volume for service in COMPOSE.values() for volume in service.get("volumes", [])]
    mounts = [DEPLOY / volume.split(":")[0] for volume in volumes if volume.startswith(".")]
    assert mounts
    assert [mount for mount in mounts if not mount.exists()] == []


def test_compose_publishes_only_to_loopback():
    ports = [port for service in COMPOSE.values() for port in service.get("ports", [])]
    assert {port.split(":")[0] for port in ports} == {"127.0.0.1"}


def test_haproxy_and_prometheus_accept_their_configurations():
    run("haproxy", "-c", "-dW", "-f", DEPLOY / "haproxy/haproxy.cfg")
    run("promtool", "check", "config", "--lint-fatal", DEPLOY / "prometheus/prometheus.yml")


def test_the_systemd_unit_is_valid_and_confined(tmp_path):
    unit = tmp_path / UNIT.name
    unit.write_text(UNIT.read_text().replace("/usr/bin/precoderd", program("precoderd")))
    # A misspelt key is only a warning.
    assert UNIT.name not in run("systemd-analyze", "verify", unit).stderr
    run("systemd-analyze", "security", "--offline=true", "--threshold=15", unit)


def test_every_setting_is_a_flag_of_the_server():
    """The server would ignore a misspelt one."""
    files = [ROOT / "Dockerfile", ROOT / "docs/reference/deployment.md", *DEPLOY.rglob("*.*")]
    settings = {name for file in files for name in re.findall(r"PRECODERD_(\w+)", file.read_text())}
    flags = set(re.findall(r"--([a-z-]+)", run("precoderd", "--help").stdout))
    assert settings
    assert {name.lower().replace("_", "-") for name in settings} <= flags


def test_a_replica_has_drained_before_it_is_killed():
    service = COMPOSE["precoderd"]
    pod_settings = {each["name"]: each["value"] for each in POD["spec"]["containers"][0]["env"]}
    for settings, grace in [
        (service["environment"], int(service["stop_grace_period"].removesuffix("s"))),
        (pod_settings, POD["spec"]["terminationGracePeriodSeconds"]),
    ]:
        stages = ("PRECODERD_LAME_DUCK_SECONDS", "PRECODERD_DRAIN_SECONDS")
        assert sum(float(settings[stage]) for stage in stages) < grace


def test_a_replicas_memory_holds_its_budget_its_cache_and_a_message_more():
    usage = run("precoderd", "--help").stdout
    cache, message = (
        int(re.search(rf"--{flag}-mib .*=(\d+)", usage)[1]) for flag in ("cache", "max-message")
    )
    service, container = COMPOSE["precoderd"], POD["spec"]["containers"][0]
    pod_settings = {each["name"]: each["value"] for each in container["env"]}
    for settings, gibibytes in [
        (service["environment"], service["deploy"]["resources"]["limits"]["memory"].rstrip("G")),
        (pod_settings, container["resources"]["limits"]["memory"].removesuffix("Gi")),
    ]:
        assert int(settings["PRECODERD_MEMORY_MIB"]) + cache + message + 200 < 1024 * int(gibibytes)


def test_an_old_pod_stops_only_once_cached_look_ups_have_its_successor():
    coredns_cache_seconds = 30
    spec = load(KUBERNETES / "deployment.yaml")["spec"]
    assert spec["strategy"]["rollingUpdate"]["maxUnavailable"] == 0
    assert spec["minReadySeconds"] > coredns_cache_seconds


def test_images_are_tagged_with_this_version():
    version = run("precoderd", "--version").stdout.strip()
    assert COMPOSE["precoderd"]["image"] == f"precoder:{version}"
    assert KUSTOMIZATION["images"][0]["newTag"] == version

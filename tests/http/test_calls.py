"""The RPCs as JSON: their answers, their errors, and how a call ends early."""

import json
import math
import signal
from pathlib import Path

import pytest
from processes import PATIENCE_SECONDS, run, wait_until
from served import DESIGN, ENDLESS, LINK, answer_of, serving

from precoder.v1 import service_pb2

UNMODULATED = {"channel": LINK["channel"], "noise": LINK["noise"]}
USER = {"channel": LINK["channel"], "modulations": [{"psk": 2}]}
UNARY = {
    "DesignPrecoder": DESIGN,
    "MutualInformation": DESIGN,
    "PowerAllocation": {"eigenmodes": LINK},
    "AdaptLink": {"link": UNMODULATED, "transport": {"mcsTable": "MCS_TABLE_NAME_NR_256QAM"}},
    "CapacityRegion": {
        "multipleAccess": {"users": [USER, USER], "noise": {"variance": 1}},
        "method": "METHOD_NONE",
    },
}


def untimed(response):
    return {name: value for name, value in response.items() if not name.endswith("Seconds")}


def chunks(*requests):
    return "".join(json.dumps({"chunk": request}) + "\r\n\n" for request in requests)


def test_every_rpc_is_tried():
    rpcs = service_pb2.DESCRIPTOR.services_by_name["PrecoderService"].methods_by_name
    assert set(rpcs) == {*UNARY, "StreamDesigns", "SimulateLink"}


@pytest.mark.parametrize("rpc", UNARY)
def test_an_answer_is_that_of_grpc(server, rpc):
    Path("request.json").write_text(json.dumps(UNARY[rpc]))
    expected = json.loads(run("precoder", "call", rpc, "request.json").stdout)
    answer = server.ask(f"/v1/{rpc}", UNARY[rpc])
    assert answer.headers["Content-Type"] == "application/json"
    assert untimed(answer.json()) == untimed(expected)


def test_curl_gets_shannons_rate(server):
    link = {"channel": {"shape": [1, 1], "values": [0, 2]}, "noise": {"variance": 1}}
    request = json.dumps({"link": link, "metric": "METRIC_GAUSSIAN"})
    url = f"{server.url}/v1/MutualInformation"
    printed = run("curl", "--noproxy", "*", url, "--json", request).stdout
    assert json.loads(printed)["rate"]["bits"] == pytest.approx(math.log2(5))


def test_calls_share_the_cache_and_the_metrics_with_grpc(server):
    request = {"link": LINK | {"noise": {"snrDb": 4.5}}, "method": "METHOD_GRID"}
    Path("request.json").write_text(json.dumps(request))
    run("precoder", "call", "DesignPrecoder", "request.json", "--server", server.grpc)
    names = ("precoder_cache_hits_total", "precoder_requests_total")
    hits, calls = map(server.metric, names)
    assert server.ask("/v1/DesignPrecoder", request).code == 200
    wait_until(lambda: [*map(server.metric, names)] == [hits + 1, calls + 1], "both are counted")


def test_a_stream_is_lines_and_a_bad_one_ends_it_after_the_results_before(server):
    expected = server.ask("/v1/DesignPrecoder", DESIGN).json()["precoders"]
    for bad, words in [("{oops\n", "line 5: "), (chunks({"link": UNMODULATED}), "modulations")]:
        answer = server.ask("/v1/StreamDesigns", chunks(DESIGN, DESIGN) + bad + chunks(DESIGN))
        assert (answer.code, answer.headers["Content-Type"]) == (200, "application/x-ndjson")
        *lines, last = answer.lines()
        assert [line["result"]["precoders"] for line in lines if "result" in line] == [expected] * 2
        assert last["error"]["status"] == "INVALID_ARGUMENT"
        assert words in last["error"]["message"]


def test_a_simulation_streams_its_points(server):
    link = {"channel": LINK["channel"], "modulations": [{"qam": 4}]}
    answer = server.ask("/v1/SimulateLink", {"link": link, "snrDb": [-10, 30], "frames": 8})
    finished = [point for point in answer.lines() if point["finished"]]
    assert [int(point["errors"]["frames"]["errors"]) for point in finished] == [8, 0]


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("", "not JSON"),
        ("[]", "must be a JSON object"),
        (b'{"link": "\xff"}', "not JSON in UTF-8"),
        ('{"lnik": {}}', "lnik"),
        ('{"link": {"noise": {"snr_db": 1, "snrDb": 2}}}', 'the key "snrDb" twice'),
        ('{"link": {"channel": {"values": [1, null]}}}', "null in a list"),
        ('{"link":' * 100000, "nested more than 32 deep"),
        ({"link": LINK | {"noise": {"variance": -1}}}, "variance"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_bad_input_is_named(server, body, words):
    refusal = server.ask("/v1/DesignPrecoder", body).refusal()
    assert refusal.startswith("400 INVALID_ARGUMENT")
    assert words in refusal


def test_json_as_editors_save_it_reads_the_same(server):
    saved = "\ufeff" + json.dumps(DESIGN, indent="\t").replace("\n", "\r\n") + "\r\n"
    plain, edited = (server.ask("/v1/DesignPrecoder", body) for body in (DESIGN, saved.encode()))
    assert edited.json()["precoders"] == plain.json()["precoders"]


def test_wrong_paths_methods_and_queries_are_named(server):
    assert "/v1/DesignPrecoder" in server.ask("/v1/Design", DESIGN).refusal()
    assert server.ask("/../CMakeLists.txt").code == 404
    wrong_method = server.ask("/v1/DesignPrecoder")
    assert (wrong_method.code, wrong_method.headers["Allow"]) == (405, "POST")
    for query in ("timeout=1", "timeout_seconds=nan", "timeout_seconds=0"):
        assert "timeout_seconds" in server.ask(f"/v1/DesignPrecoder?{query}", DESIGN).refusal()


def test_a_deadline_stops_the_work(server):
    refusal = server.ask("/v1/DesignPrecoder?timeout_seconds=0.2", ENDLESS).refusal()
    assert refusal.startswith("504 DEADLINE_EXCEEDED")
    wait_until(lambda: server.metric("precoder_reserved_bytes") == 0, "the job has ended")


def test_a_closed_connection_cancels(server):
    connection = server.send("/v1/DesignPrecoder", ENDLESS)
    server.await_work()
    connection.close()
    series = 'precoder_requests_total{rpc="DesignPrecoder",status="CANCELLED"}'
    wait_until(lambda: server.metric(series) == 1, "it is counted as cancelled")
    wait_until(lambda: server.metric("precoder_reserved_bytes") == 0, "the job has ended")


def test_a_stopping_server_says_so_and_answers_its_running_calls():
    with serving("--lame-duck-seconds=2", "--drain-seconds=0.2") as server:
        assert server.ask("/healthz").json() == {"status": "SERVING"}
        running = server.send("/v1/DesignPrecoder", ENDLESS)
        server.await_work()
        server.process.send_signal(signal.SIGTERM)
        wait_until(lambda: server.ask("/healthz").code == 503, "it is a lame duck")
        assert answer_of(running).refusal().startswith("503 UNAVAILABLE")
        assert server.process.wait(PATIENCE_SECONDS) == 0

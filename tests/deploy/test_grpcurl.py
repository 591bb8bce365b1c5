"""A real grpcurl, which knows only what reflection tells it."""

import json

import pytest
from processes import run
from replica import Replica


@pytest.fixture(scope="module")
def grpcurl():
    with Replica() as replica:
        replica.start()
        yield lambda *words, request="{}", check=True: run(
            "grpcurl", "-plaintext", "-d", request, replica.address, *words, check=check
        )


def test_it_lists_and_describes_every_service(grpcurl):
    services = grpcurl("list").stdout.split()
    assert services == [
        "grpc.health.v1.Health",
        "grpc.reflection.v1.ServerReflection",
        "grpc.reflection.v1alpha.ServerReflection",
        "precoder.v1.PrecoderService",
    ]
    for service in services:
        assert f"{service} is a service" in grpcurl("describe", service).stdout
    assert "rpc Watch" in grpcurl("describe", "grpc.health.v1.Health").stdout
    assert "not found" in grpcurl("describe", "no.Such", check=False).stderr


def test_it_calls_the_health_service(grpcurl):
    check = "grpc.health.v1.Health/Check"
    for service in ("", "precoder.v1.PrecoderService"):
        answer = grpcurl(check, request=json.dumps({"service": service}))
        assert json.loads(answer.stdout) == {"status": "SERVING"}
    assert "NotFound" in grpcurl(check, request='{"service": "other"}', check=False).stderr


def test_it_calls_a_design(grpcurl):
    link = {
        "channel": {"shape": [1, 1], "values": [1, 0]},
        "modulations": [{"qam": 4}],
        "noise": {"snrDb": 40},
    }
    design = "precoder.v1.PrecoderService/DesignPrecoder"
    answer = json.loads(grpcurl(design, request=json.dumps({"link": link})).stdout)
    assert answer["rate"]["bits"] == pytest.approx(2)

"""Which failures the client tries again, against a mock on loopback that fails once."""

from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest

import precoder
from precoder.v1 import power_pb2


def ask_a_server_that_fails_once(code):
    failures = [code]

    def answer(request, context):
        if failures:
            context.abort(failures.pop(), "not this time")
        return power_pb2.PowerAllocationResponse(total_power=42).SerializeToString()

    methods = {"PowerAllocation": grpc.unary_unary_rpc_method_handler(answer)}
    handler = grpc.method_handlers_generic_handler("precoder.v1.PrecoderService", methods)
    server = grpc.server(ThreadPoolExecutor(1), [handler])
    port = server.add_insecure_port("127.0.0.1:0")
    server.start()
    try:
        with precoder.Client(f"127.0.0.1:{port}", timeout=20) as client:
            return client.channel_power([1]).total_power
    finally:
        server.stop(None).wait()


@pytest.mark.parametrize("code", [grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.CANCELLED])
def test_what_a_stopping_server_answers_is_tried_again(code):
    assert ask_a_server_that_fails_once(code) == 42


def test_bad_input_is_not():
    with pytest.raises(precoder.InvalidArgumentError, match="not this time"):
        ask_a_server_that_fails_once(grpc.StatusCode.INVALID_ARGUMENT)

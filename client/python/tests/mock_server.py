"""A stand-in for precoderd on loopback, for answers that the real one cannot be made to give."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import grpc

import precoder
from precoder.v1 import power_pb2


def mock(guard, credentials=None):
    """Answers PowerAllocation with a total power of 42, unless `guard(context)` aborts the call."""

    def answer(request, context):
        guard(context)
        return power_pb2.PowerAllocationResponse(total_power=42).SerializeToString()

    return serving({"PowerAllocation": grpc.unary_unary_rpc_method_handler(answer)}, credentials)


@contextmanager
def serving(methods, credentials=None):
    """Yields the address of a server with these handlers."""
    handler = grpc.method_handlers_generic_handler("precoder.v1.PrecoderService", methods)
    server = grpc.server(ThreadPoolExecutor(1), [handler])
    if credentials is None:
        port = server.add_insecure_port("127.0.0.1:0")
    else:
        port = server.add_secure_port("127.0.0.1:0", credentials)
    server.start()
    try:
        yield f"127.0.0.1:{port}"
    finally:
        server.stop(None).wait()


def ask(address, timeout=20, **settings):
    with precoder.Client(address, timeout=timeout, **settings) as client:
        return client.channel_power([1]).total_power

"""Single precision and the bytes on the wire, with this release's server and with 1.0's."""

import asyncio
import dataclasses
import pickle
import zlib
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import grpc
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import precoder
from precoder import calls
from precoder.v1 import design_pb2, stream_pb2

SERVICE = "precoder.v1.PrecoderService"
LINK = {"modulation": "qpsk", "noise": 0.5}


@contextmanager
def relay(address, *, old):
    """Passes designs on, and lists their requests and headers. If `old`, it refuses as 1.0 does."""
    seen = []

    def design(request, context):
        seen.append((request, dict(context.invocation_metadata())))
        if old and (request.link.channel.WhichOneof("packed") or request.precoder_dtype):
            packed = request.link.channel.HasField("complex64")
            message, number = ("ComplexArray", 4) if packed else ("DesignPrecoderRequest", 22)
            context.abort(
                grpc.StatusCode.INVALID_ARGUMENT,
                f"{message} has a field numbered {number}, which this server does not know; it may "
                "be older than the client",
            )
        return design_pb2.DesignPrecoderResponse.FromString(forward(request.SerializeToString()))

    def stream(requests, context):
        if not old:
            context.send_initial_metadata(announced)
        for number, request in enumerate(requests):
            yield stream_pb2.StreamDesignsResponse(
                chunk=number, result=design(request.chunk, context)
            )

    def encode(message):
        return message.SerializeToString()

    methods = {
        "DesignPrecoder": grpc.unary_unary_rpc_method_handler(
            design, design_pb2.DesignPrecoderRequest.FromString, encode
        ),
        "StreamDesigns": grpc.stream_stream_rpc_method_handler(
            stream, stream_pb2.StreamDesignsRequest.FromString, encode
        ),
    }
    server = grpc.server(
        ThreadPoolExecutor(2), [grpc.method_handlers_generic_handler(SERVICE, methods)]
    )
    port = server.add_insecure_port("127.0.0.1:0")
    with grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0)]) as channel:
        forward = channel.unary_unary(f"/{SERVICE}/DesignPrecoder")
        announced = channel.stream_stream(f"/{SERVICE}/StreamDesigns")(iter([])).initial_metadata()
        server.start()
        try:
            yield f"127.0.0.1:{port}", seen
        finally:
            server.stop(None).wait()


def were_packed(seen):
    return [request.link.channel.HasField("complex64") for request, _ in seen]


def assert_same(actual, expected):
    assert_array_equal(actual, expected, strict=True)
    assert actual.flags.writeable
    assert actual.flags.aligned


@pytest.fixture(params=[3, 1500], ids=["small", "large"])
def channel(request, rayleigh):
    return rayleigh(request.param, 2, 2).astype(np.complex64)


@pytest.fixture
def exact(client, channel):
    """The precoders by way of the generated message alone, as in release 1.0."""
    request = calls.design(channel.astype(np.complex128), **LINK).request
    values = client.send(
        precoder.Call("DesignPrecoder", request, lambda response: list(response.precoders.values))
    )
    return np.array(values).view(np.complex128).reshape(-1, 2, 2)


@pytest.mark.parametrize(("old", "packed"), [(False, [True] * 3), (True, [True] + [False] * 3)])
def test_single_precision_travels_packed_and_gives_what_is_asked_for(
    address, channel, exact, old, packed
):
    with relay(address, old=old) as (front, seen), precoder.Client(front, timeout=60) as client:
        assert_same(client.design(channel, **LINK).precoders, exact)
        for dtype in ("complex128", "complex64"):
            design = client.design(channel, **LINK, precoder_dtype=dtype)
            assert_same(design.precoders, exact.astype(dtype))
    assert were_packed(seen) == packed


def test_double_precision_needs_no_second_try_with_an_old_server(address, channel, exact):
    with relay(address, old=True) as (front, seen), precoder.Client(front, timeout=60) as client:
        assert_same(client.design(channel.astype(complex), **LINK).precoders, exact)
        assert len(seen) == 1
        design = client.design(channel.astype(complex), **LINK, precoder_dtype="complex64")
        assert_same(design.precoders, exact.astype(np.complex64))


@pytest.mark.parametrize("old", [False, True])
def test_streams_and_coroutines_pack_only_for_a_server_that_can(address, channel, exact, old):
    chunks = [calls.design(channel, **LINK, precoder_dtype="complex64")] * 3

    async def ask(front):
        async with precoder.AsyncClient(front, timeout=60) as client:
            streamed = [each async for each in client.stream_designs(chunks)]
            return [*streamed, await client.send(chunks[0])]

    with relay(address, old=old) as (front, seen), precoder.Client(front, timeout=60) as client:
        designs = asyncio.run(ask(front))
        assert were_packed(seen)[:3] == [False, not old, not old]
        designs += client.stream_designs(chunks)
    assert len(designs) == 7
    for design in designs:
        assert_same(design.precoders, exact.astype(np.complex64))


def test_the_real_server_packs_precoders_in_calls_and_streams(client, channel, exact):
    call = calls.design(channel, **LINK, precoder_dtype="complex64")
    for design in [client.send(call), *client.stream_designs([call] * 3)]:
        assert_same(design.precoders, exact.astype(np.complex64))


def test_a_calls_request_has_its_values_and_may_be_changed(client, channel):
    reused = channel.copy()
    call = pickle.loads(pickle.dumps(calls.design(reused, **LINK)))
    reused[:] = 0
    assert client.send(call).noise_variance == 0.5
    assert_array_equal(call.request.link.channel.values, channel.view(np.float32).ravel())
    call.request.link.noise.variance = 2
    assert client.send(call).noise_variance == 2
    assert client.send(dataclasses.replace(call, parse=lambda each: each.noise_variance)) == 2


def test_a_channels_hash_is_the_same_in_every_form(address, channel):
    parts = channel.view(np.float32).ravel().astype("<f8")
    expected = f"{zlib.crc32(parts[:: parts.size // 64 | 1].tobytes()):08x}"
    opened = calls.design(channel, **LINK)
    assert opened.request.HasField("link")
    with relay(address, old=False) as (front, seen), precoder.Client(front, timeout=60) as client:
        client.design(channel, **LINK)
        client.design(channel.astype(complex), **LINK)
        client.send(opened)
    assert [headers["precoder-channel-hash"] for _, headers in seen] == [expected] * 3


def test_remembered_settings_follow_each_calls_values_and_types(channel):
    def request(**options):
        return calls.design(channel, "qpsk", noise=1, **options).request

    caps = [1.0]
    for _ in range(2):
        assert request(seed=1, power_caps=caps).power_caps == caps
        assert request(seed=2).seed == 2
        assert not request().HasField("search")
        with pytest.raises(precoder.InvalidArgumentError, match="seed is"):
            request(seed=1.0)
        caps[0] += 1


def test_a_large_answers_lists_are_its_messages(client, channel):
    call = calls.design(channel, **LINK, receiver="mmse", group_size=2, unused=[1])
    message = client.send(dataclasses.replace(call, parse=lambda response: response))
    design = pickle.loads(pickle.dumps(client.send(call)))
    for name in ("groups", "active_streams"):
        lists, expected = getattr(design, name), getattr(message, name)
        assert [len(each) for each in lists] == expected.sizes
        assert np.concatenate(lists).tolist() == expected.indices

"""A stream outlives its replica, and loses no chunk even if it fails."""

import asyncio
import itertools
from contextlib import ExitStack, contextmanager

import grpc
import numpy as np
import pytest
from mock_server import serving
from numpy.testing import assert_array_equal

import precoder
from precoder import calls
from precoder.v1 import design_pb2, stream_pb2

CHUNKS = [calls.design([[2, gain], [0, 1]], "qpsk", noise=1) for gain in range(6)]


@contextmanager
def blocking(address):
    with precoder.Client(address, timeout=60) as client:
        yield client.stream_designs


@contextmanager
def with_asyncio(address):
    """The asyncio client, stepped from outside its loop."""

    async def make():
        return precoder.AsyncClient(address, timeout=60)

    def stream_designs(chunks, **settings):
        designs = client.stream_designs(chunks, **settings)

        async def step():
            return await anext(designs, None)

        while (design := runner.run(step())) is not None:
            yield design

    with asyncio.Runner() as runner:
        client = runner.run(make())
        yield stream_designs
        runner.run(client.close())


@pytest.fixture(params=[blocking, with_asyncio])
def streaming(request):
    return request.param


def assert_all_designed(designs, client):
    for design, chunk in zip(designs, CHUNKS, strict=True):
        assert_array_equal(design.precoders, client.send(chunk).precoders)


def has_designed_the_first_chunk(address):
    with precoder.Client(address, timeout=60) as client:
        return client.send(CHUNKS[0]).cached


def test_it_goes_on_at_another_replica(streaming, client):
    news = []
    with ExitStack() as first, ExitStack() as second:
        replicas = {
            each.enter_context(precoder.local_server(arguments=["--drain-seconds=0.05"])): each
            for each in (first, second)
        }
        with streaming(",".join(replicas)) as stream_designs:
            stream = stream_designs(iter(CHUNKS), progress=news.append)
            designs = list(itertools.islice(stream, 2))
            (used,) = filter(has_designed_the_first_chunk, replicas)
            replicas[used].close()
            designs += stream
    assert_all_designed(designs, client)
    assert sorted({each.chunk for each in news}) == list(range(6))


@pytest.mark.parametrize("ending", ["UNAVAILABLE", "CANCELLED", "OK"])
def test_a_cut_stream_sends_only_the_unanswered_chunk_again(streaming, client, address, ending):
    answered = []

    def answer(request):
        answered.append(request)
        return design_pb2.DesignPrecoderResponse.FromString(forward(request.SerializeToString()))

    def two_and_no_more(requests, context):
        for number, encoded in enumerate(requests):
            if number == 2:
                return context.set_code(grpc.StatusCode[ending])
            result = answer(stream_pb2.StreamDesignsRequest.FromString(encoded).chunk)
            yield stream_pb2.StreamDesignsResponse(result=result).SerializeToString()

    methods = {"StreamDesigns": grpc.stream_stream_rpc_method_handler(two_and_no_more)}
    with grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0)]) as channel:
        forward = channel.unary_unary("/precoder.v1.PrecoderService/DesignPrecoder")
        with serving(methods) as proxy, streaming(proxy) as stream_designs:
            assert_all_designed(stream_designs(iter(CHUNKS)), client)
    assert answered == [chunk.request for chunk in CHUNKS]


def test_a_failure_hands_back_the_one_chunk_that_was_drawn(streaming, client, address, tmp_path):
    chunks = iter(CHUNKS)
    with streaming(f"unix:{tmp_path}/none") as stream_designs:
        with pytest.raises(precoder.UnavailableError) as caught:
            next(stream_designs(chunks))
    with streaming(address) as stream_designs:
        rest = itertools.chain(caught.value.unanswered, chunks)
        assert_all_designed(stream_designs(rest), client)


def test_chunks_after_a_refused_one_stay_in_their_generator(streaming, address):
    refused = calls.design(np.eye(2), "qpsk", noise=-1)
    chunks = iter([CHUNKS[0], refused, *CHUNKS])
    with streaming(address) as stream_designs:
        with pytest.raises(precoder.InvalidArgumentError) as caught:
            list(stream_designs(chunks))
    assert caught.value.unanswered[0] is refused
    assert len(list(chunks)) == len(CHUNKS)

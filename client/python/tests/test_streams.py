import asyncio
import inspect
import itertools

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import precoder
from precoder import calls

GOOD = calls.design(np.eye(2), "qpsk", noise=1)
REFUSED = calls.design(np.eye(2), "qpsk", noise=-1)


def test_streamed_snapshots_match_single_calls(client, rayleigh):
    chunks = [calls.design(rayleigh(size, 2, 2), "qpsk", noise=1) for size in (3, 8, 5)]
    chunks.append(calls.broadcast_design(np.eye(2), noise=1, rates=1))
    news = []
    designs = list(client.stream_designs(chunks, progress=news.append))
    for design, chunk in zip(designs, chunks, strict=True):
        assert_array_equal(design.precoders, client.send(chunk).precoders)
    assert designs[-1].total_power == pytest.approx(2)
    assert precoder.Progress(chunk=1, done=8, total=8) in news


def test_progress_arrives_during_a_slow_chunk(client, rayleigh):
    def interrupt(progress):
        raise InterruptedError(progress)

    slow = calls.design(rayleigh(512, 2, 2), "16qam", snr_db=9, effort="best")
    with pytest.raises(InterruptedError) as caught:
        next(client.stream_designs([slow], progress=interrupt))
    assert caught.value.args[0].done < caught.value.args[0].total == 512


def test_a_refused_chunk_ends_the_stream_after_those_before_it(client):
    designs = client.stream_designs([GOOD, REFUSED, GOOD])
    assert next(designs).precoders.shape == (2, 2)
    with pytest.raises(precoder.InvalidArgumentError, match="variance"):
        next(designs)


def test_the_callers_own_exception_comes_through(client):
    def chunks():
        yield GOOD
        raise OSError("the capture is cut short")

    designs = client.stream_designs(chunks())
    next(designs)
    with pytest.raises(OSError, match="cut short"):
        next(designs)


def test_only_designs_can_be_streamed(client):
    with pytest.raises(precoder.InvalidArgumentError, match="only design calls"):
        list(client.stream_designs([calls.channel_power([1], "qpsk")]))


def test_an_endless_stream_can_be_left(client):
    designs = client.stream_designs(itertools.repeat(GOOD))
    assert len(list(itertools.islice(designs, 3))) == 3
    designs.close()
    assert client.send(GOOD).cached


@pytest.mark.parametrize("kind", [precoder.Client, precoder.AsyncClient])
def test_both_clients_have_every_call_with_its_help(kind):
    for name in calls.__all__:
        method, build = getattr(kind, name), getattr(calls, name)
        assert method.__doc__ == build.__doc__
        parameters = list(inspect.signature(method).parameters)
        assert parameters == ["self", *inspect.signature(build).parameters]


def test_asyncio_calls_run_together_and_raise_alike(address):
    async def run():
        async with precoder.AsyncClient(address, timeout=60) as client:
            pending = (client.channel_power([gain], method="water-filling") for gain in (1, 3, 7))
            results = await asyncio.gather(*pending)
            with pytest.raises(precoder.InvalidArgumentError, match="variance"):
                await client.send(REFUSED)
            return [result.rate.bits for result in results]

    assert asyncio.run(run()) == pytest.approx([1, 2, 3])


def test_asyncio_streams_take_both_kinds_of_iterable(address):
    async def chunks():
        yield GOOD
        yield REFUSED

    async def run():
        async with precoder.AsyncClient(address, timeout=60) as client:
            assert len([design async for design in client.stream_designs([GOOD] * 3)]) == 3
            designs = client.stream_designs(chunks())
            assert (await anext(designs)).precoders.shape == (2, 2)
            with pytest.raises(precoder.InvalidArgumentError, match="variance"):
                await anext(designs)

    asyncio.run(run())


@pytest.mark.parametrize(
    ("first", "timeout", "error"),
    [(REFUSED, 60, precoder.InvalidArgumentError), (GOOD, 0.005, precoder.DeadlineExceededError)],
)
def test_an_asyncio_stream_that_ends_among_writes_keeps_its_status(address, first, timeout, error):
    async def run():
        async with precoder.AsyncClient(address, timeout=timeout) as client:
            for _ in range(30):  # It is a race.
                with pytest.raises(error):
                    chunks = itertools.chain([first], itertools.repeat(GOOD))
                    async for _design in client.stream_designs(chunks):
                        pass

    asyncio.run(run())

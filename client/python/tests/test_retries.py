"""Which failures the clients try again, and for how long, against mocks on loopback."""

import asyncio
import itertools
import threading
import time

import grpc
import pytest
from mock_server import ask, mock

import precoder
from precoder import _retries


def failing(times, code=grpc.StatusCode.UNAVAILABLE, message="not this time", pushback=None):
    """A guard that refuses the first calls, and keeps the times of all."""

    def guard(context):
        guard.arrivals.append(time.monotonic())
        if len(guard.arrivals) <= times:
            if pushback is not None:
                context.set_trailing_metadata([("grpc-retry-pushback-ms", str(pushback))])
            context.abort(code, message)

    guard.arrivals = []
    return guard


def ask_async(address, timeout=20):
    async def run():
        async with precoder.AsyncClient(address, timeout=timeout) as client:
            return (await client.channel_power([1])).total_power

    return asyncio.run(run())


@pytest.fixture(params=[ask, ask_async])
def asking(request):
    return request.param


@pytest.fixture
def short_pauses(monkeypatch):
    monkeypatch.setattr(_retries, "_LONGEST_PAUSE_SECONDS", 0.01)


@pytest.mark.parametrize("code", [grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.CANCELLED])
def test_what_a_stopping_server_answers_is_tried_again(asking, code):
    with mock(failing(1, code)) as address:
        assert asking(address) == 42


@pytest.mark.parametrize(
    ("refusal", "error"),
    [
        ({"code": grpc.StatusCode.INVALID_ARGUMENT}, precoder.InvalidArgumentError),
        ({"pushback": -1}, precoder.UnavailableError),
    ],
)
def test_bad_input_and_a_negative_hint_are_not(asking, refusal, error):
    with mock(failing(1, **refusal)) as address, pytest.raises(error, match="not this time"):
        asking(address)


@pytest.mark.usefixtures("short_pauses")
@pytest.mark.parametrize("refusal", [{"pushback": 1}, {"message": "the server is busy: its queue"}])
def test_a_busy_server_is_outlasted_with_or_without_its_hint(asking, refusal):
    with mock(failing(12, **refusal)) as address:
        assert asking(address) == 42


def test_no_try_comes_before_the_hint(asking):
    guard = failing(1, pushback=300)
    with mock(guard) as address:
        asking(address)
    assert guard.arrivals[1] - guard.arrivals[0] >= 0.3


def test_a_deadline_in_a_pause_names_the_refusal(asking):
    with mock(failing(1, pushback=600_000)) as address:
        with pytest.raises(precoder.DeadlineExceededError, match="not this time"):
            asking(address, timeout=1.5)


@pytest.mark.usefixtures("short_pauses")
def test_without_a_deadline_patience_has_an_end(asking, monkeypatch):
    monkeypatch.setattr(_retries, "_BUSY_PATIENCE_SECONDS", 0.1)
    with mock(failing(10_000, pushback=1)) as address:
        with pytest.raises(precoder.UnavailableError, match="not this time"):
            asking(address, timeout=None)


@pytest.mark.usefixtures("short_pauses")
def test_only_a_server_that_has_answered_is_waited_for():
    numbers = itertools.count()

    def away_but_for_two_calls(context):
        if next(numbers) not in (5, 20):
            context.abort(grpc.StatusCode.UNAVAILABLE, "no backend")

    with mock(away_but_for_two_calls) as address, precoder.Client(address) as client:
        with pytest.raises(precoder.UnavailableError):
            client.channel_power([1])
        for _ in range(2):
            assert client.channel_power([1]).total_power == 42


def test_closing_a_client_ends_its_pauses():
    with mock(failing(1, pushback=600_000)) as address:
        client = precoder.Client(address)
        threading.Timer(0.5, client.close).start()
        with pytest.raises(precoder.CancelledError):
            client.channel_power([1])

"""The asyncio client."""

import asyncio
from collections.abc import AsyncGenerator, AsyncIterable, Callable, Coroutine, Iterable
from contextlib import aclosing, suppress
from typing import Any, ClassVar, Concatenate, ParamSpec, Self, TypeVar, cast

import grpc
from numpy.typing import ArrayLike

from precoder import calls, comparison
from precoder._base_client import BaseClient, document_like
from precoder._call import Call
from precoder._responses import decode, result_of
from precoder._retries import Retries
from precoder._stream import AnyDesign, Chunks, EndedEarlyError, Progress
from precoder.error_rates import SimulatedPoint, Simulation
from precoder.errors import OutOfRangeError, from_rpc_error
from precoder.options import Modulations

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def _sending(
    build: Callable[_Arguments, Call[_Result]],
) -> Callable[Concatenate["AsyncClient", _Arguments], Coroutine[Any, Any, _Result]]:
    async def method(
        self: "AsyncClient", /, *args: _Arguments.args, **kwargs: _Arguments.kwargs
    ) -> _Result:
        return await self.send(build(*args, **kwargs))

    document_like(method, build)
    return method


async def _each(items: Iterable[_Result] | AsyncIterable[_Result]) -> AsyncIterable[_Result]:
    if isinstance(items, AsyncIterable):
        async for item in items:
            yield item
    else:
        for item in items:
            yield item


class AsyncClient(BaseClient):
    """`Client` with coroutines. Make it in the loop that uses it.

    Cancelling a task cancels its call, and the server stops computing.
    """

    _transport: ClassVar[Any] = grpc.aio

    design = _sending(calls.design)
    adapt = _sending(calls.adapt)
    mutual_information = _sending(calls.mutual_information)
    statistical_design = _sending(calls.statistical_design)
    ergodic_rate = _sending(calls.ergodic_rate)
    relay_design = _sending(calls.relay_design)
    relay_power = _sending(calls.relay_power)
    mac_design = _sending(calls.mac_design)
    mac_region = _sending(calls.mac_region)
    mu_mimo_adapt = _sending(calls.mu_mimo_adapt)
    mu_mimo_design = _sending(calls.mu_mimo_design)
    mu_mimo_information = _sending(calls.mu_mimo_information)
    mu_mimo_region = _sending(calls.mu_mimo_region)
    broadcast_design = _sending(calls.broadcast_design)
    broadcast_region = _sending(calls.broadcast_region)
    broadcast_outage = _sending(calls.broadcast_outage)
    channel_power = _sending(calls.channel_power)
    eigenmode_power = _sending(calls.eigenmode_power)
    exit_power = _sending(calls.exit_power)
    simulate_broadcast = _sending(calls.simulate_broadcast)
    simulate_dirty_paper = _sending(calls.simulate_dirty_paper)
    simulate_exit = _sending(calls.simulate_exit)
    simulate_link = _sending(calls.simulate_link)
    simulate_mac = _sending(calls.simulate_mac)
    simulate_mu_mimo = _sending(calls.simulate_mu_mimo)
    simulate_relay = _sending(calls.simulate_relay)
    simulate_relay_power = _sending(calls.simulate_relay_power)
    simulate_test_bed = _sending(calls.simulate_test_bed)

    async def send(self, call: Call[_Result]) -> _Result:
        """Sends a call that `precoder.calls` built, and returns its result."""
        if call.rpc == "SimulateLink":
            async with aclosing(self._simulate(call)) as responses:
                return call.parse([each async for each in responses if each.finished])
        return await self._send(call, self._retries())

    async def _send(self, call: Call[_Result], retries: Retries) -> _Result:
        while True:
            try:
                response = await self._start(call, retries)
            except grpc.RpcError as failure:
                await self._pause_or_raise(retries, failure)
            else:
                retries.succeed()
                return result_of(call.rpc, call.parse, response)

    async def _pause_or_raise(self, retries: Retries, failure: grpc.RpcError) -> None:
        if (seconds := retries.pause_after(failure)) is None:
            may_block = failure.code() == grpc.StatusCode.UNAVAILABLE
            raise (
                await asyncio.to_thread(retries.verdict) if may_block else retries.verdict()
            ) from None
        await asyncio.sleep(seconds)
        retries.check_may_go_on()

    async def compare(
        self, channel: ArrayLike, modulation: Modulations, **options: Any
    ) -> comparison.Comparison:
        """Designs as `design` does, with its arguments, and scores the other methods beside it."""
        steps = comparison.compare(channel, modulation, options)
        call = next(steps)
        try:
            while True:
                try:
                    design = await self.send(call)
                except OutOfRangeError as error:
                    call = steps.throw(error)
                else:
                    call = steps.send(design)
        except StopIteration as end:
            return cast(comparison.Comparison, end.value)

    async def stream_points(self, call: Call[Simulation]) -> AsyncGenerator[SimulatedPoint, None]:
        """As `Client.stream_points`, for `async for`."""
        async with aclosing(self._simulate(call)) as responses:
            async for response in responses:
                yield SimulatedPoint.from_message(response)

    async def _simulate(self, call: Call[object]) -> AsyncGenerator[Any, None]:
        retries, has_news = self._retries(), False
        while True:
            rpc = self._start_simulation(call, retries)
            try:
                while (response := await rpc.read()) is not grpc.aio.EOF:
                    has_news = True
                    retries.succeed()
                    yield decode(call.rpc, response)
                return
            except grpc.RpcError as failure:
                if has_news:
                    raise from_rpc_error(failure) from None
                await self._pause_or_raise(retries, failure)
            finally:
                rpc.cancel()

    async def stream_designs(
        self,
        chunks: Iterable[Call[AnyDesign]] | AsyncIterable[Call[AnyDesign]],
        *,
        progress: Callable[[Progress], object] | None = None,
    ) -> AsyncGenerator[AnyDesign, None]:
        """As `Client.stream_designs`, for `async for`."""
        stream = _DesignStream(self, Chunks(progress))
        try:
            async for chunk in _each(chunks):
                yield await stream.design(chunk)
            await stream.end()
        finally:
            stream.cancel()

    async def close(self) -> None:
        """Closes the connection, and cancels the calls on it."""
        self._connection.closed.set()
        for channel in self._connection.channels:
            await channel.close()
        await asyncio.to_thread(self._stop_own_server)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.close()


class _DesignStream:
    """One chunk at a time, over an RPC that is opened again whenever it fails."""

    def __init__(self, client: AsyncClient, chunks: Chunks) -> None:
        self._client = client
        self._chunks = chunks
        self._retries = client._retries()
        self._open()

    async def design(self, call: Call[AnyDesign]) -> AnyDesign:
        with self._chunks.designing(call):
            while True:
                try:
                    design = await self._exchange(call)
                    break
                except grpc.RpcError as failure:
                    await self._client._pause_or_raise(self._retries, failure)
                    self._open()
        self._retries.succeed()
        self._chunks.finish(design)
        return design

    async def end(self) -> None:
        try:
            with suppress(grpc.aio.InternalError):  # The stream has ended; the read says how.
                await self._rpc.done_writing()
            await self._rpc.read()
        except grpc.RpcError as failure:
            # After the last design it no longer matters.
            if not self._chunks.answered:
                raise from_rpc_error(failure) from None

    def cancel(self) -> None:
        self._rpc.cancel()

    def _open(self) -> None:
        self._rpc = self._client._start_stream(None, self._retries)
        self._chunks.note_server(None)

    async def _exchange(self, call: Call[AnyDesign]) -> AnyDesign:
        try:
            if not self._rpc.done():  # Or else the read has the status.
                await self._rpc.write(self._chunks.request(call))
        except grpc.RpcError as failure:
            if failure.code() != grpc.StatusCode.INTERNAL:
                raise
            # If a write is under way when a stream ends, grpc.aio loses the server's status. A
            # single call succeeds, or fails alike.
            single = await self._client._send(call, self._retries)
            self._open()
            return single
        while (response := await self._rpc.read()) is not grpc.aio.EOF:
            if (design := self._chunks.receive(call, response)) is not None:
                self._chunks.note_server(await self._rpc.initial_metadata())
                return design
        raise EndedEarlyError

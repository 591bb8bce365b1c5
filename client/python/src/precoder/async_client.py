"""The asyncio client."""

import time
from collections.abc import AsyncGenerator, AsyncIterable, Callable, Coroutine, Iterable
from contextlib import aclosing, suppress
from typing import Any, ClassVar, Concatenate, ParamSpec, Self, TypeVar

import grpc

from precoder import calls
from precoder._base_client import BaseClient, document_like
from precoder._call import Call
from precoder._responses import decode, result_of
from precoder._stream import AnyDesign, DesignStream, Progress
from precoder.error_rates import SimulatedPoint, Simulation
from precoder.errors import DeadlineExceededError, from_rpc_error

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

# gRPC keeps deadlines in whole milliseconds, on a clock of its own.
_CLOCK_SLACK_SECONDS = 0.01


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
    mutual_information = _sending(calls.mutual_information)
    statistical_design = _sending(calls.statistical_design)
    ergodic_rate = _sending(calls.ergodic_rate)
    relay_design = _sending(calls.relay_design)
    relay_power = _sending(calls.relay_power)
    mac_design = _sending(calls.mac_design)
    mac_region = _sending(calls.mac_region)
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
    simulate_relay = _sending(calls.simulate_relay)
    simulate_relay_power = _sending(calls.simulate_relay_power)
    simulate_test_bed = _sending(calls.simulate_test_bed)

    async def send(self, call: Call[_Result]) -> _Result:
        """Sends a call that `precoder.calls` built, and returns its result."""
        if call.rpc == "SimulateLink":
            async with aclosing(self._simulate(call)) as responses:
                return call.parse([each async for each in responses if each.finished])
        began = time.monotonic()
        try:
            try:
                response = await self._start(call)
            except grpc.RpcError as failure:
                response = await self._restart_unpacked(call, failure, began)
        except grpc.RpcError as failure:
            raise from_rpc_error(failure) from None
        return result_of(call.rpc, call.parse, response)

    async def stream_points(self, call: Call[Simulation]) -> AsyncGenerator[SimulatedPoint, None]:
        """As `Client.stream_points`, for `async for`."""
        async with aclosing(self._simulate(call)) as responses:
            async for response in responses:
                yield SimulatedPoint.from_message(response)

    async def _simulate(self, call: Call[object]) -> AsyncGenerator[Any, None]:
        rpc = self._start_simulation(call)
        try:
            while (response := await rpc.read()) is not grpc.aio.EOF:
                yield decode(call.rpc, response)
        except grpc.RpcError as failure:
            raise from_rpc_error(failure) from None
        finally:
            rpc.cancel()

    async def stream_designs(
        self,
        chunks: Iterable[Call[AnyDesign]] | AsyncIterable[Call[AnyDesign]],
        *,
        progress: Callable[[Progress], object] | None = None,
    ) -> AsyncGenerator[AnyDesign, None]:
        """As `Client.stream_designs`, for `async for`.

        Each chunk is drawn and sent once the one before it is answered. If a write is under way
        when the server ends a stream, grpc.aio replaces the server's status with INTERNAL, and
        drops the results that are not yet read.
        """
        stream: DesignStream[AnyDesign] = DesignStream(progress)
        rpc = self._start_stream(None)
        try:
            async for chunk in _each(chunks):
                await self._write(rpc, stream.request(chunk), chunk)
                while (response := await rpc.read()) is not grpc.aio.EOF:
                    stream.note_server(await rpc.initial_metadata())
                    if (design := stream.receive(response)) is not None:
                        yield design
                        break
                stream.finish()
            with suppress(grpc.aio.InternalError):  # The stream has ended; the read says how.
                await rpc.done_writing()
            await rpc.read()
        except grpc.RpcError as failure:
            raise from_rpc_error(failure) from None
        finally:
            rpc.cancel()

    async def _write(self, rpc: Any, request: bytes, chunk: Call[object]) -> None:
        if rpc.done():
            return  # The next read has the status.
        try:
            await rpc.write(request)
        except grpc.RpcError as failure:
            if failure.code() == grpc.StatusCode.INTERNAL:
                # The true status is lost. A bad token or size fails a single call alike.
                remaining = rpc.time_remaining()
                if remaining is not None and remaining < _CLOCK_SLACK_SECONDS:
                    raise DeadlineExceededError("Deadline Exceeded") from None
                await self.with_timeout(remaining).send(chunk)
            raise

    async def close(self) -> None:
        """Closes the connection, and cancels the calls on it."""
        await self._connection.channel.close()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.close()

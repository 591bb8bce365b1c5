"""The blocking client."""

import time
from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from typing import Any, ClassVar, Concatenate, ParamSpec, Self, TypeVar

import grpc

from precoder import calls
from precoder._base_client import BaseClient, document_like
from precoder._call import Call
from precoder._responses import decode, result_of
from precoder._stream import AnyDesign, DesignStream, Progress
from precoder.error_rates import SimulatedPoint, Simulation
from precoder.errors import from_rpc_error

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def _sending(
    build: Callable[_Arguments, Call[_Result]],
) -> Callable[Concatenate["Client", _Arguments], _Result]:
    def method(self: "Client", /, *args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
        return self.send(build(*args, **kwargs))

    document_like(method, build)
    return method


class Client(BaseClient):
    """Calls the service and waits. Threads may share one. Failures raise a `PrecoderError`."""

    _transport: ClassVar[Any] = grpc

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

    def send(self, call: Call[_Result]) -> _Result:
        """Sends a call that `precoder.calls` built, and returns its result."""
        if call.rpc == "SimulateLink":
            return call.parse([each for each in self._simulate(call) if each.finished])
        began = time.monotonic()
        try:
            try:
                response = self._start(call)
            except grpc.RpcError as failure:
                response = self._restart_unpacked(call, failure, began)
        except grpc.RpcError as failure:
            raise from_rpc_error(failure) from None
        return result_of(call.rpc, call.parse, response)

    def stream_points(self, call: Call[Simulation]) -> Generator[SimulatedPoint, None, None]:
        """Yields a simulation's counts as they grow, and each point as it is `finished`.

        Closing the generator cancels the rest.

        Args:
            call: As in `calls.simulate_link(h, "qpsk", snr_db=range(10))`.
        """
        with closing(self._simulate(call)) as responses:
            yield from map(SimulatedPoint.from_message, responses)

    def _simulate(self, call: Call[object]) -> Generator[Any, None, None]:
        responses = self._start_simulation(call)
        try:
            for response in responses:
                yield decode(call.rpc, response)
        except grpc.RpcError as failure:
            raise from_rpc_error(failure) from None
        finally:
            responses.cancel()

    def stream_designs(
        self,
        chunks: Iterable[Call[AnyDesign]],
        *,
        progress: Callable[[Progress], object] | None = None,
    ) -> Generator[AnyDesign, None, None]:
        """Yields the design of each chunk, in order, as soon as it is ready.

        The timeout is for the whole stream. The first chunk that fails ends it, and closing the
        generator cancels it.

        Args:
            chunks: Design calls, as in `(calls.design(h, "qpsk", noise=1) for h in capture)`.
                Another thread draws them as they are sent, so they need not fit in memory.
            progress: Called up to ten times a second in a slow chunk, and as each chunk ends.
        """
        stream: DesignStream[AnyDesign] = DesignStream(progress)
        responses = self._start_stream(stream.requests(chunks))
        try:
            stream.note_server(responses.initial_metadata())
            for response in responses:
                if (design := stream.receive(response)) is not None:
                    yield design
        except grpc.RpcError as failure:
            raise from_rpc_error(failure) from None
        finally:
            responses.cancel()
        stream.finish()

    def close(self) -> None:
        """Closes the connection, and cancels the calls on it."""
        self._connection.channel.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

"""The blocking client."""

from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from queue import SimpleQueue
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
) -> Callable[Concatenate["Client", _Arguments], _Result]:
    def method(self: "Client", /, *args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
        return self.send(build(*args, **kwargs))

    document_like(method, build)
    return method


class Client(BaseClient):
    """Calls the service and waits. Threads may share one. Failures raise a `PrecoderError`."""

    _transport: ClassVar[Any] = grpc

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

    def send(self, call: Call[_Result]) -> _Result:
        """Sends a call that `precoder.calls` built, and returns its result."""
        if call.rpc == "SimulateLink":
            return call.parse([each for each in self._simulate(call) if each.finished])
        retries = self._retries()
        while True:
            try:
                response = self._start(call, retries)
            except grpc.RpcError as failure:
                self._pause_or_raise(retries, failure)
            else:
                retries.succeed()
                return result_of(call.rpc, call.parse, response)

    def _pause_or_raise(self, retries: Retries, failure: grpc.RpcError) -> None:
        if (seconds := retries.pause_after(failure)) is None:
            raise retries.verdict() from None
        self._connection.closed.wait(seconds)
        retries.check_may_go_on()

    def compare(
        self, channel: ArrayLike, modulation: Modulations, **options: Any
    ) -> comparison.Comparison:
        """Designs as `design` does, with its arguments, and scores the other methods beside it."""
        steps = comparison.compare(channel, modulation, options)
        call = next(steps)
        try:
            while True:
                try:
                    design = self.send(call)
                except OutOfRangeError as error:
                    call = steps.throw(error)
                else:
                    call = steps.send(design)
        except StopIteration as end:
            return cast(comparison.Comparison, end.value)

    def stream_points(self, call: Call[Simulation]) -> Generator[SimulatedPoint, None, None]:
        """Yields a simulation's counts as they grow, and each point as it is `finished`.

        Closing the generator cancels the rest.

        Args:
            call: As in `calls.simulate_link(h, "qpsk", snr_db=range(10))`.
        """
        with closing(self._simulate(call)) as responses:
            yield from map(SimulatedPoint.from_message, responses)

    def _simulate(self, call: Call[object]) -> Generator[Any, None, None]:
        retries, has_news = self._retries(), False
        while True:
            responses = self._start_simulation(call, retries)
            try:
                for response in responses:
                    has_news = True
                    retries.succeed()
                    yield decode(call.rpc, response)
                return
            except grpc.RpcError as failure:
                if has_news:
                    raise from_rpc_error(failure) from None
                self._pause_or_raise(retries, failure)
            finally:
                responses.cancel()

    def stream_designs(
        self,
        chunks: Iterable[Call[AnyDesign]],
        *,
        progress: Callable[[Progress], object] | None = None,
    ) -> Generator[AnyDesign, None, None]:
        """Yields the design of each chunk, in order, as soon as it is ready.

        If the server is busy or goes away, the stream goes on from the unanswered chunk, on any
        replica. The timeout is for the whole stream. The first chunk that fails for good ends it,
        and is in the error's `unanswered`. Closing the generator cancels it.

        Args:
            chunks: Design calls, as in `(calls.design(h, "qpsk", noise=1) for h in capture)`.
                Each is drawn once the one before it is answered, so they need not fit in memory.
            progress: Called up to ten times a second in a slow chunk, and as each chunk ends.
        """
        stream = _DesignStream(self, Chunks(progress))
        try:
            for chunk in chunks:
                yield stream.design(chunk)
            stream.end()
        finally:
            stream.cancel()

    def close(self) -> None:
        """Closes the connection, and cancels the calls on it."""
        self._connection.closed.set()
        for channel in self._connection.channels:
            channel.close()
        self._stop_own_server()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


class _DesignStream:
    """One chunk at a time, over an RPC that is opened again whenever it fails."""

    def __init__(self, client: Client, chunks: Chunks) -> None:
        self._client = client
        self._chunks = chunks
        self._retries = client._retries()
        self._open()

    def design(self, call: Call[AnyDesign]) -> AnyDesign:
        with self._chunks.designing(call):
            while True:
                try:
                    design = self._exchange(call)
                    break
                except grpc.RpcError as failure:
                    self.cancel()
                    self._client._pause_or_raise(self._retries, failure)
                    self._open()
        self._retries.succeed()
        self._chunks.finish(design)
        return design

    def end(self) -> None:
        self._requests.put(None)
        try:
            next(self._responses, None)
        except grpc.RpcError as failure:
            # After the last design it no longer matters.
            if not self._chunks.answered:
                raise from_rpc_error(failure) from None

    def cancel(self) -> None:
        self._responses.cancel()
        self._requests.put(None)

    def _open(self) -> None:
        self._requests: SimpleQueue[bytes | None] = SimpleQueue()
        self._responses = self._client._start_stream(iter(self._requests.get, None), self._retries)
        self._chunks.note_server(None)

    def _exchange(self, call: Call[AnyDesign]) -> AnyDesign:
        self._requests.put(self._chunks.request(call))
        for response in self._responses:
            if (design := self._chunks.receive(call, response)) is not None:
                self._chunks.note_server(self._responses.initial_metadata())
                return design
        raise EndedEarlyError

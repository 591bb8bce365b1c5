"""The blocking client."""

from collections.abc import Callable, Generator, Iterable
from typing import Any, ClassVar, Concatenate, ParamSpec, Self, TypeVar

import grpc

from precoder import calls
from precoder._base_client import BaseClient, document_like
from precoder._call import Call
from precoder._stream import AnyDesign, DesignStream, Progress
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

    def send(self, call: Call[_Result]) -> _Result:
        """Sends a call that `precoder.calls` built, and returns its result."""
        try:
            response = self._start(call.rpc, call.request)
        except grpc.RpcError as failure:
            raise from_rpc_error(failure) from None
        return call.parse(response)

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
        responses = self._start("StreamDesigns", stream.requests(chunks))
        try:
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

"""The bookkeeping of StreamDesigns, which is the same with and without asyncio."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Generic, TypeVar

from precoder._call import Call
from precoder.errors import InvalidArgumentError, PrecoderError
from precoder.results import Design
from precoder.v1 import design_pb2, stream_pb2

AnyDesign = TypeVar("AnyDesign", bound=Design)


@dataclass(frozen=True)
class Progress:
    """In call number `chunk` of a stream, counted from 0, `done` of `total` groups are designed."""

    chunk: int
    done: int
    total: int


class DesignStream(Generic[AnyDesign]):
    """Pairs each result with its call."""

    def __init__(self, progress: Callable[[Progress], object] | None) -> None:
        self._progress = progress
        self._parsers: deque[Callable[[design_pb2.DesignPrecoderResponse], AnyDesign]] = deque()
        self._failure: Exception | None = None

    def requests(
        self, calls: Iterable[Call[AnyDesign]]
    ) -> Iterator[stream_pb2.StreamDesignsRequest]:
        """Yields a message for each call.

        gRPC would log and swallow an exception from the caller's iterator. So that ends the
        requests instead, and `finish` raises it after the results of the calls before it.
        """
        try:
            yield from map(self.request, calls)
        except Exception as failure:
            self._failure = failure

    def receive(self, response: stream_pb2.StreamDesignsResponse) -> AnyDesign | None:
        """Reports progress, and returns the design if the response has one."""
        if response.HasField("result"):
            design = self._parsers.popleft()(response.result)
            self._report(response.chunk, len(design.groups), len(design.groups))
            return design
        if response.HasField("progress"):
            self._report(response.chunk, response.progress.done, response.progress.total)
        return None

    def finish(self) -> None:
        """Raises whatever cut the stream short."""
        if self._failure is not None:
            raise self._failure
        if self._parsers:
            raise PrecoderError(f"the server left {len(self._parsers)} calls unanswered")

    def request(self, call: Call[AnyDesign]) -> stream_pb2.StreamDesignsRequest:
        """Returns a call's message, and expects its result."""
        request = getattr(call, "request", None)
        if not isinstance(request, design_pb2.DesignPrecoderRequest):
            raise InvalidArgumentError(
                "stream_designs takes only design calls, such as precoder.calls.design(channel)"
            )
        self._parsers.append(call.parse)
        return stream_pb2.StreamDesignsRequest(chunk=request)

    def _report(self, chunk: int, done: int, total: int) -> None:
        if self._progress is not None:
            self._progress(Progress(chunk, done, total))

"""The bookkeeping of StreamDesigns, which is the same with and without asyncio."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from precoder import _wire
from precoder._call import Call
from precoder._responses import decode, result_of
from precoder.errors import InvalidArgumentError, PrecoderError
from precoder.results import Design
from precoder.v1 import stream_pb2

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
        self._parsers: deque[Callable[[Any], AnyDesign]] = deque()
        # A chunk that is refused ends the stream, so none is packed until the server allows it.
        self._packing = False
        self._failure: Exception | None = None

    def note_server(self, initial_metadata: Iterable[tuple[str, object]] | None) -> None:
        """Reads what the server says of itself."""
        self._packing = any(key == "precoder-packed-arrays" for key, _ in initial_metadata or ())

    def requests(self, calls: Iterable[Call[AnyDesign]]) -> Iterator[bytes]:
        """Yields a message for each call.

        gRPC would log and swallow an exception from the caller's iterator. So that ends the
        requests instead, and `finish` raises it after the results of the calls before it.
        """
        try:
            yield from map(self.request, calls)
        except Exception as failure:
            self._failure = failure

    def receive(self, encoded: bytes) -> AnyDesign | None:
        """Reports progress, and returns the design if the response has one."""
        number = stream_pb2.StreamDesignsResponse.RESULT_FIELD_NUMBER
        try:
            rest, found = _wire.cut(memoryview(encoded), number)
        except ValueError as error:
            raise PrecoderError(f"the server's answer does not parse: {error}") from None
        response = decode("StreamDesigns", rest)
        if number in found:
            design = result_of("DesignPrecoder", self._parsers.popleft(), found[number])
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

    def request(self, call: Call[AnyDesign]) -> bytes:
        """Returns a call's message, and expects its result."""
        if not isinstance(call, Call) or call.rpc != "DesignPrecoder":
            raise InvalidArgumentError(
                "stream_designs takes only design calls, such as precoder.calls.design(channel)"
            )
        self._parsers.append(call.parse)
        chunk = call._encode(packing=self._packing)
        path = [stream_pb2.StreamDesignsRequest.CHUNK_FIELD_NUMBER]
        return _wire.header(path, len(chunk)) + chunk

    def _report(self, chunk: int, done: int, total: int) -> None:
        if self._progress is not None:
            self._progress(Progress(chunk, done, total))

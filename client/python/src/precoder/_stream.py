"""The bookkeeping of StreamDesigns, which is the same with and without asyncio."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

import grpc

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


class EndedEarlyError(grpc.RpcError):
    """The server ended the stream without an error, but also without a result."""

    def code(self) -> grpc.StatusCode:
        return grpc.StatusCode.UNAVAILABLE

    def details(self) -> str:
        return "the stream ended before the result"

    def trailing_metadata(self) -> tuple[()]:
        return ()


class Chunks:
    """Encodes a stream's chunks and decodes their news, one at a time, over any number of RPCs."""

    def __init__(self, progress: Callable[[Progress], object] | None) -> None:
        self._progress = progress
        self.answered = 0
        self._packing = False

    def note_server(self, initial_metadata: Iterable[tuple[str, object]] | None) -> None:
        """Reads what the server says of itself, or with None forgets it.

        A chunk that is refused ends the stream, so none is packed until the server allows it.
        """
        self._packing = any(key == "precoder-packed-arrays" for key, _ in initial_metadata or ())

    @contextmanager
    def designing(self, call: Call[Design]) -> Iterator[None]:
        """Checks a chunk, and hands it back to the caller with any error that leaves it undone."""
        if not isinstance(call, Call) or call.rpc != "DesignPrecoder":
            raise InvalidArgumentError(
                "stream_designs takes only design calls, such as precoder.calls.design(channel)"
            )
        try:
            yield
        except PrecoderError as error:
            error.unanswered = (call,)
            raise

    def request(self, call: Call[Design]) -> bytes:
        """Returns a call's message."""
        chunk = call._encode(packing=self._packing)
        path = [stream_pb2.StreamDesignsRequest.CHUNK_FIELD_NUMBER]
        return _wire.header(path, len(chunk)) + chunk

    def receive(self, call: Call[AnyDesign], encoded: bytes) -> AnyDesign | None:
        """Returns the design if the response has one, and otherwise reports its progress."""
        number = stream_pb2.StreamDesignsResponse.RESULT_FIELD_NUMBER
        try:
            rest, found = _wire.cut(memoryview(encoded), number)
        except ValueError as error:
            raise PrecoderError(f"the server's answer does not parse: {error}") from None
        if number in found:
            return result_of("DesignPrecoder", call.parse, found[number])
        response = decode("StreamDesigns", rest)
        if response.HasField("progress"):
            self._report(response.progress.done, response.progress.total)
        return None

    def finish(self, design: Design) -> None:
        """Reports a chunk's end."""
        self._report(len(design.groups), len(design.groups))
        self.answered += 1

    def _report(self, done: int, total: int) -> None:
        if self._progress is not None:
            self._progress(Progress(self.answered, done, total))

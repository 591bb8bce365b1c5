"""A request that is ready to send, whichever client sends it."""

import functools
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, Self, TypeVar

import numpy as np
from google.protobuf.message import Message
from numpy.typing import NDArray

from precoder import _wire
from precoder._arrays import read_complexes, write_doubles

Result_co = TypeVar("Result_co", covariant=True)
Metadata = tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Call(Generic[Result_co]):
    """What the functions of `precoder.calls` return. It may be sent any number of times.

    Attributes:
        rpc: The RPC's name, such as "DesignPrecoder".
        request: Its message, from `precoder.v1`.
        parse: Turns the response's message, or a stream's list of them, into the result.
    """

    rpc: str
    request: Message = field(repr=False)
    parse: Callable[[Any], Result_co] = field(repr=False)

    def _encode(self, *, packing: bool) -> bytes:
        """Returns the request's bytes; without `packing`, such that release 1.0 takes them."""
        return _serialize(self.request, packing=packing)

    def _affinity(self) -> Metadata:
        """Returns the header by which a proxy sends a repeated link to the same replica."""
        link = getattr(self.request, "link", None)
        values = link and (link.channel.values or link.channel_taps.taps.values)
        return _channel_hash([values[k] for k in _sample(len(values))]) if values else ()


class EncodedCall(Call[Result_co]):
    """A call whose large arrays were copied once, straight into the bytes that are sent.

    Its `request` is parsed from those only if somebody asks for it. From then on that message is
    what is sent, since they may have changed it.
    """

    _type: type[Message]
    _bytes: bytes
    _packed_paths: list[str]
    _has_packing: bool
    _hash: Metadata

    @classmethod
    def of(
        cls,
        rpc: str,
        settings: Message,
        arrays: dict[str, NDArray[Any] | None],
        parse: Callable[[Any], Result_co],
    ) -> Self:
        """Joins a request that lacks some arrays with them, by paths such as "link.channel"."""
        pieces: list[Any] = []
        packed_paths = []
        channel_hash: Metadata = ()
        for path, array in arrays.items():
            if array is None:
                continue
            # Doubles gain nothing from packing, and every release takes them in `values`.
            single = array.dtype.kind == "c" and array.itemsize == 8
            entries = np.ascontiguousarray(array, "<c8" if single else "<c16")
            _array_at(settings, path).shape.extend(array.shape)
            numbers = _field_numbers(
                settings.DESCRIPTOR, path + (".complex64" if single else ".values")
            )
            pieces += [_wire.header(numbers, entries.nbytes), entries]
            if single:
                packed_paths.append(path)
            if path.startswith("link."):
                parts = entries.reshape(-1).view("<f4" if single else "<f8")
                channel_hash = _channel_hash(parts[:: _sample(parts.size).step])
        call = cls.__new__(cls)
        vars(call).update(
            rpc=rpc,
            parse=parse,
            _type=type(settings),
            _bytes=b"".join([settings.SerializeToString(), *pieces]),
            _packed_paths=packed_paths,
            _has_packing=bool(packed_paths) or _asks_for_packing(settings),
            _hash=channel_hash,
        )
        return call

    @functools.cached_property
    def request(self) -> Message:
        """The message, with every array in `values`."""
        return self._parse_request()

    def _parse_request(self) -> Message:
        request = self._type.FromString(self._bytes)
        for path in self._packed_paths:
            array = _array_at(request, path)
            entries = read_complexes(array)
            array.ClearField("packed")
            write_doubles(array, array.VALUES_FIELD_NUMBER, entries)
        return request

    def _encode(self, *, packing: bool) -> bytes:
        if "request" in vars(self):
            return super()._encode(packing=packing)
        if packing or not self._has_packing:
            return self._bytes
        return _serialize(self._parse_request(), packing=False)

    def _affinity(self) -> Metadata:
        return super()._affinity() if "request" in vars(self) else self._hash


def _asks_for_packing(request: Message) -> bool:
    return bool(getattr(request, "precoder_dtype", False))


def _serialize(request: Message, *, packing: bool) -> bytes:
    if packing or not _asks_for_packing(request):
        return request.SerializeToString()
    plain = type(request)()
    plain.MergeFromString(request.SerializeToString())
    plain.ClearField("precoder_dtype")
    return plain.SerializeToString()


def _array_at(message: Message, path: str) -> Any:
    return functools.reduce(getattr, path.split("."), message)


@functools.cache
def _field_numbers(descriptor: Any, path: str) -> tuple[int, ...]:
    numbers = []
    for name in path.split("."):
        numbers.append(descriptor.fields_by_name[name].number)
        descriptor = descriptor.fields_by_name[name].message_type
    return tuple(numbers)


def _sample(count: int) -> range:
    """About 64 of a channel's numbers. An odd stride takes both real and imaginary parts."""
    return range(0, count, count // 64 | 1)


def _channel_hash(sample: Sequence[float] | NDArray[Any]) -> Metadata:
    return (("precoder-channel-hash", f"{zlib.crc32(np.array(sample, '<f8').data):08x}"),)

"""A request that is ready to send, whichever client sends it."""

import functools
import math
import struct
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, Self, TypeVar

import numpy as np
from google.protobuf.message import Message
from numpy.typing import NDArray

from precoder import _wire
from precoder._arrays import read_complexes, write_doubles
from precoder._fields import encode, field_at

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
        more_settings: Sequence[bytes] = (),
    ) -> Self:
        """Joins a request with the arrays that it lacks, by paths such as "link.channel".

        `more_settings` are parts of the request that are encoded already.
        """
        kind: Any = type(settings)  # Mypy does not take a class for hashable.
        pieces: list[Any] = [settings.SerializeToString(), *more_settings]
        packed_paths = []
        channel_hash: Metadata = ()
        for path, array in arrays.items():
            if array is None:
                continue
            # Doubles gain nothing from packing, and every release takes them in `values`.
            single = array.dtype.kind == "c" and array.itemsize == 8
            entries = np.ascontiguousarray(array, "<c8" if single else "<c16")
            pieces += [_array_opening(kind, path, array.shape, single=single), entries]
            if single:
                packed_paths.append(path)
            if path.startswith("link."):
                parts = entries.data.cast("B").cast("f" if single else "d")
                channel_hash = _channel_hash(parts[:: _sample(len(parts)).step].tolist())
        call = cls.__new__(cls)
        vars(call).update(
            rpc=rpc,
            parse=parse,
            _type=kind,
            _bytes=b"".join(pieces),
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
            array = field_at(request, path)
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


@functools.lru_cache
def _array_opening(kind: Any, path: str, shape: tuple[int, ...], *, single: bool) -> bytes:
    """Returns the bytes that go before an array's entries."""
    numbers, descriptor = [], kind.DESCRIPTOR
    for name in [*path.split("."), "complex64" if single else "values"]:
        numbers.append(descriptor.fields_by_name[name].number)
        descriptor = descriptor.fields_by_name[name].message_type
    size = math.prod(shape) * (8 if single else 16)
    return encode(kind, path, shape=shape) + _wire.header(numbers, size)


def _sample(count: int) -> range:
    """About 64 of a channel's numbers. An odd stride takes both real and imaginary parts."""
    return range(0, count, count // 64 | 1)


def _channel_hash(sample: Sequence[float]) -> Metadata:
    doubles = struct.pack(f"<{len(sample)}d", *sample)
    return (("precoder-channel-hash", f"{zlib.crc32(doubles):08x}"),)

"""NumPy arrays to and from messages.

Packed doubles lie on the wire as they do in memory, so they are copied in bulk. Making a Python
float of each would cost more than the server takes to design a band.
"""

import math
from collections.abc import Collection
from typing import Any

import numpy as np
from google.protobuf.message import Message
from numpy.typing import ArrayLike, NDArray

from precoder.errors import InvalidArgumentError, PrecoderError
from precoder.v1 import array_pb2

Complexes = NDArray[np.complex128]
Reals = NDArray[np.float64]
Indices = NDArray[np.int64]

_LENGTH_DELIMITED = 2


def numbers(name: str, value: ArrayLike) -> NDArray[Any]:
    """Returns `value` as a numeric array, or says why it is none."""
    if np.ma.is_masked(value):
        raise InvalidArgumentError(f"{name} has masked entries; fill them or leave them out")
    try:
        array = np.asarray(value)
    except (TypeError, ValueError) as error:
        raise InvalidArgumentError(f"{name} must be a rectangular array: {error}") from None
    if array.dtype.kind not in "iufc":
        raise InvalidArgumentError(f"{name} must hold numbers, but its type is {array.dtype}")
    return array


def shaped(name: str, value: ArrayLike | None, *layouts: str) -> NDArray[Any] | None:
    """Checks that `value` has the axes of one of `layouts`, such as "rx, tx". Passes None on."""
    if value is None:
        return None
    array = numbers(name, value)
    if array.size == 0 or all(array.ndim != layout.count(",") + 1 for layout in layouts):
        wanted = " or ".join(f"({layout})" for layout in layouts)
        rule = f"it must be {wanted}" + (", and not empty" if array.size == 0 else "")
        raise InvalidArgumentError(f"{name} is shaped {array.shape}; {rule}")
    return array


def flat(name: str, value: ArrayLike) -> NDArray[Any]:
    """Returns one number, or a list of them, with one axis."""
    array = numbers(name, value)
    if array.ndim > 1:
        raise InvalidArgumentError(f"{name} is shaped {array.shape}; it must be a number or a list")
    return array.reshape(-1)


def write_doubles(message: Message, field_number: int, array: NDArray[Any]) -> None:
    """Appends to a repeated double, in row-major order; a complex entry counts as two."""
    payload = np.ascontiguousarray(array, "<c16" if array.dtype.kind == "c" else "<f8")
    header = _varint(field_number << 3 | _LENGTH_DELIMITED) + _varint(payload.nbytes)
    message.MergeFromString(header + payload.data)


def read_complexes(message: array_pb2.ComplexArray) -> Complexes:
    """Returns a writable array; an empty one if the message is."""
    return _read_values(message, np.dtype(np.complex128))


def read_reals(message: array_pb2.RealArray) -> Reals:
    """Returns a writable array; an empty one if the message is."""
    return _read_values(message, np.dtype(np.float64))


def reals(values: Collection[float]) -> Reals:
    """Converts a repeated double."""
    return np.array(values, dtype=np.float64)


def indices(values: Collection[int]) -> Indices:
    """Converts a repeated integer."""
    return np.array(values, dtype=np.int64)


def _read_values(
    message: array_pb2.ComplexArray | array_pb2.RealArray, dtype: np.dtype[Any]
) -> NDArray[Any]:
    shape = tuple(message.shape) or (0,)
    size = 8 * len(message.values)
    if size != math.prod(shape) * dtype.itemsize:
        raise PrecoderError(f"the server sent {len(message.values)} numbers for the shape {shape}")
    if hasattr(message.values, "__array__"):  # A recent protobuf hands them over in one copy.
        return reals(message.values).view(dtype).reshape(shape)
    # `values` is the last field, so without unknown ones it ends the message.
    message.DiscardUnknownFields()
    wire = message.SerializeToString()
    packed = np.frombuffer(memoryview(wire)[len(wire) - size :], dtype.newbyteorder("<"))
    return packed.astype(dtype).reshape(shape)


def _varint(value: int) -> bytes:
    encoded = bytearray()
    while value >= 0x80:
        encoded.append(value & 0x7F | 0x80)
        value >>= 7
    encoded.append(value)
    return bytes(encoded)

"""NumPy arrays to and from messages.

Packed doubles lie on the wire as they do in memory, so they are copied in bulk. Making a Python
float of each would cost more than the server takes to design a band.
"""

import functools
import math
from collections.abc import Collection
from typing import Any

import numpy as np
from google.protobuf.message import Message
from numpy.typing import ArrayLike, NDArray

from precoder import _wire
from precoder.errors import InvalidArgumentError, PrecoderError
from precoder.v1 import array_pb2

# complex128, unless the caller asked for precoders in complex64.
Complexes = NDArray[np.complexfloating[Any, Any]]
Reals = NDArray[np.float64]
Indices = NDArray[np.int64]

# The fields of a ComplexArray that can hold its entries.
_ENTRY_TYPES: dict[int, np.dtype[Any]] = {
    array_pb2.ComplexArray.VALUES_FIELD_NUMBER: np.dtype("<c16"),
    array_pb2.ComplexArray.COMPLEX128_FIELD_NUMBER: np.dtype("<c16"),
    array_pb2.ComplexArray.COMPLEX64_FIELD_NUMBER: np.dtype("<c8"),
}


def numbers(name: str, value: ArrayLike) -> NDArray[Any]:
    """Returns `value` as a numeric array, or says why it is none."""
    # NumPy imports its masked arrays when they are first named, which takes many milliseconds.
    if hasattr(value, "mask") and np.ma.is_masked(value):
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
    if array.size == 0 or array.ndim not in _axis_counts(layouts):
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
    message.MergeFromString(_wire.header([field_number], payload.nbytes) + payload.data)


def read_complexes(message: array_pb2.ComplexArray) -> Complexes:
    """Returns a writable array; an empty one if the message is."""
    if form := message.WhichOneof("packed"):
        dtype = _ENTRY_TYPES[message.DESCRIPTOR.fields_by_name[form].number]
        return _copy_entries(getattr(message, form), dtype, tuple(message.shape))
    return _read_values(message, np.dtype(np.complex128))


def decode_complexes(encoded: memoryview) -> Complexes:
    """Returns a writable array, in one copy from the bytes of a ComplexArray that has entries."""
    rest, forms = _wire.cut(encoded, *_ENTRY_TYPES)
    ((number, entries),) = forms.items()
    shape = tuple(array_pb2.ComplexArray.FromString(rest).shape)
    return _copy_entries(entries, _ENTRY_TYPES[number], shape)


def read_reals(message: array_pb2.RealArray) -> Reals:
    """Returns a writable array; an empty one if the message is."""
    return _read_values(message, np.dtype(np.float64))


def reals(values: Collection[float]) -> Reals:
    """Converts a repeated double."""
    return np.array(values, dtype=np.float64)


def indices(values: Collection[int]) -> Indices:
    """Converts a repeated integer."""
    return np.array(values, dtype=np.int64)


@functools.cache
def _axis_counts(layouts: tuple[str, ...]) -> set[int]:
    return {layout.count(",") + 1 for layout in layouts}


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
    return _copy_entries(memoryview(wire)[len(wire) - size :], dtype.newbyteorder("<"), shape)


def _copy_entries(
    entries: bytes | memoryview, dtype: np.dtype[Any], shape: tuple[int, ...]
) -> NDArray[Any]:
    if len(entries) != math.prod(shape) * dtype.itemsize:
        raise PrecoderError(f"the server sent {len(entries)} bytes for {dtype} shaped {shape}")
    # As bytes, since NumPy copies numbers that are not aligned one at a time.
    aligned: NDArray[Any] = np.ndarray(shape, dtype, np.frombuffer(entries, np.uint8).copy())
    return aligned if dtype.isnative else aligned.astype(dtype.newbyteorder("="))

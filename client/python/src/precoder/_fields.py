"""Python values into the fields of a request, converted as each field's descriptor asks."""

import functools
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import Message
from numpy.typing import NDArray

from precoder._arrays import flat, numbers, shaped, write_doubles
from precoder.errors import InvalidArgumentError
from precoder.options import Modulation, Modulations
from precoder.v1 import array_pb2, link_pb2

_SIZE, _FAMILY = r"(?P<size>[0-9]{1,9})", "(?P<family>a?psk|pam|qam)"
_MODULATION_SPELLINGS = (f"{_SIZE}[-_ ]?{_FAMILY}", f"{_FAMILY}[-_ ]?{_SIZE}")
_MODULATION_ALIASES = {"bpsk": "2psk", "qpsk": "4qam"}
_PLAIN_TYPES = (str, int, float, bool)


def fill(message: Message, **values: Any) -> None:
    """Sets fields by name. None leaves a field unset, so that defaults live only in the server."""
    for name, value in values.items():
        if value is not None:
            _set(message, message.DESCRIPTOR.fields_by_name[name], value)


def encode(kind: Any, path: str, **values: Any) -> bytes:
    """Returns a message of this kind as bytes, with `fill` applied at a path such as "link.band".

    Protobuf merges messages whose bytes are joined. A caller's settings seldom change from one call
    to the next, so plain ones are converted only once.
    """
    encoded = b""
    for name, value in values.items():
        if value is not None:
            convert = _encode_plain if type(value) in _PLAIN_TYPES else _encode_field
            encoded += convert(kind, path, name, value)
    return encoded


def field_at(message: Message, path: str) -> Any:
    """Follows a path such as "link.channel". An empty one gives the message itself."""
    return functools.reduce(getattr, filter(None, path.split(".")), message)


def fill_noise(message: link_pb2.Noise, noise: float | None, snr_db: float | None) -> None:
    """Sets a noise level that is required."""
    exactly_one(noise=noise, snr_db=snr_db)
    fill(message, variance=noise, snr_db=snr_db)


def exactly_one(**values: object) -> None:
    """Requires exactly one argument to be set; a oneof would silently keep the last."""
    given = [name for name, value in values.items() if value is not None]
    if len(given) != 1:
        found = " and ".join(given) or "none"
        raise InvalidArgumentError(f"give exactly one of {', '.join(values)}; got {found}")


def enum_name(message: Message, field_name: str) -> str:
    """Returns an enum field's value as the command line spells it."""
    kind: Any = type(message)  # Mypy does not take a class for hashable.
    return _enum_names(kind, field_name).get(getattr(message, field_name), "unspecified")


def modulation_message(modulation: Modulation) -> link_pb2.Modulation:
    """Converts one constellation."""
    message = link_pb2.Modulation()
    if isinstance(modulation, np.ndarray):
        fill(message, points=shaped("modulation", modulation, "points"))
        return message
    if not (parsed := _parse_modulation(str(modulation))):
        raise InvalidArgumentError(
            f"modulation is {modulation!r}; it must be a name such as bpsk, qpsk, 8psk, 4pam or "
            "16qam, or a NumPy array of points"
        )
    setattr(message, *parsed)
    return message


@functools.lru_cache
def _parse_modulation(name: str) -> tuple[str, int] | None:
    """Returns the family and the size."""
    name = _MODULATION_ALIASES.get(name.lower(), name.lower())
    size_first, size_last = _MODULATION_SPELLINGS
    match = re.fullmatch(size_first, name) or re.fullmatch(size_last, name)
    return (match["family"], int(match["size"])) if match else None


def _encode_field(kind: Any, path: str, name: str, value: Any) -> bytes:
    message: Message = kind()
    fill(field_at(message, path), **{name: value})
    return message.SerializeToString()


_encode_plain = functools.lru_cache(maxsize=256, typed=True)(_encode_field)


def _set(message: Message, field: Any, value: Any) -> None:
    name = field.name
    if field.message_type is link_pb2.Modulation.DESCRIPTOR:
        getattr(message, name).extend(map(modulation_message, _each_modulation(value)))
    elif field.message_type is array_pb2.ComplexArray.DESCRIPTOR:
        _set_array(getattr(message, name), numbers(name, value).astype(np.complex128, copy=False))
    elif field.message_type is array_pb2.RealArray.DESCRIPTOR:
        _set_array(getattr(message, name), _real(name, numbers(name, value)))
    elif field.enum_type is not None:
        setattr(message, name, _enum_number(field, value))
    elif field.is_repeated and field.type == FieldDescriptor.TYPE_DOUBLE:
        write_doubles(message, field.number, _real(name, flat(name, value)))
    elif field.is_repeated:
        getattr(message, name).extend(_index_list(name, value))
    else:
        _set_scalar(message, field, value)


def _set_array(message: Any, array: NDArray[Any]) -> None:
    message.shape.extend(array.shape)
    write_doubles(message, message.VALUES_FIELD_NUMBER, array)


def _set_scalar(message: Message, field: Any, value: Any) -> None:
    if field.type == FieldDescriptor.TYPE_BOOL:
        if value not in (True, False):
            raise InvalidArgumentError(f"{field.name} is {value!r}; it must be True or False")
        setattr(message, field.name, bool(value))
        return
    if field.type == FieldDescriptor.TYPE_STRING:
        if not isinstance(value, str):
            raise InvalidArgumentError(f"{field.name} must be text, as from Path.read_text()")
        setattr(message, field.name, value)
        return
    try:
        if type(value) not in (int, float):
            setattr(message, field.name, _real(field.name, numbers(field.name, value))[()])
        else:
            setattr(message, field.name, value)
    except (TypeError, ValueError, OverflowError):
        real = field.type == FieldDescriptor.TYPE_DOUBLE
        rule = "one real number" if real else "one integer, neither negative nor too large"
        raise InvalidArgumentError(f"{field.name} is {value!r}; it must be {rule}") from None


def _real(name: str, array: NDArray[Any]) -> NDArray[Any]:
    if array.dtype.kind == "c":
        raise InvalidArgumentError(f"{name} is complex; it must be real")
    return array


def _index_list(name: str, value: Any) -> list[int]:
    array = flat(name, value)
    if array.size and (array.dtype.kind not in "iu" or array.min() < 0 or array.max() >= 2**32):
        raise InvalidArgumentError(f"{name} is {array}; it must hold integers, counted from 0")
    return [int(index) for index in array]


def _each_modulation(value: Modulations) -> Sequence[Any]:
    if isinstance(value, str):
        return [value]
    if isinstance(value, np.ndarray):
        return list(value) if value.dtype.kind == "U" else [value]
    return value if isinstance(value, Sequence) else [value]


def _enum_number(field: Any, value: object) -> int:
    choices = _choices(field)
    if not isinstance(value, str) or value not in choices:
        raise InvalidArgumentError(
            f"{field.name} is {value!r}; it must be one of {', '.join(choices)}"
        )
    return choices[value]


@functools.cache
def _enum_names(kind: Any, field_name: str) -> dict[int, str]:
    choices = _choices(kind.DESCRIPTOR.fields_by_name[field_name])
    return {number: name for name, number in choices.items()}


@functools.cache
def _choices(field: Any) -> dict[str, int]:
    """Spells METHOD_TWO_STEP as two-step, and CODE_RA_1_3 as ra-1/3."""
    unspecified, *values = field.enum_type.values
    prefix = unspecified.name.removesuffix("UNSPECIFIED")
    choices = {}
    for value in values:
        name = re.sub(r"(\d)_(\d)", r"\1/\2", value.name.removeprefix(prefix))
        choices[name.lower().replace("_", "-")] = value.number
    return choices

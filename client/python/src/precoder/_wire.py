"""Protobuf's wire format, as far as it takes to keep large arrays out of messages.

An array's entries lie on the wire as they do in memory, but a message copies them three times on
each way. So requests are joined from pieces, which protobuf merges, and responses are cut up.
"""

from collections.abc import Iterator, Sequence

_VARINT, _FIXED64, _LENGTH_DELIMITED, _FIXED32 = 0, 1, 2, 5


def header(path: Sequence[int], size: int) -> bytes:
    """Returns what goes before `size` bytes to put them in the field with this path of numbers."""
    encoded = b""
    for number in reversed(path):
        encoded = _varint(number << 3 | _LENGTH_DELIMITED) + _varint(size + len(encoded)) + encoded
    return encoded


def cut(message: memoryview, *numbers: int) -> tuple[bytes, dict[int, memoryview]]:
    """Returns a copy of a message without these fields, and a view of each one's contents.

    Raises:
        ValueError: The message is malformed, or has one of those fields in several pieces.
    """
    rest, found = [], {}
    for number, start, contents, end in _fields(message):
        if number not in numbers:
            rest.append(message[start:end])
        elif number in found or contents is None:
            raise ValueError(f"field {number} is not in one piece")
        else:
            found[number] = message[contents:end]
    return b"".join(rest), found


def _fields(message: memoryview) -> Iterator[tuple[int, int, int | None, int]]:
    """Yields each field's number, start, contents' start if it has a length, and end."""
    end = 0
    while end < len(message):
        start, contents = end, None
        tag, end = _read_varint(message, start)
        if tag & 7 == _LENGTH_DELIMITED:
            length, contents = _read_varint(message, end)
            end = contents + length
        elif tag & 7 == _VARINT:
            _, end = _read_varint(message, end)
        elif tag & 7 in (_FIXED64, _FIXED32):
            end += 8 if tag & 7 == _FIXED64 else 4
        else:
            raise ValueError(f"wire type {tag & 7} is not in use")
        if end > len(message):
            raise ValueError("the message is cut short")
        yield tag >> 3, start, contents, end


def _read_varint(message: memoryview, at: int) -> tuple[int, int]:
    value = shift = 0
    for byte in message[at : at + 10]:
        value |= (byte & 0x7F) << shift
        shift += 7
        if byte < 0x80:
            return value, at + shift // 7
    raise ValueError("a number does not end")


def _varint(value: int) -> bytes:
    encoded = bytearray()
    while value >= 0x80:
        encoded.append(value & 0x7F | 0x80)
        value >>= 7
    encoded.append(value)
    return bytes(encoded)

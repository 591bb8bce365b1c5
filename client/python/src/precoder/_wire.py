"""Protobuf's wire format, as far as it takes to keep large arrays out of messages.

An array's entries lie on the wire as they do in memory, but a message copies them three times on
each way. So requests are joined from pieces, which protobuf merges, and responses are cut up.
"""

from collections.abc import Sequence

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
    kept_from = end = 0
    while end < len(message):
        start = end
        tag, end = _read_varint(message, end)
        number, wire_type = tag >> 3, tag & 7
        if wire_type == _LENGTH_DELIMITED:
            length, contents = _read_varint(message, end)
            end = contents + length
        elif wire_type == _VARINT:
            _, end = _read_varint(message, end)
        elif wire_type in (_FIXED64, _FIXED32):
            end += 8 if wire_type == _FIXED64 else 4
        else:
            raise ValueError(f"wire type {wire_type} is not in use")
        if number in numbers:
            if number in found or wire_type != _LENGTH_DELIMITED:
                raise ValueError(f"field {number} is not in one piece")
            found[number] = message[contents:end]
            rest.append(message[kept_from:start])
            kept_from = end
    if end > len(message):
        raise ValueError("the message is cut short")
    return b"".join([*rest, message[kept_from:]]), found


def _read_varint(message: memoryview, at: int) -> tuple[int, int]:
    if at < len(message) and message[at] < 0x80:
        return message[at], at + 1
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

"""Results that fit on a screen when they are printed."""

import dataclasses
import textwrap
from typing import Any, TypeVar

import numpy as np

_Class = TypeVar("_Class", bound=type)
_WIDTH = 100
_MOST_ENTRIES = 8


def readable(cls: _Class) -> _Class:
    """Gives a dataclass a repr with rounded numbers, and with only the shapes of large arrays."""
    setattr(cls, "__repr__", _describe)  # noqa: B010 (mypy forbids assigning to a method)
    return cls


def _describe(result: Any) -> str:
    values = ((field.name, getattr(result, field.name)) for field in dataclasses.fields(result))
    parts = [f"{name}={_short(value)}" for name, value in values if value is not None]
    return _enclose(f"{type(result).__name__}(", parts, ")")


def _short(value: object) -> str:
    if isinstance(value, float | complex):
        return f"{value:.4g}"
    if isinstance(value, np.ndarray):
        if value.ndim != 1 or value.size > _MOST_ENTRIES:
            return f"<{value.dtype} array of shape {value.shape}>"
        value = value.tolist()
    if isinstance(value, tuple | list):
        rest = [f"... {len(value)} in all"] if len(value) > _MOST_ENTRIES else []
        return _enclose("[", [*map(_short, value[:_MOST_ENTRIES]), *rest], "]")
    return repr(value)


def _enclose(start: str, parts: list[str], end: str) -> str:
    line = start + ", ".join(parts) + end
    if len(line) <= _WIDTH and "\n" not in line:
        return line
    return "\n".join([start, *(textwrap.indent(part, "    ") + "," for part in parts), end])

"""A request that is ready to send, whichever client sends it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from google.protobuf.message import Message

Result_co = TypeVar("Result_co", covariant=True)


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

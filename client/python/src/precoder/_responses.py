"""From a response's bytes to its result."""

import functools
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Generic, TypeVar, cast

from google.protobuf import message_factory
from google.protobuf.message import DecodeError

from precoder import _wire
from precoder._arrays import Complexes, decode_complexes, read_complexes
from precoder.errors import PrecoderError
from precoder.options import Dtype
from precoder.results import IndexLists
from precoder.v1 import design_pb2, service_pb2

_Result = TypeVar("_Result")

# Below this, copying a message's arrays costs less than cutting them out.
_LARGE_BYTES = 32 << 10
_PRECODERS = design_pb2.DesignPrecoderResponse.PRECODERS_FIELD_NUMBER
_LISTS = {
    design_pb2.DesignPrecoderResponse.GROUPS_FIELD_NUMBER: "groups",
    design_pb2.DesignPrecoderResponse.ACTIVE_STREAMS_FIELD_NUMBER: "active_streams",
}


@dataclass(frozen=True)
class DesignParser(Generic[_Result]):
    """A call's `parse`, for precoders of this type even from a server that cannot pack them."""

    dtype: Dtype | None
    # Takes the response, and `precoders` and any lists by name.
    build: Callable[..., _Result]

    def __call__(
        self,
        response: design_pb2.DesignPrecoderResponse,
        precoders: Complexes | None = None,
        **lists: IndexLists,
    ) -> _Result:
        """Converts the response. The other arguments are its own, if they were cut out of it."""
        if precoders is None:
            precoders = read_complexes(response.precoders)
        if self.dtype is not None:
            precoders = precoders.astype(self.dtype, copy=False)
        return self.build(response, precoders=precoders, **lists)


def decode(rpc: str, response: bytes | memoryview) -> Any:
    """Returns the message that these bytes are in an answer to `rpc`."""
    try:
        return _response_type(rpc).FromString(bytes(response))
    except DecodeError as error:
        raise PrecoderError(f"the server's answer does not parse: {error}") from None


def result_of(rpc: str, parse: Callable[[Any], _Result], response: bytes | memoryview) -> _Result:
    """Returns what `parse` makes of the response. A design's precoders are copied once."""
    if isinstance(parse, DesignParser) and len(response) > _LARGE_BYTES:
        # Our servers send the array in one piece, but protobuf allows several.
        with suppress(ValueError, KeyError):
            rest, found = _wire.cut(memoryview(response), _PRECODERS, *_LISTS)
            precoders = decode_complexes(found[_PRECODERS])
            lists = {name: IndexLists(bytes(found[number])) for number, name in _LISTS.items()}
            return cast(_Result, parse(decode(rpc, rest), precoders, **lists))
    return parse(decode(rpc, response))


@functools.cache
def _response_type(rpc: str) -> Any:
    method = service_pb2.DESCRIPTOR.services_by_name["PrecoderService"].methods_by_name[rpc]
    return message_factory.GetMessageClass(method.output_type)

"""What the blocking and the asyncio client share."""

import copy
import functools
import inspect
import math
import time
import weakref
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import Any, ClassVar, Self

from precoder._call import Call
from precoder._connection import Connection
from precoder._credentials import FilePath, Tls
from precoder._retries import Retries
from precoder.errors import InvalidArgumentError
from precoder.server import BUNDLED_SERVER, local_server

# gRPC's clock overflows on longer timeouts, and then fails the call at once.
_LONGEST_TIMEOUT_SECONDS = 1e9


class _Unspecified(str):
    """Tells the default from the same address given by the caller."""


DEFAULT_ADDRESS = _Unspecified("127.0.0.1:50051")


class BaseClient:
    """A connection and a timeout."""

    _transport: ClassVar[Any]

    def __init__(
        self,
        address: str = DEFAULT_ADDRESS,
        *,
        timeout: float | None = None,
        tls: Tls | None = None,
        token: str | None = None,
        token_file: FilePath | None = None,
    ) -> None:
        """Connects at the first call.

        Args:
            address: HOST:PORT or unix:PATH; or replicas, as IP:PORT,IP:PORT or dns:///NAME:PORT.
                With none, and no credentials, the platform wheel's client starts a server of its
                own, which ends with it.
            timeout: Each call's deadline, in seconds from its first try. Default: none.
            tls: How to encrypt. Default: not at all.
            token: A bearer token. It needs `tls`, unless the server is on this machine.
            token_file: Instead, a file whose first token is sent, and read again when it changes.
        """
        self._timeout = _checked(timeout)
        with ExitStack() as server:
            wants_own = address is DEFAULT_ADDRESS and (tls, token, token_file) == (None,) * 3
            if wants_own and BUNDLED_SERVER.is_file():
                address = server.enter_context(local_server(BUNDLED_SERVER))
            self._connection = Connection(self._transport, str(address), tls, token, token_file)
            self._stop_own_server = weakref.finalize(self._connection, server.pop_all().close)

    def with_timeout(self, seconds: float | None) -> Self:
        """Returns a client with another timeout on the same connection; closing one closes both."""
        other = copy.copy(self)
        other._timeout = _checked(seconds)
        return other

    def _retries(self) -> Retries:
        deadline = None if self._timeout is None else time.monotonic() + self._timeout
        return Retries(self._connection, deadline)

    def _start(self, call: Call[object], retries: Retries) -> Any:
        route = retries.route = self._connection.route()
        return route.stubs[call.rpc](
            call._encode(packing=self._connection.takes_packing),
            timeout=retries.time_left(),
            metadata=route.metadata + call._affinity(),
        )

    def _start_stream(self, requests: Iterator[bytes] | None, retries: Retries) -> Any:
        route = retries.route = self._connection.route()
        stub = route.stubs["StreamDesigns"]
        return stub(requests, timeout=retries.time_left(), metadata=route.metadata)

    def _start_simulation(self, call: Call[object], retries: Retries) -> Any:
        if getattr(call, "rpc", None) != "SimulateLink":
            raise InvalidArgumentError(
                "stream_points takes a call such as calls.simulate_link(...)"
            )
        return self._start(call, retries)


def document_like(method: Any, build: Callable[..., object]) -> None:
    """Gives a client's method the name, docstring and signature of the call that it sends."""
    functools.update_wrapper(method, build, assigned=("__name__", "__qualname__", "__doc__"))
    signature = inspect.signature(build)
    receiver = inspect.Parameter("self", inspect.Parameter.POSITIONAL_ONLY)
    method.__signature__ = signature.replace(
        parameters=[receiver, *signature.parameters.values()],
        return_annotation=signature.return_annotation.__args__[0],
    )


def _checked(seconds: float | None) -> float | None:
    if seconds is None:
        return None
    if math.isnan(seconds):
        raise InvalidArgumentError("timeout is nan; it must be a number of seconds, or None")
    return min(seconds, _LONGEST_TIMEOUT_SECONDS)

"""When a call is tried again. That is safe, because every call is a pure function of its request.

gRPC's own retries stop at five tries, and would have to buffer a whole stream.
"""

import math
import random
import time
from typing import Any

import grpc

from precoder._connection import Connection, Route
from precoder.errors import (
    CancelledError,
    DeadlineExceededError,
    PrecoderError,
    UnavailableError,
    from_rpc_error,
)

# They take about a second.
_LEAST_TRIES = 5
_FIRST_PAUSE_SECONDS = 0.05
_LONGEST_PAUSE_SECONDS = 1.0
# For a busy server, if there is no deadline.
_BUSY_PATIENCE_SECONDS = 60.0
# Enough for a restart, or to find a name's new replicas.
_OUTAGE_PATIENCE_SECONDS = 10.0

# The words of release 1.0, which can no longer change.
_REFUSAL_FOR_LOAD = "the server is busy"
_REFUSALS_OF_PACKING = (
    "ComplexArray has a field numbered 4,",
    "DesignPrecoderRequest has a field numbered 22,",
)

# Its own, so that a caller's seeded draws are not disturbed.
_jitter = random.SystemRandom()


class Retries:
    """The tries of one call, or of one stream's chunks. The client does the waiting."""

    # Of the latest try.
    route: Route
    _error: PrecoderError

    _tries = 0
    _busy_since: float | None = None
    _away_since: float | None = None

    def __init__(self, connection: Connection, deadline: float | None) -> None:
        """`deadline` is on the clock `time.monotonic`."""
        self._connection = connection
        self._deadline = deadline

    def time_left(self) -> float | None:
        """Returns the seconds until the deadline, if there is one."""
        return None if self._deadline is None else self._deadline - time.monotonic()

    def succeed(self) -> None:
        """Notes an answer. A stream's next chunk starts its count of tries afresh."""
        self._connection.has_answered = True
        self._tries, self._busy_since, self._away_since = 0, None, None

    def pause_after(self, failure: grpc.RpcError) -> float | None:
        """Returns the seconds to wait after a failed try, or None if `verdict` is to be raised."""
        self._error = from_rpc_error(failure)
        self._tries += 1
        code, message = self._error.code, str(self._error)
        if message.startswith(_REFUSALS_OF_PACKING):
            self._connection.takes_packing = False
            return 0.0 if self._tries < _LEAST_TRIES else None
        if code == grpc.StatusCode.UNAUTHENTICATED:
            return (
                0.0 if self._tries < _LEAST_TRIES and self._connection.renew(self.route) else None
            )
        # A stopping server cancels its calls.
        if code not in (grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.CANCELLED):
            return None
        pushback = _pushback_seconds(failure)
        is_busy = pushback is not None or message.startswith(_REFUSAL_FOR_LOAD)
        if (pushback or 0) < 0 or not self._has_patience(is_busy=is_busy):
            return None
        self._connection.renew(self.route)
        backoff = min(_FIRST_PAUSE_SECONDS * 2 ** min(self._tries - 1, 5), _LONGEST_PAUSE_SECONDS)
        # Callers who were refused together should not return together.
        pause: float = max(pushback or 0, backoff) * _jitter.uniform(1, 1.5)
        return max(0, min(pause, self._time_left_or_forever()))

    def check_may_go_on(self) -> None:
        """Raises the call's error if the client was closed, or time ran out, during the pause."""
        if self._connection.closed.is_set():
            raise CancelledError("the client was closed") from None
        if self._time_left_or_forever() > 0:
            return
        # A few refusals may be bad luck. More say something of the server.
        if self._tries >= _LEAST_TRIES:
            raise self._error from None
        raise DeadlineExceededError(
            f"the deadline passed; the last try got: {self._error}"
        ) from None

    def verdict(self) -> PrecoderError:
        """Returns the call's error. For an `UnavailableError` it may block, to learn the cause."""
        if not isinstance(self._error, UnavailableError):
            return self._error
        cause = self._connection.diagnose(str(self._error), self._time_left_or_forever())
        return UnavailableError(f"the handshake failed: {cause}") if cause else self._error

    def _time_left_or_forever(self) -> float:
        left = self.time_left()
        return math.inf if left is None else left

    def _has_patience(self, *, is_busy: bool) -> bool:
        now = time.monotonic()
        if is_busy:
            self._connection.has_answered = True
            self._busy_since, self._away_since = self._busy_since or now, None
            return self._deadline is not None or now < self._busy_since + _BUSY_PATIENCE_SECONDS
        self._away_since = self._away_since or now
        # If no server has ever answered, the likeliest cause is that none was started.
        return self._tries < _LEAST_TRIES or (
            self._connection.has_answered and now < self._away_since + _OUTAGE_PATIENCE_SECONDS
        )


def _pushback_seconds(failure: grpc.RpcError) -> float | None:
    """How long the server asks to be left alone (gRFC A6). Less than zero asks for no retry."""
    trailers: Any = failure.trailing_metadata() or ()
    for key, value in trailers:
        if key == "grpc-retry-pushback-ms":
            return int(value) / 1000 if value.isdigit() else -1
    return None

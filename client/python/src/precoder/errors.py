"""One exception for each way in which a call fails."""

from typing import Any

import grpc


class PrecoderError(Exception):
    """A call failed. `str(error)` is the server's message, and `code` the gRPC status.

    From `stream_designs`, `unanswered` has the call that was drawn and got no design.
    """

    code: grpc.StatusCode = grpc.StatusCode.UNKNOWN
    unanswered: tuple[Any, ...] = ()


class InvalidArgumentError(PrecoderError, ValueError):
    """The client or the server refused an input. The message names the field and the rule."""

    code = grpc.StatusCode.INVALID_ARGUMENT


class OutOfRangeError(PrecoderError):
    """The job is past a limit, and was not started. The message says what to use instead."""

    code = grpc.StatusCode.OUT_OF_RANGE


class DeadlineExceededError(PrecoderError):
    """There was no answer within the timeout, and the server stops computing."""

    code = grpc.StatusCode.DEADLINE_EXCEEDED


class CancelledError(PrecoderError):
    """The call was stopped, as by a server that shuts down."""

    code = grpc.StatusCode.CANCELLED


class ResourceExhaustedError(PrecoderError):
    """The message is too large, or the server lacks the room for the job."""

    code = grpc.StatusCode.RESOURCE_EXHAUSTED


class UnavailableError(PrecoderError):
    """The server could not be reached or started, or stayed busy, or the TLS handshake failed."""

    code = grpc.StatusCode.UNAVAILABLE


class UnauthenticatedError(PrecoderError):
    """The token is missing or wrong."""

    code = grpc.StatusCode.UNAUTHENTICATED


class PermissionDeniedError(PrecoderError):
    """The caller is known, but may not do this."""

    code = grpc.StatusCode.PERMISSION_DENIED


class UnimplementedError(PrecoderError):
    """The server lacks the RPC: it is older than this client, or another service."""

    code = grpc.StatusCode.UNIMPLEMENTED


_BY_CODE = {kind.code: kind for kind in PrecoderError.__subclasses__()}


def from_rpc_error(failure: grpc.RpcError) -> PrecoderError:
    """Returns the exception that stands for a failed RPC."""
    code = failure.code()
    error = _BY_CODE.get(code, PrecoderError)(failure.details() or code.name)
    error.code = code
    return error

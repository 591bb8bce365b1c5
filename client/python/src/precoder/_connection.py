"""Where a client connects, and how it proves who it is."""

import functools
import ipaddress
import json
import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import grpc

from precoder.errors import InvalidArgumentError
from precoder.v1 import service_pb2

DEFAULT_ADDRESS = "127.0.0.1:50051"

_SERVICE = service_pb2.DESCRIPTOR.services_by_name["PrecoderService"]


@dataclass(frozen=True)
class Tls:
    """How to encrypt a connection. Files are PEM.

    Attributes:
        ca: The authorities to trust. Default: gRPC's public roots.
        cert: The client's own chain, for a server that asks for one.
        key: That certificate's private key.
        server_name: The name that the server's certificate must have. Default: the address's host.
    """

    ca: str | os.PathLike[str] | None = None
    cert: str | os.PathLike[str] | None = None
    key: str | os.PathLike[str] | None = None
    server_name: str | None = None


class Connection:
    """A gRPC channel with a stub for each RPC, on bytes. `transport` is `grpc` or `grpc.aio`."""

    def __init__(self, transport: Any, address: str, tls: Tls | None, token: str | None) -> None:
        _keep_freed_memory()
        local = is_local(address)
        self.metadata = _authorization(token)
        if self.metadata and tls is None and not local:
            raise InvalidArgumentError(
                f"the token would travel to {address} in clear; pass tls=precoder.Tls(...)"
            )
        options: list[tuple[str, int | str]] = [
            ("grpc.max_receive_message_length", -1),
            ("grpc.service_config", _service_config("," in address or address.startswith("dns:"))),
            # Otherwise retries stop, in silence, at 256 KiB.
            ("grpc.per_rpc_retry_buffer_size", 2**31 - 1),
            # The default lets a replica that has restarted stand idle for up to two minutes.
            ("grpc.max_reconnect_backoff_ms", 2000),
            # A host that vanishes sends no TCP reset, so its calls would wait for ever.
            ("grpc.keepalive_time_ms", 10000),
            ("grpc.keepalive_timeout_ms", 10000),
            ("grpc.http2.ping_timeout_ms", 10000),
            ("grpc.http2.max_pings_without_data", 0),
        ]
        first, *others = address.split(",")
        if others:
            address = ("ipv6:" if first.startswith("[") else "ipv4:") + address
        if local:
            # A proxy from the environment would take the call, and its token, off this machine.
            options.append(("grpc.enable_http_proxy", 0))
        if tls is None:
            self.channel = transport.insecure_channel(address, options)
        else:
            # Replicas share a certificate, so the first stands for all.
            if name := tls.server_name or (first if others else None):
                options.append(("grpc.ssl_target_name_override", name))
            self.channel = transport.secure_channel(address, _credentials(tls), options)
        # Until a server of release 1.0 has refused a packed array.
        self.takes_packing = True
        self.stubs = {method.name: self._stub(method) for method in _SERVICE.methods}

    def _stub(self, method: Any) -> Any:
        sides = (method.client_streaming, method.server_streaming)
        make = getattr(self.channel, "_".join("stream" if side else "unary" for side in sides))
        return make(f"/{_SERVICE.full_name}/{method.name}")


def is_local(address: str) -> bool:
    """Whether `address` is certainly on this machine. No name is looked up."""
    if address.startswith(("unix:", "unix-abstract:")):
        return True
    if "," in address:
        return all(is_local(server) for server in address.split(","))
    host = (
        re.sub(r":\d+\Z", "", address.removeprefix("dns:///")).removeprefix("[").removesuffix("]")
    )
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


@functools.cache
def _keep_freed_memory() -> None:
    """Frees one large block, untouched, as any large NumPy array would.

    glibc keeps up to twice the largest block that was ever freed, and hands the rest back to the
    kernel. A call's several buffers pass that mark each time, and faulting them in again costs more
    than the call. See M_MMAP_THRESHOLD in mallopt(3).
    """
    bytes(30 << 20)


def _service_config(replicated: bool) -> str:
    # Retries are safe because every call is a pure function of its request. StreamDesigns is left
    # out, as gRPC would have to buffer the whole stream.
    retries = {
        "maxAttempts": 5,
        "initialBackoff": "0.05s",
        "maxBackoff": "1s",
        "backoffMultiplier": 3,
        # A server cancels what arrives as it begins to stop. Our own cancel is never retried.
        "retryableStatusCodes": ["UNAVAILABLE", "CANCELLED"],
    }
    config: dict[str, object] = {
        "methodConfig": [
            {"name": [{"service": _SERVICE.full_name, "method": "StreamDesigns"}]},
            {"name": [{"service": _SERVICE.full_name}], "retryPolicy": retries},
        ]
    }
    # Behind a proxy's single address, one replica's health would stand for all.
    if replicated:
        config["loadBalancingConfig"] = [{"round_robin": {}}]
        config["healthCheckConfig"] = {"serviceName": _SERVICE.full_name}
    return json.dumps(config)


def _authorization(token: str | None) -> tuple[tuple[str, str], ...]:
    if token is None:
        return ()
    token = token.strip()  # One that was read from a file ends in a newline.
    if not re.fullmatch(r"[!-~]+", token):
        raise InvalidArgumentError("token must be printable ASCII without spaces, and not empty")
    return (("authorization", f"Bearer {token}"),)


def _credentials(tls: Tls) -> grpc.ChannelCredentials:
    if (tls.cert is None) != (tls.key is None):
        raise InvalidArgumentError("tls needs both cert and key, or neither")
    return grpc.ssl_channel_credentials(_pem(tls.ca), _pem(tls.key), _pem(tls.cert))


def _pem(path: str | os.PathLike[str] | None) -> bytes | None:
    if path is None:
        return None
    content = Path(path).read_bytes()
    if b"-----BEGIN " not in content:
        raise InvalidArgumentError(f"{path} is not a PEM file")
    return content

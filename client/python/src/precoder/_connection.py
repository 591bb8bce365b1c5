"""Where a client connects."""

import functools
import ipaddress
import json
import os
import re
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import grpc

from precoder import _handshake
from precoder._credentials import Credentials, FilePath, Secrets, Tls
from precoder.errors import InvalidArgumentError
from precoder.v1 import service_pb2

_SERVICE = service_pb2.DESCRIPTOR.services_by_name["PrecoderService"]
_REREAD_SECONDS = 1.0
_DIAGNOSIS_SECONDS = 2.0


@dataclass(frozen=True)
class Route:
    """A stub for each RPC, on bytes, and the credentials that go with them."""

    stubs: dict[str, Any]
    secrets: Secrets

    @functools.cached_property
    def metadata(self) -> tuple[tuple[str, str], ...]:
        """What every call carries."""
        token = self.secrets.token
        return () if token is None else (("authorization", f"Bearer {token}"),)


class Connection:
    """What a client shares with its copies. `transport` is `grpc` or `grpc.aio`."""

    def __init__(
        self,
        transport: Any,
        address: str,
        tls: Tls | None,
        token: str | None,
        token_file: FilePath | None,
    ) -> None:
        _keep_freed_memory()
        self._transport = transport
        self._address = address
        self._tls = tls
        self._credentials = Credentials(tls, token, token_file)
        secrets = self._credentials.read()
        if secrets.token and tls is None and not is_local(address):
            raise InvalidArgumentError(
                f"the token would travel to {address} in clear; pass tls=precoder.Tls(...)"
            )
        # Those with earlier certificates stay open, for the calls that are on them.
        self.channels: list[Any] = []
        self._route = Route(self._open(secrets), secrets)
        self._read_at = time.monotonic()
        self._lock = threading.Lock()
        self.closed = threading.Event()
        # Until a server of release 1.0 has refused a packed array.
        self.takes_packing = True
        # Tells a server that is restarting from one that was never there.
        self.has_answered = False

    def route(self) -> Route:
        """Returns one whose credentials were read in the last second."""
        if self._credentials.can_change and time.monotonic() > self._read_at + _REREAD_SECONDS:
            self.renew(self._route)
        return self._route

    def renew(self, used: Route) -> bool:
        """Reads the credentials now, and returns whether they are others than those of `used`."""
        # Halfway through a rotation a file may be missing, or a key not yet its certificate's.
        with self._lock, suppress(OSError, InvalidArgumentError):
            self._read_at = time.monotonic()
            old = self._route
            may_change = self._credentials.can_change and not self.closed.is_set()
            if may_change and (new := self._credentials.read()) != old.secrets:
                self._route = Route(
                    old.stubs if new.pems == old.secrets.pems else self._open(new), new
                )
        return self._route is not used

    def diagnose(self, message: str, time_left: float) -> str | None:
        """Returns why a handshake failed, if gRPC's message is of one and there is time to ask."""
        peer = _handshake.peer_that_hung_up(message)
        if peer is None or time_left <= 0 or _may_use_proxy(self._address):
            return None
        host, timeout = _host_of(self._authority()), min(time_left, _DIAGNOSIS_SECONDS)
        # gRPC's own message will do for settings that Python's TLS does not take.
        with suppress(OSError, ValueError):
            if self._tls is None:
                return _handshake.diagnose_plaintext(peer, host, timeout)
            context = self._credentials.ssl_context(self._route.secrets)
            has_certificate = self._tls.cert is not None
            return _handshake.diagnose_tls(
                peer, host, timeout, context, has_certificate=has_certificate
            )
        return None

    def _authority(self) -> str:
        """Whom calls are for. Replicas share a certificate, so the first stands for all."""
        first = self._address.split(",")[0].rpartition("/")[2].removeprefix("dns:")
        return (self._tls and self._tls.server_name) or first

    def _open(self, secrets: Secrets) -> dict[str, Any]:
        target, options = self._address, _channel_options(self._address)
        if is_list := "," in target:
            target = ("ipv6:" if target.startswith("[") else "ipv4:") + target
        if self._tls is None:
            channel = self._transport.insecure_channel(target, options)
        else:
            self._credentials.check_identity()
            # gRPC takes the TLS server name from the authority's host. A target name override would
            # be sent as it is, port and all.
            if is_list or self._tls.server_name:
                options.append(("grpc.default_authority", self._authority()))
            credentials = grpc.ssl_channel_credentials(*secrets.pems)
            channel = self._transport.secure_channel(target, credentials, options)
        self.channels.append(channel)
        return {method.name: _stub(channel, method) for method in _SERVICE.methods}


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


def _may_use_proxy(address: str) -> bool:
    """Then the peer that gRPC names may be the proxy."""
    return not is_local(address) and any(
        name in os.environ for name in ("grpc_proxy", "https_proxy", "http_proxy")
    )


def _host_of(authority: str) -> str:
    if authority.startswith("["):
        return authority[1:].partition("]")[0]
    return authority.partition(":")[0] if authority.count(":") == 1 else authority


def _stub(channel: Any, method: Any) -> Any:
    sides = (method.client_streaming, method.server_streaming)
    make = getattr(channel, "_".join("stream" if side else "unary" for side in sides))
    return make(f"/{_SERVICE.full_name}/{method.name}")


def _channel_options(address: str) -> list[tuple[str, int | str]]:
    options: list[tuple[str, int | str]] = [
        ("grpc.max_receive_message_length", -1),
        # The defaults let a replica that has restarted stand idle for up to two minutes.
        ("grpc.initial_reconnect_backoff_ms", 200),
        ("grpc.max_reconnect_backoff_ms", 2000),
        # A rolling update can replace every replica within the default of 30 s.
        ("grpc.dns_min_time_between_resolutions_ms", 1000),
        # A host that vanishes sends no TCP reset, so its calls would wait for ever.
        ("grpc.keepalive_time_ms", 10000),
        ("grpc.keepalive_timeout_ms", 10000),
        ("grpc.http2.ping_timeout_ms", 10000),
        ("grpc.http2.max_pings_without_data", 0),
    ]
    # Only for replicas. Behind a proxy's single address, one replica's health would stand for all.
    if "," in address or address.startswith("dns:"):
        balancing = {
            "loadBalancingConfig": [{"round_robin": {}}],
            "healthCheckConfig": {"serviceName": _SERVICE.full_name},
        }
        options.append(("grpc.service_config", json.dumps(balancing)))
    if is_local(address):
        # A proxy from the environment would take the call, and its token, off this machine.
        options.append(("grpc.enable_http_proxy", 0))
    return options

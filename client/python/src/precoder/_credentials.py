"""How a client proves who it is, and whom it trusts."""

import os
import re
import ssl
from dataclasses import dataclass, field
from pathlib import Path

from precoder.errors import InvalidArgumentError

FilePath = str | os.PathLike[str]


@dataclass(frozen=True)
class Tls:
    """How to encrypt a connection. Files are PEM, and are read again when they change.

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


@dataclass(frozen=True)
class Secrets:
    """What the files held at one moment."""

    token: str | None = field(repr=False)
    # The authorities, the key and the chain, as gRPC takes them.
    pems: tuple[bytes | None, ...] = field(repr=False)


class Credentials:
    """A client's settings, with paths that hold if the process changes its directory."""

    def __init__(self, tls: Tls | None, token: str | None, token_file: FilePath | None) -> None:
        if token is not None and token_file is not None:
            raise InvalidArgumentError("token and token_file exclude each other; give one")
        if tls is not None and (tls.cert is None) != (tls.key is None):
            raise InvalidArgumentError("tls needs both cert and key, or neither")
        given = tls or Tls()
        self._token = token
        self._token_file = _absolute(token_file)
        self._ca, self._key, self._cert = map(_absolute, (given.ca, given.key, given.cert))
        files = [path for path in (self._token_file, self._ca, self._key, self._cert) if path]
        # A pipe can be read only once.
        self.can_change = bool(files) and all(path.is_file() for path in files)

    def read(self) -> Secrets:
        """Reads the files. Raises OSError, or InvalidArgumentError for what they hold."""
        token = _first_token(self._token_file) if self._token_file else self._token
        return Secrets(_checked_token(token), (_pem(self._ca), _pem(self._key), _pem(self._cert)))

    def check_identity(self) -> None:
        """Refuses a key that is not its certificate's, of which gRPC would not say so."""
        try:
            self._use_identity(ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT))
        except ssl.SSLError:
            raise InvalidArgumentError(
                f"{self._key} is not the key of {self._cert}, or is damaged or has a password"
            ) from None

    def ssl_context(self, secrets: Secrets) -> ssl.SSLContext:
        """Returns the same settings for Python's own TLS."""
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        context.set_alpn_protocols(["h2"])
        if authorities := secrets.pems[0]:
            context.load_verify_locations(cadata=authorities.decode("ascii", "ignore"))
        else:
            context.load_default_certs()
        self._use_identity(context)
        return context

    def _use_identity(self, context: ssl.SSLContext) -> None:
        if self._cert and self.can_change:
            # Whether a key is strong enough is for gRPC to judge.
            context.set_ciphers("DEFAULT:@SECLEVEL=0")
            context.load_cert_chain(self._cert, self._key, password="")


def _absolute(path: FilePath | None) -> Path | None:
    return None if path is None else Path(path).absolute()


def _first_token(path: Path) -> str:
    """The first, so that the server's own file will do."""
    for line in map(str.strip, path.read_text("utf-8-sig", "replace").splitlines()):
        if line and not line.startswith("#"):
            return line
    raise InvalidArgumentError(f"{path} holds no token")


def _checked_token(token: str | None) -> str | None:
    if token is None:
        return None
    token = token.strip()  # One that was read from a file ends in a newline.
    if not re.fullmatch(r"[!-~]+", token):
        raise InvalidArgumentError("token must be printable ASCII without spaces, and not empty")
    return token


def _pem(path: Path | None) -> bytes | None:
    if path is None:
        return None
    content = path.read_bytes()
    if b"-----BEGIN " not in content:
        raise InvalidArgumentError(f"{path} is not a PEM file")
    return content

"""Finds out why TLS fails. For several causes gRPC says only "Socket closed"."""

import re
import socket
import ssl
from urllib.parse import unquote

_PREFACE_AND_SETTINGS = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n\0\0\0\4\0\0\0\0\0"
# X509_V_ERR_HOSTNAME_MISMATCH and X509_V_ERR_IP_ADDRESS_MISMATCH.
_WRONG_NAME = (62, 64)

Peer = tuple[str, int]


def peer_that_hung_up(message: str) -> Peer | None:
    """Reads "...; last error: UNAVAILABLE: ipv4:127.0.0.1:50051: Socket closed"."""
    found = re.search(r"last error: \w+: ipv[46]:(\S+):(\d+): ", message)
    if found is None or "connect to remote host" in message:
        return None
    return unquote(found[1]).strip("[]"), int(found[2])


def diagnose_plaintext(peer: Peer, host: str, timeout: float) -> str | None:
    """Returns why the peer drops a client without TLS, if that is the cause."""
    try:
        with socket.create_connection(peer, timeout) as plain:
            # With no authorities, any certificate fails, which shows that there is one.
            ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).wrap_socket(plain, server_hostname=host).close()
    except OSError as error:
        if isinstance(error, ssl.SSLCertVerificationError) or "ALERT" in str(error):
            return "the server speaks TLS, and this client does not"
    return None


def diagnose_tls(
    peer: Peer, host: str, timeout: float, context: ssl.SSLContext, *, has_certificate: bool
) -> str | None:
    """Shakes hands with the peer again, and returns what goes wrong, if it can tell."""
    try:
        with (
            socket.create_connection(peer, timeout) as plain,
            context.wrap_socket(plain, server_hostname=host) as secure,
        ):
            if _is_accepted(secure):
                return None
    except ssl.SSLCertVerificationError as error:
        if error.verify_code in _WRONG_NAME:
            return f"the server's certificate is not for the name {host}"
        return f"the server's certificate is not trusted: {error.verify_message}"
    except (ssl.SSLEOFError, ConnectionResetError):
        return "the server hung up during it; it may not speak TLS, or want a client certificate"
    except ssl.SSLError as error:
        if "ALERT" in str(error):
            return f"the server ended the handshake: {error.reason}"
        return "the server does not speak TLS"
    except OSError:
        return None
    if not has_certificate:
        return "the server wants a client certificate, and none was given"
    return (
        "the server refused the client certificate, which may have expired or be from another "
        "authority"
    )


def _is_accepted(secure: ssl.SSLSocket) -> bool:
    """In TLS 1.3 a server judges the client only after the client has finished."""
    try:
        secure.sendall(_PREFACE_AND_SETTINGS)
        return bool(secure.recv(1))
    except (ssl.SSLError, ConnectionError):
        return False

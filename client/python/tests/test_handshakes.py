"""What the command line and Python send in a handshake, say of a failed one, and read again."""

import datetime
import os
import socket
import ssl
import subprocess
import threading
from contextlib import contextmanager, suppress
from pathlib import Path

import grpc
import pytest
import trustme
from mock_server import mock

import precoder
from precoder import _retries

MUTUAL_TLS = ["--tls-cert=server.pem", "--tls-key=server.key", "--tls-client-ca=ca.pem"]
CLIENT = {"ca": "ca.pem", "cert": "client.pem", "key": "client.key"}


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.setenv("PRECODERD", str(Path(os.environ["PRECODERD"]).resolve()))
    monkeypatch.chdir(tmp_path)
    ca, other = trustme.CA(), trustme.CA()
    ca.cert_pem.write_to_path("ca.pem")
    other.cert_pem.write_to_path("other.pem")
    for name, leaf in {
        "server": ca.issue_cert("127.0.0.1", "localhost"),
        "client": ca.issue_cert("client"),
        "expired": ca.issue_cert("client", not_after=datetime.datetime(2001, 1, 1)),
    }.items():
        leaf.cert_chain_pems[0].write_to_path(f"{name}.pem")
        leaf.private_key_pem.write_to_path(f"{name}.key")


def python_error(address, tls):
    try:
        with precoder.Client(address, tls=precoder.Tls(**tls) if tls else None) as client:
            client.channel_power([1], "qpsk")
    except precoder.PrecoderError as error:
        return str(error)
    return ""


def command_line_error(address, tls, words=("health",)):
    flags = [f"--tls-{name.replace('_', '-')}={value}" for name, value in tls.items()]
    program = Path(os.environ["PRECODERD"]).with_name("precoder")
    command = [program, *words, "--server", address, *flags]
    return subprocess.run(command, capture_output=True, text=True, timeout=60).stderr


@pytest.fixture(params=[python_error, command_line_error])
def error_of(request, monkeypatch):
    monkeypatch.setattr(_retries, "_LONGEST_PAUSE_SECONDS", 0.01)
    return request.param


@contextmanager
def name_recorder():
    """Yields a port, and the server names that handshakes there ask for."""
    names = []
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain("server.pem", "server.key")
    context.sni_callback = lambda _socket, name, _context: names.append(name)

    def serve():
        with suppress(OSError):
            while True:
                with listener.accept()[0] as plain, suppress(OSError):
                    context.wrap_socket(plain, server_side=True).close()

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=serve, daemon=True).start()
        yield listener.getsockname()[1], names
        listener.shutdown(socket.SHUT_RDWR)


@pytest.mark.parametrize(
    ("address", "server_name", "expected"),
    [
        ("localhost:{}", None, "localhost"),
        ("dns:///localhost:{}", None, "localhost"),
        ("127.0.0.1:{0},127.0.0.1:{0}", None, "127.0.0.1"),
        ("127.0.0.1:{0},127.0.0.1:{0}", "precoder.test", "precoder.test"),
        ("127.0.0.1:{}", "precoder.test:443", "precoder.test"),
    ],
)
def test_the_server_name_has_no_port(error_of, address, server_name, expected):
    with name_recorder() as (port, names):
        tls = {"ca": "ca.pem"} | ({"server_name": server_name} if server_name else {})
        error_of(address.format(port), tls)
    # For an IP address, some releases of gRPC send no name.
    assert {name or "127.0.0.1" for name in names} == {expected}


def test_a_failed_handshake_says_why(error_of):
    with precoder.local_server(arguments=MUTUAL_TLS) as address:
        assert error_of(f"{address},{address}", CLIENT) == ""
        for tls, cause in [
            ({}, "the server speaks TLS"),
            ({"ca": "ca.pem"}, "wants a client certificate"),
            (CLIENT | {"cert": "expired.pem", "key": "expired.key"}, "refused the client cert"),
            (CLIENT | {"key": "expired.key"}, "is not"),
            (CLIENT | {"ca": "other.pem"}, "certificate is not trusted: self"),
            (CLIENT | {"server_name": "other.test"}, "not for the name other.test"),
        ]:
            assert cause in error_of(address, tls)
    with precoder.local_server() as address:
        assert "not speak TLS" in error_of(address, CLIENT)


def test_python_takes_up_a_rotated_certificate_and_token():
    Path("tokens").write_text("new\n")
    Path("token").write_text("# Ours\nold\n")
    tls = precoder.Tls("ca.pem", "expired.pem", "expired.key")
    with (
        precoder.local_server(arguments=[*MUTUAL_TLS, "--token-file=tokens"]) as address,
        precoder.Client(address, timeout=60, tls=tls, token_file="token") as client,
    ):
        Path("client.pem").rename("expired.pem")
        with pytest.raises(precoder.UnavailableError):
            client.channel_power([1], "qpsk")
        Path("client.key").rename("expired.key")
        with pytest.raises(precoder.UnauthenticatedError):
            client.channel_power([1], "qpsk")
        Path("token").write_text("new\n")
        assert client.channel_power([1], "qpsk").total_power == pytest.approx(1)


def test_the_command_line_takes_up_a_rotated_certificate_and_token():
    def rotate_and_refuse_the_old(context):
        token = dict(context.invocation_metadata())["authorization"]
        seen.append((token, context.peer_identities()[0]))
        if len(seen) == 1:
            Path("token").write_text("new\n")
            Path("server.pem").rename("client.pem")
            Path("server.key").rename("client.key")
            context.abort(grpc.StatusCode.UNAUTHENTICATED, "those have expired")

    seen = []
    Path("token").write_text("old\n")
    Path("request.json").write_text("{}")
    identity = (Path("server.key").read_bytes(), Path("server.pem").read_bytes())
    credentials = grpc.ssl_server_credentials([identity], Path("ca.pem").read_bytes(), True)
    with mock(rotate_and_refuse_the_old, credentials) as address:
        words = ["call", "PowerAllocation", "request.json", "--token-file=token"]
        assert command_line_error(address, CLIENT, words) == ""
    assert [token for token, _ in seen] == ["Bearer old", "Bearer new"]
    assert seen[0][1] != seen[1][1]

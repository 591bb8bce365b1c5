"""Whom the HTTP port turns away, and what it bounds."""

import http.client
import json
import random
import socket
import ssl
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest
import trustme
from processes import run, wait_until
from served import DESIGN, serving

RPC = "/v1/DesignPrecoder"


@pytest.mark.parametrize(
    ("headers", "start"),
    [
        ({"Origin": "http://other.example"}, "403 PERMISSION_DENIED: a page from"),
        ({"Origin": "null"}, "403 PERMISSION_DENIED: a page from"),
        ({"Host": "localhost:1", "Origin": "http://localhost:2"}, "403"),
        ({"Host": "other.example", "Origin": "http://other.example"}, "403"),
        ({"Host": "localhost.other.example"}, "403"),
        ({"Content-Type": "text/plain"}, "415"),
        ({"Content-Type": "text/plain; application/json"}, "415"),
        ({"Content-Type": "application/x-www-form-urlencoded"}, "415"),
        ({"Content-Encoding": "gzip"}, "415"),
    ],
)
def test_another_sites_page_is_refused(server, headers, start):
    assert server.ask(RPC, DESIGN, headers).refusal().startswith(start)


def test_a_preflight_gets_no_consent(server):
    answer = server.ask(RPC, headers={"Origin": "http://other.example"}, method="OPTIONS")
    assert answer.code == 403
    assert "Access-Control-Allow-Origin" not in answer.headers


@pytest.mark.parametrize("host", ["localhost:8080", "[::1]:8080", "127.0.0.1", "Radio.example:80"])
def test_its_own_page_is_served_under_its_own_names(server, host):
    headers = {"Host": host, "Origin": f"http://{host}"}
    assert server.ask(RPC, DESIGN, headers).code == 200


def test_beyond_loopback_it_needs_guards():
    ports = ["--listen=127.0.0.1:0", "--metrics-listen=", "--http-listen=0.0.0.0:0"]
    done = run("precoderd", *ports, check=False)
    assert done.returncode == 2
    assert "--allow-insecure" in done.stderr


def test_calls_and_metrics_need_the_token_and_refusals_are_logged():
    Path("tokens").write_text("secret\n")
    with Path("log").open("w") as log, serving("--token-file=tokens", stderr=log) as server:
        for headers in ({}, {"Authorization": "Bearer wrong"}, {"Authorization": "Bearer \xff"}):
            answer = server.ask(RPC, DESIGN, headers)
            assert (answer.code, answer.headers["WWW-Authenticate"]) == (401, "Bearer")
        assert [server.ask(path).code for path in ("/", "/healthz", "/metrics")] == [200, 200, 401]
        assert server.ask(RPC, DESIGN, {"Authorization": "Bearer secret"}).code == 200
        wait_until(lambda: Path("log").read_text().count("\n") == 3, "each is logged")
    for line in map(json.loads, Path("log").read_text().splitlines()):
        assert (line["status"], line["peer"][:9]) == ("UNAUTHENTICATED", "http:127.")


def renew_server():
    """Returns its new authority."""
    authority = trustme.CA()
    leaf = authority.issue_cert("127.0.0.2")
    leaf.cert_chain_pems[0].write_to_path("server.pem")
    leaf.private_key_pem.write_to_path("server.key")
    return authority


def admits(server, trusted, certificate):
    context = ssl.create_default_context()
    trusted.configure_trust(context)
    if certificate is not None:
        certificate.configure_cert(context)
    try:
        return server.ask(RPC, DESIGN, tls=context).code == 200
    except OSError:
        return False


def test_tls_checks_clients_and_follows_its_files():
    authority, clients = renew_server(), trustme.CA()
    clients.cert_pem.write_to_path("clients.pem")
    known = clients.issue_cert("client")
    tls = ["--tls-cert=server.pem", "--tls-key=server.key", "--tls-client-ca=clients.pem"]
    with serving(*tls) as server:
        assert admits(server, authority, known)
        assert not admits(server, authority, None)
        assert not admits(server, authority, trustme.CA().issue_cert("client"))
        with pytest.raises((OSError, http.client.HTTPException)):
            server.ask("/healthz")
        renewed = renew_server()
        wait_until(lambda: admits(server, renewed, known), "it has its new certificate")
        assert not admits(server, authority, known)


def test_a_body_past_the_limit_is_refused_whether_or_not_its_length_is_told():
    with serving("--max-message-mib=1") as server:
        for body in (b" " * (2 << 20), iter([b" " * (1 << 19)] * 4)):
            assert "limit for HTTP is 1 MiB" in server.ask(RPC, body).refusal()
        # With Expect, the refusal comes before any of the body is sent.
        headers = {"Content-Length": 1 << 30, "Expect": "100-continue"}
        assert server.ask(RPC, headers=headers, method="POST").code == 413
        wait_until(lambda: server.metric("precoder_reserved_bytes") == 0, "it holds nothing")


def test_idle_connections_lock_nobody_out_and_are_closed(server):
    with ExitStack() as stack:
        idle = []
        for _ in range(300):
            idle.append(stack.enter_context(server.socket()))
            idle[-1].sendall(b"POST /v1/DesignPrecoder HTTP/1.1\r\n")
        wait_until(lambda: server.ask(RPC, DESIGN).code == 200, "a call gets in")
        assert count_closed(idle) < len(idle)
        wait_until(lambda: count_closed(idle) == len(idle), "the silent ones are closed")


def count_closed(connections):
    def is_closed(connection):
        connection.setblocking(False)
        try:
            return connection.recv(1) == b""
        except OSError as error:
            return not isinstance(error, BlockingIOError)

    return sum(map(is_closed, connections))


def test_damaged_requests_are_never_the_servers_fault(server):
    """`./dev fuzz http` goes deeper."""
    rng = random.Random(23)
    words = [b"\0", b"\xff", b"\r\n", b'"', b"{", b"[", b"-", b"e999", b"null", b"%00", b"\\ud800"]

    def damage(text):
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(text))
            text = text[:at] + rng.choice([b"", *words]) + text[at + rng.randint(0, 4) :]
        return text

    codes = set()
    for trial in range(600):
        rpc, request = rng.choice([(RPC, DESIGN), ("/v1/StreamDesigns", {"chunk": DESIGN})])
        body = json.dumps(request).encode()
        body = damage(body) if trial % 2 else body
        head = (
            f"POST {rpc}?timeout_seconds=5 HTTP/1.1\r\nHost: localhost\r\n"
            "Authorization: Bearer a\r\n"
            f"Content-Type: application/json\r\nContent-Length: {len(body)}\r\n\r\n"
        ).encode()
        with server.socket() as connection, suppress(ConnectionError):
            connection.sendall((head if trial % 2 else damage(head)) + body)
            if trial % 2 == 0:  # A damaged head may leave the server waiting for more.
                connection.shutdown(socket.SHUT_WR)
            codes.add(connection.recv(12)[9:])
    assert {b"200", b"400", b"404"} <= codes
    assert b"500" not in codes
    assert server.ask(RPC, DESIGN).code == 200
    wait_until(lambda: server.metric("precoder_reserved_bytes") == 0, "it holds nothing")

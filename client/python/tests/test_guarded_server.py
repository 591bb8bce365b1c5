"""The real server's TLS and tokens, from Python and from the command line."""

import datetime
import json
import math
import os
import subprocess
from pathlib import Path

import pytest
import trustme

import precoder

TLS = ["--tls-cert=server.pem", "--tls-key=server.key"]
TRUST = precoder.Tls(ca="ca.pem")


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.setenv("PRECODERD", str(Path(os.environ["PRECODERD"]).resolve()))
    monkeypatch.chdir(tmp_path)
    ca = trustme.CA()
    ca.cert_pem.write_to_path("ca.pem")
    past = datetime.datetime(2001, 1, 1)
    for name, leaf in {
        "server": ca.issue_cert("127.0.0.1"),
        "client": ca.issue_cert("client"),
        "stranger": trustme.CA().issue_cert("client"),
        "expired": ca.issue_cert("127.0.0.1", not_after=past),
    }.items():
        leaf.cert_chain_pems[0].write_to_path(f"{name}.pem")
        leaf.private_key_pem.write_to_path(f"{name}.key")
    Path("tokens").write_text("\ufeff# The test bed's\r\nsecret-1\r\n\r\nsecret-2\r\n")
    Path("wrong").write_text("secret-3\n")
    Path("comments").write_text("# none\n")
    Path("h.csv").write_text("1\n")


def rate(address, **credentials):
    with precoder.Client(address, timeout=20, **credentials) as client:
        return client.mutual_information([[1]], noise=1, metric="gaussian").rate.bits


def run(program, *words, **environment):
    command = [Path(os.environ["PRECODERD"]).with_name(program), *words]
    return subprocess.run(
        command, capture_output=True, text=True, timeout=30, env=os.environ | environment
    )


def design(address, *flags):
    return run(
        "precoder", "design", "h.csv", "--noise=1", "--modulation=qpsk", "--server", address, *flags
    )


def test_only_a_known_token_gets_in():
    with precoder.local_server(arguments=[*TLS, "--token-file=tokens"]) as address:
        assert math.isclose(rate(address, tls=TRUST, token="secret-2"), 1)
        assert design(address, "--tls-ca=ca.pem", "--token-file=tokens").returncode == 0
        assert (
            run("precoder", "health", PRECODER_SERVER=address, PRECODER_TLS_CA="ca.pem").returncode
            == 0
        )
        for token in (None, "secret-3", "secret-", "secret-11"):
            with pytest.raises(precoder.UnauthenticatedError):
                rate(address, tls=TRUST, token=token)
        assert "needs a bearer token" in design(address, "--tls-ca=ca.pem").stderr
        assert (
            "not know this token" in design(address, "--tls-ca=ca.pem", "--token-file=wrong").stderr
        )


def test_plaintext_and_untrusted_certificates_are_refused():
    with precoder.local_server(arguments=[*TLS, "--tls-client-ca=ca.pem"]) as address:
        assert math.isclose(
            rate(address, tls=precoder.Tls("ca.pem", "client.pem", "client.key")), 1
        )
        for tls in (None, TRUST, precoder.Tls("ca.pem", "stranger.pem", "stranger.key")):
            with pytest.raises(precoder.UnavailableError):
                rate(address, tls=tls)
        for name, status in (("client", 0), ("stranger", 1)):
            identity = (f"--tls-cert={name}.pem", f"--tls-key={name}.key")
            assert design(address, "--tls-ca=ca.pem", *identity).returncode == status
        assert design(address).returncode == 1


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--tls-cert=server.pem"], "needs both"),
        (["--tls-cert=absent.pem", "--tls-key=server.key"], "No such file"),
        (["--tls-cert=tokens", "--tls-key=server.key"], "no PEM certificate"),
        (["--tls-cert=server.pem", "--tls-key=client.key"], "not the certificate's"),
        (["--tls-cert=expired.pem", "--tls-key=expired.key"], "has expired"),
        ([*TLS, "--tls-client-ca=tokens"], "no PEM certificate"),
        (["--token-file=comments"], "no token"),
        (["--token-file", ""], "is empty"),
        # Each is refused before a socket is opened.
        (["--listen=0.0.0.0:0"], "--allow-insecure"),
        (["--listen=0.0.0.0:0", *TLS], "--allow-insecure"),
        (["--listen=0.0.0.0:0", "--token-file=tokens"], "--allow-insecure"),
    ],
)
def test_a_bad_guard_is_one_clear_line(flags, cause):
    ended = run("precoderd", "--metrics-listen", "", *flags, PRECODERD_LISTEN="127.0.0.1:0")
    assert ended.returncode == 2
    assert cause in ended.stderr
    assert ended.stderr.count("\n") == 1


def test_the_log_has_a_line_for_each_call_and_no_token():
    command = [os.environ["PRECODERD"], "--listen=127.0.0.1:0", "--metrics-listen", ""]
    environment = os.environ | {"PRECODERD_TOKEN_FILE": "tokens", "PRECODERD_LOG_LEVEL": "info"}
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdout=pipe, stderr=pipe, text=True, env=environment) as server:
        try:
            address = server.stdout.readline().split()[-1]
            rate(address, token="secret-1")
            design(address, "--token-file=wrong")
            with (
                precoder.Client(address, token="secret-1") as client,
                pytest.raises(precoder.InvalidArgumentError),
            ):
                client.exit_power([[1]], precoder.Coding("qpsk", code="ra-1/3"), noise=-1)
        finally:
            server.terminate()
        log = server.stderr.read()
    statuses = [json.loads(line)["status"] for line in log.splitlines()]
    assert statuses == ["OK", "UNAUTHENTICATED", "INVALID_ARGUMENT"]
    assert "secret" not in log


def test_an_empty_variable_does_not_turn_a_guard_off():
    ports = ["--listen=127.0.0.1:0", "--metrics-listen=127.0.0.1:0"]
    refused = run("precoderd", *ports, *TLS, PRECODERD_TLS_CLIENT_CA="")
    assert refused.returncode == 2
    assert "PRECODERD_TLS_CLIENT_CA: is empty" in refused.stderr


def test_even_an_empty_stream_needs_a_token():
    with (
        precoder.local_server(arguments=["--token-file=tokens"]) as address,
        precoder.Client(address, timeout=20) as client,
        pytest.raises(precoder.UnauthenticatedError),
    ):
        list(client.stream_designs([]))

"""TLS and tokens, against a mock on loopback that stands for a proxy in front of precoderd."""

import asyncio
from dataclasses import replace

import grpc
import pytest
import trustme
from mock_server import ask, mock

import precoder

NAME = "precoder.test"


def demand_token(context):
    if dict(context.invocation_metadata()).get("authorization") != "Bearer right":
        context.abort(grpc.StatusCode.UNAUTHENTICATED, "who is this?")


@pytest.fixture
def secured(tmp_path):
    """A mock that demands a client certificate, and the settings that satisfy it."""
    authority = trustme.CA()
    server, client = authority.issue_cert(NAME), authority.issue_cert("client.test")
    tls = precoder.Tls(tmp_path / "ca.pem", tmp_path / "client.pem", tmp_path / "client.key", NAME)
    authority.cert_pem.write_to_path(tls.ca)
    client.cert_chain_pems[0].write_to_path(tls.cert)
    client.private_key_pem.write_to_path(tls.key)
    identity = (server.private_key_pem.bytes(), server.cert_chain_pems[0].bytes())
    credentials = grpc.ssl_server_credentials([identity], authority.cert_pem.bytes(), True)
    with mock(demand_token, credentials) as address:
        yield address, tls


def test_both_clients_present_a_certificate_and_a_token(secured):
    address, tls = secured

    async def ask_async():
        async with precoder.AsyncClient(address, timeout=20, tls=tls, token="right") as client:
            return (await client.channel_power([1])).total_power

    assert ask(address, tls=tls, token="right\n") == 42
    assert asyncio.run(ask_async()) == 42


def test_a_wrong_token_is_unauthenticated(secured):
    address, tls = secured
    with pytest.raises(precoder.UnauthenticatedError, match="who is this"):
        ask(address, tls=tls, token="wrong")


@pytest.mark.parametrize(
    "change", [{"ca": None}, {"server_name": "other.test"}, {"cert": None, "key": None}]
)
def test_a_handshake_fails_unless_each_side_trusts_the_other(secured, change):
    address, tls = secured
    with pytest.raises(precoder.UnavailableError):
        ask(address, tls=replace(tls, **change), token="right")


def test_a_token_in_clear_reaches_loopback_past_any_proxy(monkeypatch):
    with mock(demand_token) as address, mock(demand_token) as proxy:
        monkeypatch.setenv("grpc_proxy", f"http://{proxy}")
        monkeypatch.setenv("no_grpc_proxy", "")
        assert ask(address, token="right") == 42


@pytest.mark.parametrize("address", ["host.invalid:1", "localhost.invalid:1", "127.0.0.1.invalid"])
def test_a_token_in_clear_is_refused_elsewhere_before_there_is_a_channel(monkeypatch, address):
    monkeypatch.setattr(grpc, "insecure_channel", lambda *_: pytest.fail("made a channel"))
    with pytest.raises(precoder.InvalidArgumentError, match="in clear"):
        precoder.Client(address, token="right")


def test_bad_settings_are_named(secured, tmp_path):
    address, tls = secured
    (tmp_path / "ca.der").write_bytes(b"\x30\x82")
    with pytest.raises(ValueError, match="not a PEM file"):
        ask(address, tls=replace(tls, ca=tmp_path / "ca.der"))
    with pytest.raises(ValueError, match="both cert and key"):
        ask(address, tls=replace(tls, key=None))
    with pytest.raises(ValueError, match="token must be printable"):
        ask(address, tls=tls, token="two\nlines")

"""A running precoderd whose certificates and tokens are replaced."""

from pathlib import Path

import pytest
import trustme
from processes import free_address, run, running, wait_until


def issue(name, host):
    """Writes NAME.pem and NAME.key, from a new authority, and returns that authority's PEM."""
    authority = trustme.CA()
    leaf = authority.issue_cert(host)
    leaf.cert_chain_pems[0].write_to_path(f"{name}.pem")
    leaf.private_key_pem.write_to_path(f"{name}.key")
    return authority.cert_pem.bytes()


class Guarded:
    """A server that demands TLS, a client certificate and a token, and a client that has them."""

    def __init__(self):
        self.address = free_address()
        self.renew_server()
        self.renew_client()
        Path("tokens").write_text("first\n")
        Path("h.csv").write_text("1\n")

    def renew_server(self):
        Path("server-ca.pem").write_bytes(issue("server", self.address.partition(":")[0]))

    def renew_client(self):
        Path("client-ca.pem").write_bytes(issue("client", "client"))

    def admits(self, token):
        Path("token").write_text(token)
        tls = ["--tls-ca=server-ca.pem", "--tls-cert=client.pem", "--tls-key=client.key"]
        call = ["mi", "h.csv", "--noise=1", "--metric=gaussian", "--server", self.address]
        done = run("precoder", *call, *tls, "--token-file=token", "--timeout=2", check=False)
        return done.returncode == 0

    def has_logged(self, words):
        return words in Path("log").read_text()


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    server = Guarded()
    tls = ["--tls-cert=server.pem", "--tls-key=server.key", "--tls-client-ca=client-ca.pem"]
    ports = ["--listen", server.address, "--metrics-listen="]
    flags = [*ports, *tls, "--token-file=tokens", "--log-level=info"]
    with Path("log").open("w") as log, running("precoderd", *flags, stderr=log):
        wait_until(lambda: server.admits("first"), "it serves")
        yield server


def test_new_tokens_replace_the_old(server):
    Path("next").write_text("second\n")
    Path("next").replace("tokens")
    wait_until(lambda: server.admits("second"), "the new token is known")
    assert not server.admits("first")


def test_a_new_certificate_and_client_authority_are_used(server):
    server.renew_server()
    server.renew_client()
    wait_until(lambda: server.has_logged("read the TLS files again"), "it has read them")
    wait_until(lambda: server.admits("first"), "each side trusts the other's new certificate")


@pytest.mark.parametrize(
    ("name", "spoil", "words"),
    [
        ("tokens", lambda _: "", "keeping the old tokens"),
        ("server.key", lambda _: Path("client.key").read_text(), "not the certificate's"),
        ("server.pem", lambda chain: chain + chain[:200], "damaged or cut short"),
        ("client-ca.pem", lambda _: "", "keeping the old TLS files"),
    ],
)
def test_a_bad_file_keeps_the_old_secrets_and_is_logged(server, name, spoil, words):
    Path(name).write_text(spoil(Path(name).read_text()))
    wait_until(lambda: server.has_logged(words), "it has said so")
    wait_until(lambda: server.admits("first"), "the old secrets are taken")
    assert not server.admits("other")

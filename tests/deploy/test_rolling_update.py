"""Clients follow a name whose replicas are all replaced, as in Kubernetes."""

import signal
from contextlib import ExitStack

import numpy as np
import pytest
from name_server import NAME, name_server
from processes import PATIENCE_SECONDS, free_address, run, running, wait_until
from replica import Replica

import precoder


class Pods(ExitStack):
    """One replica at a time behind a name, each on a new host but the same port."""

    def __init__(self):
        super().__init__()
        self._port = free_address().partition(":")[2]
        self._hosts = (f"127.0.1.{number}" for number in range(1, 255))
        self._names = self.enter_context(name_server())
        self.target = f"dns://127.0.0.1:{self._names.server_address[1]}/{NAME}:{self._port}"
        self._add()

    def replace(self):
        old = self.newest
        self._add()
        old.process.terminate()
        assert old.process.wait(PATIENCE_SECONDS) == 0

    def _add(self):
        host = next(self._hosts)
        self.newest = self.enter_context(Replica(f"{host}:{self._port}"))
        self.newest.start("--drain-seconds", 0.1)
        self._names.hosts = [host]


@pytest.fixture
def pods(monkeypatch):
    for name in ("grpc_proxy", "https_proxy", "http_proxy"):
        monkeypatch.delenv(name, raising=False)
    with Pods() as pods:
        yield pods


def test_python_loses_no_call_and_no_chunk(pods):
    call = precoder.calls.design(np.eye(2), "qpsk", noise=1)
    with precoder.Client(pods.target, timeout=PATIENCE_SECONDS) as client:
        designs = client.stream_designs([call] * 2)
        next(designs)
        pods.replace()
        next(designs)
        assert pods.newest.designed() == 1
        pods.replace()
        client.send(call)
        assert pods.newest.designed() == 1


def test_the_command_line_finishes_a_capture(pods, tmp_path):
    capture = tmp_path / "capture.npy"
    np.save(capture, np.random.default_rng(5).normal(size=(60, 64, 2, 2)))
    job = ["design", capture, "--axes", "snapshot,subcarrier,rx,tx", "--modulation", "qpsk"]
    job += ["--noise", 0.3, "--group-size", 2, "--method", "grid", "--grid-levels", 10]
    run("precoder", *job, "--out", tmp_path / "undisturbed.npy")

    flags = ["--server", pods.target, "--parallel", 1, "--out", tmp_path / "updated.npy"]
    with running("precoder", *job, *flags) as batch:
        wait_until(pods.newest.designed, "the capture is under way")
        # Paused, it outlasts an update of any length.
        batch.send_signal(signal.SIGSTOP)
        pods.replace()
        batch.send_signal(signal.SIGCONT)
        assert batch.wait(PATIENCE_SECONDS) == 0
    assert pods.newest.designed() > 0
    assert (tmp_path / "updated.npy").read_bytes() == (tmp_path / "undisturbed.npy").read_bytes()

"""A batch outlives its replicas."""

import signal

import numpy as np
import pytest
from processes import PATIENCE_SECONDS, run, running, wait_until

SNAPSHOTS, SUBCARRIERS = 160, 64
GROUPS = SUBCARRIERS // 2


@pytest.fixture(scope="module")
def job(tmp_path_factory):
    """A search, so that the replicas are computing when they are stopped."""
    path = tmp_path_factory.mktemp("batch") / "capture.npy"
    parts = np.random.default_rng(2).normal(size=(2, SNAPSHOTS, SUBCARRIERS, 2, 2))
    np.save(path, parts[0] + 1j * parts[1])
    link = ["--axes", "snapshot,subcarrier,rx,tx", "--modulation", "qpsk", "--snr-db", 8]
    return ["design", path, *link, "--group-size", 2, "--method", "grid", "--grid-levels", 10]


@pytest.fixture(scope="module")
def undisturbed(job, tmp_path_factory):
    path = tmp_path_factory.mktemp("batch") / "undisturbed.npy"
    run("precoder", *job, "--out", path)
    precoders = np.load(path)
    assert precoders.shape == (SNAPSHOTS, GROUPS, 4, 4)
    return precoders


@pytest.fixture(params=["direct", "haproxy"])
def server(request, replicas):
    if request.param == "haproxy":
        return request.getfixturevalue("proxy").address
    return ",".join(replica.address for replica in replicas)


def test_one_killed_and_one_restarted_change_nothing(undisturbed, job, replicas, server, tmp_path):
    killed, restarted, third = replicas
    out = tmp_path / "precoders.npy"
    with running("precoder", *job, "--server", server, "--parallel", 6, "--out", out) as batch:

        def await_designs(replica, count):
            wait_until(
                lambda: replica.designed() >= count or batch.poll() is not None, "the batch goes on"
            )
            assert batch.poll() is None, "the batch ended early"

        for replica in replicas:
            await_designs(replica, 1)
        killed.process.kill()
        restarted.process.terminate()
        await_designs(third, third.designed() + 12 * GROUPS)

        # Paused, the batch outlasts a restart of any length.
        batch.send_signal(signal.SIGSTOP)
        assert restarted.process.wait(PATIENCE_SECONDS) == 0
        restarted.start()
        # Now it can finish only by finding the replica that came back.
        third.process.kill()
        batch.send_signal(signal.SIGCONT)
        assert batch.wait(PATIENCE_SECONDS) == 0
    assert restarted.designed() > 0
    np.testing.assert_array_equal(np.load(out), undisturbed)

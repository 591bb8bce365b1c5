"""A batch outlives its replicas."""

import numpy as np
import pytest
from processes import PATIENCE_SECONDS, run, running, wait_until

SNAPSHOTS, SUBCARRIERS = 96, 64


@pytest.fixture(scope="module")
def job(tmp_path_factory):
    """A search, so that the replicas are computing when they are stopped."""
    path = tmp_path_factory.mktemp("batch") / "capture.npy"
    parts = np.random.default_rng(2).normal(size=(2, SNAPSHOTS, SUBCARRIERS, 2, 2))
    np.save(path, parts[0] + 1j * parts[1])
    link = ["--axes", "snapshot,subcarrier,rx,tx", "--modulation", "qpsk", "--snr-db", 8]
    return ["design", path, *link, "--group-size", 2, "--method", "grid"]


@pytest.fixture(scope="module")
def undisturbed(job, tmp_path_factory):
    path = tmp_path_factory.mktemp("batch") / "undisturbed.npy"
    run("precoder", *job, "--out", path)
    precoders = np.load(path)
    assert precoders.shape == (SNAPSHOTS, SUBCARRIERS // 2, 4, 4)
    return precoders


@pytest.fixture(params=["direct", "haproxy"])
def server(request, replicas):
    if request.param == "haproxy":
        return request.getfixturevalue("proxy").address
    return ",".join(replica.address for replica in replicas)


def test_one_killed_and_one_restarted_change_nothing(undisturbed, job, replicas, server, tmp_path):
    killed, restarted, _ = replicas
    out = tmp_path / "precoders.npy"
    with running("precoder", *job, "--server", server, "--parallel", 6, "--out", out) as batch:
        wait_until(
            lambda: all(replica.designed() > 0 for replica in replicas), "all three take part"
        )
        killed.process.kill()
        restarted.process.terminate()
        assert restarted.process.wait(PATIENCE_SECONDS) == 0
        restarted.start()
        assert batch.poll() is None, "the batch failed, or is too short to be disturbed"
        assert batch.wait(PATIENCE_SECONDS) == 0
    np.testing.assert_array_equal(np.load(out), undisturbed)

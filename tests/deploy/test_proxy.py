"""Where HAProxy sends calls."""

import numpy as np
import pytest
from processes import PATIENCE_SECONDS, run

import precoder

# So many that a replica gets none of them less than once in a million.
CHANNELS = 48


@pytest.fixture
def design_all(proxy, tmp_path):
    """Sends each channel as a call of its own."""
    path = tmp_path / "channels.npy"
    np.save(path, np.random.default_rng(1).normal(size=(CHANNELS, 2, 2)))
    job = [path, "--axes", "snapshot,rx,tx", "--modulation", "qpsk", "--snr-db", 8]
    return lambda: run("precoder", "design", *job, "--parallel", 2, "--server", proxy.address)


def total(replicas, metric):
    return sum(replica.metric(metric) for replica in replicas)


def test_channels_are_spread_and_a_repeat_is_a_cache_hit(replicas, design_all):
    design_all()
    assert all(replica.designed() > 0 for replica in replicas)
    assert total(replicas, "precoder_cache_misses_total") == CHANNELS
    design_all()
    assert total(replicas, "precoder_cache_misses_total") == CHANNELS
    assert total(replicas, "precoder_cache_hits_total") == CHANNELS


def test_losing_a_replica_moves_only_its_own_channels(replicas, design_all):
    design_all()
    lost, *rest = replicas
    kept = CHANNELS - lost.designed()
    lost.process.kill()
    lost.process.wait()
    design_all()
    assert total(rest, "precoder_cache_hits_total") == kept


def test_calls_without_the_header_are_spread_too(replicas, proxy):
    with precoder.Client(proxy.address, timeout=PATIENCE_SECONDS) as client:
        for _ in range(30):
            client.channel_power([1.0, 0.5], "qpsk", power=2)
    calls = 'precoder_requests_total{rpc="PowerAllocation",status="OK"}'
    assert all(replica.metric(calls) > 0 for replica in replicas)


def test_a_lame_duck_gets_no_calls_though_its_port_is_open(replicas, proxy, design_all):
    duck = replicas[0]
    duck.process.kill()
    proxy.await_check(0, passing=False)
    duck.start("--lame-duck-seconds", 10 * PATIENCE_SECONDS)
    proxy.await_check(0, passing=True)

    duck.process.terminate()
    proxy.await_check(0, passing=False)
    design_all()
    assert duck.designed() == 0
    with precoder.Client(duck.address, timeout=PATIENCE_SECONDS) as client:
        client.design(np.eye(2), "qpsk", snr_db=8)
    assert duck.designed() == 1

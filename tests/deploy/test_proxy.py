"""Where HAProxy sends calls."""

import signal
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from processes import PATIENCE_SECONDS, run, wait_until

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


def start_a_search(replicas, client, pool, seconds):
    """Returns the future of a design that takes this long, and the replica that has it."""
    channel = np.random.default_rng(4).normal(size=(64, 2, 2))
    search = {"effort": "best", "restarts": 1000, "time_budget_seconds": seconds}
    design = pool.submit(client.design, channel, "16qam", snr_db=8, **search)

    def working():
        return [replica for replica in replicas if replica.metric("precoder_reserved_bytes") > 0]

    wait_until(working, "a replica has the call")
    return design, working()[0]


def test_a_call_on_a_frozen_replica_moves_to_another(replicas, proxy):
    client = precoder.Client(proxy.address, timeout=PATIENCE_SECONDS)
    with ThreadPoolExecutor() as pool, client:
        design, frozen = start_a_search(replicas, client, pool, seconds=2)
        frozen.process.send_signal(signal.SIGSTOP)
        assert design.result().precoders.shape == (64, 2, 2)
    assert sum(replica.designed() for replica in replicas if replica is not frozen) == 64


def test_a_call_on_a_lame_duck_stays_there(replicas, proxy):
    for index, replica in enumerate(replicas):
        replica.process.kill()
        proxy.await_check(index, passing=False)
        replica.start("--lame-duck-seconds", 10 * PATIENCE_SECONDS)
        proxy.await_check(index, passing=True)
    client = precoder.Client(proxy.address, timeout=PATIENCE_SECONDS)
    with ThreadPoolExecutor() as pool, client:
        design, duck = start_a_search(replicas, client, pool, seconds=5)
        duck.process.terminate()
        design.result()
    assert duck.designed() == 64

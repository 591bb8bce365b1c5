"""Measures AdaptLink's choices against the best that simulation finds.

See docs/reference/adaptation.md.
"""

import argparse

import numpy as np

import precoder

TARGET = 0.1


def draw_link(random):
    """An exponential delay profile on 20 MHz, sampled once in each resource block."""
    rx, tx = random.choice([2, 4]), random.choice([2, 4, 8])
    delays = np.arange(12) * random.choice([30e-9, 100e-9, 300e-9]) / 2
    powers = np.exp(-np.arange(12) / 2)
    taps = random.normal(size=(12, rx, tx)) + 1j * random.normal(size=(12, rx, tx))
    apart = np.abs(np.arange(tx)[:, None] - np.arange(tx))
    taps = taps @ np.linalg.cholesky(random.choice([0, 0.3, 0.6]) ** apart).T
    phases = np.exp(-2j * np.pi * 360e3 * np.arange(52)[:, None] * delays) * np.sqrt(powers)
    return np.einsum("kl,lrt->krt", phases, taps), {
        "snr_db": random.uniform(0, 30),
        "subband_size": int(random.choice([1, 4, 13])),
        "mcs_table": str(random.choice(["nr-64qam", "nr-256qam", "nr-1024qam", "wifi"])),
        "block_bits": int(random.choice([1000, 2000, 3840])),
    }


def simulate(client, channel, link, precoders, mcs, frames):
    """Returns the BLER and the throughput; or None past the table's end."""
    if mcs < 0:
        return None
    try:
        (point,) = client.simulate_link(
            channel,
            precoders=precoders,
            mcs=mcs,
            detector="mmse",
            turbo_iterations=1,
            frames=frames,
            frame_errors=frames // 5,
            **link,
        ).points
    except precoder.InvalidArgumentError as error:
        if "mcs is" not in str(error):
            raise
        return None
    bler = point.errors.frames.rate
    return bler, point.rate * (1 - bler)


def judge(client, channel, link, frames):
    """Returns the choice's distance from its rank's best MCS, its throughput, and the best."""
    choice = client.adapt(channel, target_bler=TARGET, **link).choice
    found = {}
    for rank in range(1, min(channel.shape[1:]) + 1):
        own = client.adapt(channel, streams=rank, target_bler=TARGET, **link)
        if own.choice.throughput < 0.85 * choice.throughput:
            continue
        # Up until a row loses most of its blocks, and down until one meets the target.
        for step, mcs in ((1, own.choice.mcs), (-1, own.choice.mcs - 1)):
            while result := simulate(client, channel, link, own.precoders, mcs, frames):
                found[rank, mcs] = result
                if result[0] > 0.5 if step > 0 else result[0] <= TARGET:
                    break
                mcs += step
    within = {key: result[1] for key, result in found.items() if result[0] <= TARGET}
    same_rank = {mcs: bits for (rank, mcs), bits in within.items() if rank == choice.streams}
    steps = abs(max(same_rank, key=same_rank.get, default=0) - choice.mcs)
    bler, throughput = found[choice.streams, choice.mcs]
    return steps, throughput, max(within.values(), default=throughput), bler


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--channels", type=int, default=200)
    parser.add_argument("--frames", type=int, default=400)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    random = np.random.default_rng(options.seed)
    with precoder.local_server() as address, precoder.Client(address) as client:
        rows = [judge(client, *draw_link(random), options.frames) for _ in range(options.channels)]
    steps, ours, best, blers = np.array(rows).T
    shares = ours / np.maximum(best, 1e-9)
    print(f"The best MCS: {np.mean(steps == 0):.1%}; within one step: {np.mean(steps <= 1):.1%}")
    print(f"Throughput over the best: {ours.sum() / best.sum():.2%}")
    print(f"Within 3% of it: {np.mean(shares >= 0.97):.1%}; the worst: {shares.min():.1%}")
    print(f"Mean BLER: {blers.mean():.3f}; over twice the target: {np.mean(blers > 0.2):.1%}")


if __name__ == "__main__":
    main()

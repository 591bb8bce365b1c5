"""Measures the manual's tables of gains over the usual precoders, and prints their rows.

See docs/reference/adaptation.md and docs/reference/mu-mimo.md.
"""

import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np

import precoder

# rx, tx, the Type I panel, and the SNRs in dB.
LINKS = [(2, 2, None, (0, 10, 20, 30)), (4, 4, None, (0, 10, 20, 30)), (4, 32, (4, 4), (0, 10))]
# Users, their antennas, tx, the SNR in dB, and each antenna's limit.
DOWNLINKS = [
    (4, 1, 4, 15, None),
    (8, 1, 8, 20, None),
    (12, 1, 8, 20, None),
    (4, 2, 8, 20, None),
    (16, 1, 64, 10, None),
    (16, 1, 64, 10, 1),
]
# tx, and the error's variance over the channel's gain in dB.
ERRORS = [(8, -30), (8, -20), (8, -10), (16, -20), (16, -10)]
BASELINES = ("wmmse", "rzf", "zf", "bd", "matched-filter")


def print_row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def rayleigh(random, *shape):
    return random.standard_normal((*shape, 2)) @ [1, 1j] / np.sqrt(2)


def tdl_c(rx, tx, seed):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "h.npy")
        model = ["--model=tdl-c", "--subcarrier-spacing-hz=30000", "--subcarriers=288"]
        sizes = [f"--rx={rx}", f"--tx={tx}", f"--seed={seed}", f"--out={path}"]
        subprocess.run(["precoder", "channel", *model, *sizes], check=True, capture_output=True)
        return np.load(path)


def adaptation(client):
    for rx, tx, panel, snrs in LINKS:
        channels = [tdl_c(rx, tx, seed) for seed in range(40)]
        type_one = {"codebook": "nr-type1", "panel": panel}
        for snr_db in snrs:
            link = {"mcs_table": "nr-256qam", "snr_db": snr_db, "subband_size": 48}
            bits = [
                np.mean([client.adapt(h, **link, **how).choice.throughput for h in channels])
                for how in ({}, {"method": "diagonalize"}, type_one, {"method": "none"})
            ]
            gain = f"{bits[0] / bits[1] - 1:.1%}"
            print_row(f"{rx} x {tx}", snr_db, *(f"{each:.2f}" for each in bits), gain)


def downlink_methods(client, random):
    for users, rx, tx, snr_db, limit in DOWNLINKS:
        snrs = 10 ** ((snr_db + np.linspace(-10, 10, users)) / 10)
        h = rayleigh(random, 64, users, rx, tx) * np.sqrt(snrs / tx)[:, None, None]

        def sums(h=h, limit=limit, **how):
            design = client.mu_mimo_design(h, "64qam", noise=1, antenna_power=limit, **how)
            return design.rate.group_rates

        ours = sums()
        rates = dict.fromkeys(BASELINES, "")
        for method in BASELINES:
            with suppress(precoder.InvalidArgumentError):  # It cannot serve so many users.
                rates[method] = f"{sums(method=method).mean():.1f}"
        losses = np.maximum(1 - ours / sums(effort="best"), 0)
        name = f"{users} x {rx}, {tx}, {snr_db} dB" + (", limited" if limit else "")
        loss = f"{losses.mean():.2%}, {losses.max():.1%}"
        print_row(name, f"{ours.mean():.1f}", *rates.values(), loss)


def channel_errors(client, random):
    for tx, error_db in ERRORS:
        estimate = rayleigh(random, 64, 8, 1, tx)
        variance = 10 ** (error_db / 10)
        truths = estimate + np.sqrt(variance) * rayleigh(random, 20, *estimate.shape)
        link = {"modulation": "64qam", "noise": tx / 100}
        cells = []
        for how in ({"error_variances": variance}, {}, {"method": "rzf"}):
            design = client.mu_mimo_design(estimate, **link, **how)
            true = [
                client.mu_mimo_information(h, **link, precoders=design.precoders).rate.bits
                for h in truths
            ]
            cells.append(f"{design.rate.bits:.1f}, {np.mean(true):.1f}")
        print_row(tx, f"{error_db} dB", *cells)


def main():
    random = np.random.default_rng(1)
    with precoder.local_server() as address, precoder.Client(address) as client:
        print("Link adaptation")
        adaptation(client)
        print("\nThe multi-user downlink's methods")
        downlink_methods(client, random)
        print("\nIts channel errors")
        channel_errors(client, random)


if __name__ == "__main__":
    main()

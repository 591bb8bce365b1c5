"""Records a release from the built tree: build/venv/bin/python tests/compatibility/record.py 1.1

Run it once, at the release, after adding what is new to commands.txt and to the lists below. If the
clients have grown, add programs/ for the new parts, as in 1.0. The tests find the folder by
themselves, and nothing in it changes afterwards.
"""

import json
import re
import sys
import tempfile
from pathlib import Path

import interface
import numpy as np
from google.protobuf.json_format import MessageToDict

from precoder import Coding, calls

ARRAYS = ("npy", "npz", "mat", "csv", "json")
MEMORIES = ("coe", "mif", "hex", "mem")
DESIGN = "design h.npy --modulation qpsk --noise 0.4 --group-size 2 --unused 4"
RELAYS = "--direct 0.4 --to-relay 1.2,0.7 --from-relay=-0.9j,1 --modulation qpsk --snr-db 5"
WRITERS = [
    *(f"channel --model eva --subcarriers 9 --seed 4 --out h.{ending}" for ending in ARRAYS),
    DESIGN + "".join(f" --out g.{ending}" for ending in ARRAYS),
    f"{DESIGN} --word-bits 12"
    + "".join(f" --out memory.{ending}" for ending in ("npz", *MEMORIES)),
    "channel --seed 1 --out matrix.npy",
    "channel --seed 2 --subcarriers 2 --out pair.npy",
    "statistical --channel-samples h.npy --modulation qpsk --noise 1 --out statistical.json"
    " --tx-correlation-out tx.csv --rx-correlation-out rx.mat",
    "mac design pair.npy --modulation bpsk --noise 1 --out mac.npz",
    "broadcast design matrix.npy --noise 1 --rates 2 --encoding-order 0,1 --out broadcast.mat",
    f"relay design {RELAYS} --out relay.npz --channel-out relay-channel.npy",
    f"relay power {RELAYS} --out relay-power.json",
    "power exit pair.npy --noise 1 --mix qpsk --code ra-1/3 --out exit.csv",
    "design h.npy --modulation qpsk --noise 1 --receiver mmse --subband-size 4 --codebook nr-type1"
    " --out subbands.mat",
    "mu-mimo design pair.npy --modulation qpsk --streams 1 --noise 0.1 --out downlink.npz",
]


def requests():
    """One for each RPC and scenario, by methods whose result no later release can improve on."""
    h = np.array([[2, 0.5 + 1j], [-0.25j, 1]])
    band = np.stack([h, h.T, h.conj() / 2])
    taps = np.stack([h, h.T / 4])
    relays = (0.4, [1.2, 0.7], [-0.9j, 1], "qpsk")
    fading = {"tx_correlation": [[1, 0.5j], [-0.5j, 1]], "rx_correlation": np.eye(2), "snr_db": 6}
    coding = Coding({"qpsk": 0.5, "8psk": 0.5}, code="ra-1/3")
    measured = {"method": "water-filling", "evaluate": True, "tolerance": 0.002}
    short = {"length": 96, "frames": 2, "seed": 3}
    users = h[:, None]
    scheme = {"length": 128, "frames": 1}
    return [
        calls.design(band, ["qpsk", "8psk"], noise=0.5, power=3, unused=[1], **measured),
        calls.statistical_design("qpsk", **fading, **measured),
        calls.relay_design(*relays, snr_db=5, block_length=2, method="none", tolerance=0.002),
        calls.mac_design([h, h.T], noise=2, power=[1, 3], weights=[1, 2], method="none"),
        calls.broadcast_design(h, noise=[1, 2], rates=[2, 1], gap_db=1, method="zf"),
        calls.channel_power([4, 1, 0.1], "16qam", power=2, method="water-filling"),
        calls.eigenmode_power(taps, fft_size=4, noise=1, power_caps=3, method="water-filling"),
        calls.relay_power(*relays, power=4, relay_powers=[1, 2], method="full-power"),
        calls.exit_power(band, coding, noise=1),
        calls.mutual_information(band, precoders=h.T / 2, noise=0.5, metric="gaussian"),
        calls.ergodic_rate(**fading, metric="gaussian", averaging="asymptotic"),
        calls.mac_region([h, h.T], noise=1, points=3, method="none"),
        calls.broadcast_region(h, noise=1, power=10, weights=[[1, 1], [1, 2]]),
        calls.broadcast_outage(2, 2, rates=1, probability=0.5, draws=50_000, powers_db=[0, 5]),
        calls.simulate_link(h, "16qam", snr_db=[3, 9], code="wimax-3/4a", detector="mmse", **short),
        calls.simulate_mac([h, h.T], "bpsk", noise=0.5, code="ra-1/3", **short),
        calls.simulate_relay(*relays, snr_db=8, code="uncoded", **short),
        calls.simulate_relay_power(*relays, snr_db=8, code="wimax-5/6", **short),
        calls.simulate_test_bed(taps, "qpsk", snr_db=12, frames=1),
        calls.simulate_exit(band, coding, noise=1, power_offset_db=1, length=1200, frames=1),
        calls.simulate_dirty_paper(snr_db=9, interference_db=10, scheme="thp-ttcm", **scheme),
        calls.simulate_broadcast(h, 4 * np.eye(2), [1, 0], noise=1, **scheme),
        calls.adapt(band, "nr-64qam", noise=0.1, subband_size=2, method="diagonalize"),
        calls.mu_mimo_design(users, "16qam", noise=[0.1, 0.2], antenna_power=1, method="zf"),
        calls.mu_mimo_information(users, precoders=h.T / 2, noise=0.1, error_variances=0.01),
        calls.mu_mimo_region(users, noise=1, points=2),
        calls.mu_mimo_adapt(users, "wifi", noise=0.01, method="rzf"),
        calls.simulate_mu_mimo(users, "qpsk", noise=0.1, method="zf", **short),
    ]


def write_requests(folder):
    """Names each file RPC.scenario.json."""
    bodies = {
        f"{call.rpc}.{call.request.WhichOneof('scenario')}": MessageToDict(call.request)
        for call in requests()
    }
    bodies["StreamDesigns.link"] = [{"chunk": bodies["DesignPrecoder.link"]}] * 2
    for name, body in bodies.items():
        (folder / f"{name}.json").write_text(json.dumps(body) + "\n")


def write_captures(folder):
    """What a user's own tools write: raw samples, and a band with a dead antenna and bad tones."""
    band = np.load(folder / "h.npy")
    band[:2].astype("<c8").tofile(folder / "raw.bin")
    band[0] = band[2, 0, 0] = np.nan
    band[1] *= 1e-4
    band[3:, :, 1] *= 1e-4
    np.save(folder / "holes.npy", band[:6])


def expand(line):
    """A line for each choice in {a|b}."""
    if not (found := re.search(r"\{(.*?)\}", line)):
        return [line]
    lines = (line.replace(found[0], choice, 1) for choice in found[1].split("|"))
    return [each for chosen in lines for each in expand(chosen)]


def record(release):
    for name in ("files", "requests"):
        (release / name).mkdir(parents=True)
    for line in WRITERS:
        interface.run(interface.BIN / "precoder", *line.split(), cwd=release / "files")
    write_captures(release / "files")
    write_requests(release / "requests")
    listed = (interface.HERE / "commands.txt").read_text().splitlines()
    lines = [each for line in listed if line[:1].isalpha() for each in expand(line)]
    answers = {}
    for path in sorted(release.glob("requests/*")):
        lines.append(f"call {path.name.partition('.')[0]} requests/{path.name}")
        answers[path.name] = interface.figures(interface.run_cli(lines[-1], release))
    (release / "answers.json").write_text(json.dumps(answers, indent=1) + "\n")
    with tempfile.TemporaryDirectory() as prefix:
        for name, description in {
            "flags": interface.flags("precoder") | interface.flags("precoderd"),
            "reports": interface.reports(lines, release),
            "server": interface.server(),
            "python": interface.python(),
            "installed": interface.installed(Path(prefix)),
        }.items():
            interface.write_record(release / f"{name}.txt", description)


if __name__ == "__main__":
    record(interface.HERE / sys.argv[1])

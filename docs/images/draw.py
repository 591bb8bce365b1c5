"""Redraws the manual's pictures from the service, into this folder. `./dev pictures` runs it."""

import itertools
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import precoder
from precoder import figures, plot
from precoder.options import Method

HERE = Path(__file__).resolve().parent
NR_CHANNEL = "precoder channel --model tdl-c --subcarrier-spacing-hz 30000"

# The pictures that a page shows beside the command that draws them.
COMMANDS = {
    "error-rates.svg": f"""
        {NR_CHANNEL} --rx 4 --tx 4 --subcarriers 576 --out h.npy
        precoder simulate link h.npy --mcs-table nr-256qam --mcs 24 --snr-db 24:0.5:30 \\
          --subband-size 48 --method auto,diagonalize,none --receiver mmse --same-rank \\
          --detector mmse --turbo-iterations 1 --frames 200 --plot "$1"
    """,
    "throughput.svg": f"""
        {NR_CHANNEL} --rx 4 --tx 4 --subcarriers 288 --snapshots 12 --doppler-hz 500 --out c.npy
        precoder adapt c.npy --axes snapshot,subcarrier,rx,tx --snr-db 0:4:36 --common-noise \\
          --subband-size 48 --mcs-table nr-256qam --compare --simulate 32 --plot "$1"
    """,
    "mu-mimo-region.svg": f"""
        for u in 1 2; do {NR_CHANNEL} --rx 1 --tx 4 --subcarriers 48 --seed $u --out u$u.npy; done
        precoder mu-mimo region u1.npy u2.npy --modulation 16qam --noise 0.4 --subband-size 12 \\
          --plot "$1"
    """,
    "architecture.svg": f'dot -Tsvg "{HERE}/architecture.dot" -o "$1"',
}


def received_points(client: precoder.Client) -> Figure:
    """What the receiver sees along the strong mode of a channel whose other mode is weak."""
    channel = np.array([[2, 1], [1, 1]])
    strong_mode = np.linalg.svd(channel)[0][:, 0]
    qpsk = np.array([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j]) / np.sqrt(2)
    vectors = np.array(list(itertools.product(qpsk, repeat=2)))
    titles: dict[Method, str] = {
        "water-filling": "Water-filling",
        "none": "No precoding",
        "auto": "This service",
    }
    figure = Figure(figsize=(8.4, 3.3), layout="constrained")
    panels = figure.subplots(1, 3, sharex=True, sharey=True)
    for axes, (method, title) in zip(panels, titles.items(), strict=True):
        design = client.design(channel, "qpsk", snr_db=10, method=method, evaluate=True)
        assert design.rate is not None
        points = vectors @ (strong_mode @ channel @ design.precoders)
        noise = np.random.default_rng(0).normal(size=(60, len(points), 2)) @ np.array([1, 1j])
        received = points + np.sqrt(design.noise_variance / 2) * noise
        axes.scatter(received.real, received.imag, s=4, c="#9cc7e4", lw=0, rasterized=True)
        axes.scatter(points.real, points.imag, s=14, c="#003f66")
        axes.set(title=f"{title}: {design.rate.bits:.2f} bits", xlabel="In phase", aspect="equal")
    panels[0].set_ylabel("Quadrature")
    return figure


def exit_chart(client: precoder.Client) -> Figure:
    """A turbo equalizer's tunnels at the least power, and a simulated receiver's way through."""
    taps = np.random.default_rng(0).normal(scale=np.sqrt(0.1), size=(5, 2, 2, 2)) @ [1, 1j]
    codings = [precoder.Coding("qpsk", code=code, target=0.98) for code in ("ra-1/3", "ra-1/4")]
    (point,) = client.simulate_exit(taps, codings, noise=1, fft_size=512, frames=32).points
    return plot.exit_charts(point.charts, trajectories=point.trajectories)


def main() -> None:
    """Draws all but the page, which its own test photographs."""
    drawings = {
        "received-points.svg": received_points,
        "exit-chart.svg": exit_chart,
        "rate.svg": figures.link_rates,
        "mac-region.svg": figures.mac_regions,
    }
    with precoder.local_server() as address, precoder.Client(address) as client:
        for name, draw in drawings.items():
            plot.save(draw(client), HERE / name)
    for name, script in COMMANDS.items():
        with tempfile.TemporaryDirectory() as folder:
            subprocess.check_output(["sh", "-ec", script, "sh", HERE / name], cwd=folder)


if __name__ == "__main__":
    main()

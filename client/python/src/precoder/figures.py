"""Redraws the papers' main figures from the service: `python -m precoder.figures DIRECTORY`."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from precoder import (
    Client,
    Coding,
    Design,
    ExitAllocation,
    PrecoderError,
    Simulation,
    local_server,
    plot,
)
from precoder._arrays import Reals
from precoder.options import BasicMethod, BroadcastMethod, Method, RelayPowerMethod, Scheme

if TYPE_CHECKING:  # Without matplotlib, it is `plot` that says what to install.
    from matplotlib.figure import Figure

# Equation 24 of Zheng, Wang, Zeng and Xiao.
LINK_CHANNEL = np.array(
    [
        [0.1897 + 0.6602j, 0.5417 + 0.5341j, 0.8600 + 0.5681j, 0.8998 + 0.4449j],
        [0.1934 + 0.3420j, 0.1509 + 0.7271j, 0.8537 + 0.3704j, 0.8216 + 0.6946j],
        [0.6822 + 0.2897j, 0.6979 + 0.3093j, 0.5936 + 0.7027j, 0.6449 + 0.6213j],
        [0.3028 + 0.3412j, 0.3784 + 0.8385j, 0.4966 + 0.5466j, 0.8180 + 0.7948j],
    ]
)

# The two users of Wang, Zeng and Xiao.
MAC_CHANNELS = np.array([[[1.3898, 0.1069j], [-0.1069j, 0.2138]], [[1.2247, 0], [0, 0.707]]])


def link_rates(client: Client) -> Figure:
    """Zheng, Wang, Zeng and Xiao: the classic precoders against those for a finite alphabet."""
    snrs = np.arange(-10, 25.1, 2.5)
    methods: list[Method] = ["auto", "grid", "max-diversity", "none", "water-filling"]
    rates: dict[str, list[float]] = {
        method: [
            _bits(client.design(LINK_CHANNEL, "qpsk", snr_db=snr, method=method, evaluate=True))
            for snr in snrs
        ]
        for method in methods
    }
    return plot.rate_against_snr(snrs, rates, title="QPSK on a 4x4 channel, by precoding method")


def mac_regions(client: Client) -> Figure:
    """Wang, Zeng and Xiao: what precoding adds to two users' region."""
    regions = {
        "Gaussian capacity": client.mac_region(
            MAC_CHANNELS, noise=1, power=10, method="water-filling"
        )
    }
    for method in ("auto", "none", "water-filling"):
        regions[f"QPSK, {method}"] = client.mac_region(
            MAC_CHANNELS, "qpsk", noise=1, power=10, points=9, method=method
        )
    return plot.capacity_regions(regions, title="Multiple access: two 2x2 users at 10 dB")


def relay_power_rates(client: Client) -> Figure:
    """Zeng, Wang, Xiao and Lu: power for three relays that forward at once."""
    snrs = np.arange(-5, 25.1, 2.5)
    network = (0.5, [0.7, -0.7, 1j], [0.9j, 2.1, 0.3], "qpsk")
    methods: list[RelayPowerMethod] = ["auto", "network-beamforming", "full-power"]
    rates: dict[str, list[float]] = {
        method: [client.relay_power(*network, snr_db=snr, method=method).rate.bits for snr in snrs]
        for method in methods
    }
    return plot.rate_against_snr(snrs, rates, title="Three relays, QPSK", unit="bits per time slot")


def relay_design_rates(client: Client) -> Figure:
    """Zeng, Zheng, Wang and Lu: precoding over a relay's two time slots."""
    snrs = np.arange(-10, 20.1, 2.5)
    methods: list[Method] = ["auto", "none", "water-filling"]
    rates: dict[str, list[float]] = {
        f"{modulation.upper()}, {method}": [
            _bits(client.relay_design(0.4, 1.2, -0.9j, modulation, snr_db=snr, method=method))
            for snr in snrs
        ]
        for modulation in ("qpsk", "bpsk")
        for method in methods
    }
    return plot.rate_against_snr(snrs, rates, title="One relay", unit="bits per time slot")


def statistical_rates(client: Client) -> Figure:
    """Wu, Wen, Ng, Schober and Lozano, with exponential correlation for their 3GPP channel."""
    snrs = np.arange(-10, 20.1, 3)
    tx, rx = _exponential_correlation(0.9), _exponential_correlation(0.5)
    rates: dict[str, list[float]] = {}
    for snr in snrs:
        blocks = client.statistical_design(
            "qpsk", tx_correlation=tx, rx_correlation=rx, snr_db=snr, block_size=2
        )
        poured = client.statistical_design(
            tx_correlation=tx, rx_correlation=rx, snr_db=snr, method="water-filling"
        )
        rates.setdefault("blocks of 2, asymptotic", []).append(_bits(blocks))
        designs = {"blocks of 2": blocks.precoders, "none": None, "water-filling": poured.precoders}
        for label, precoders in designs.items():
            ergodic = client.ergodic_rate(
                "qpsk", tx_correlation=tx, rx_correlation=rx, snr_db=snr, precoders=precoders
            )
            rates.setdefault(label, []).append(ergodic.rate.bits)
    return plot.rate_against_snr(snrs, rates, title="4x4 QPSK from correlations of 0.9 and 0.5")


def equalizer_charts(client: Client) -> Figure:
    """Karjalainen, Tölli, Codreanu, Juntti and Matsumoto: the tunnels at the least power."""
    title = "Turbo equalizer with QPSK and 8PSK mixed, at the least power"
    return plot.exit_charts(_equalizer(client).charts, title=title)


def equalizer_powers(client: Client) -> Figure:
    """The powers that keep those tunnels open."""
    title = "Turbo equalizer: the least power on a 2x2 channel of 5 taps"
    return plot.power_per_subcarrier(_equalizer(client).powers.T, title=title)


def broadcast_outages(client: Client) -> Figure:
    """Uppal: outage under fading by each way to find the beams, with ideal codes."""
    methods: list[BroadcastMethod] = ["duality", "direct", "zf-dpc", "zf"]
    outages = {
        method: client.broadcast_outage(3, 3, rates=2, method=method, powers_db=range(2, 33))
        for method in methods
    }
    curves = {"sum-rate bound": outages["duality"].sum_rate_bound}
    curves.update((method, outage.scheme) for method, outage in outages.items())
    title = "Broadcast: 3 users at 2 bits each, from 3 antennas"
    figure = plot.outage_against_power(curves, title=title)
    figure.axes[0].set_ylim(1e-3, 1.1)  # Below that, a point rests on under a hundred frames.
    return figure


def mac_error_rates(client: Client) -> Figure:
    """Wang, Zeng and Xiao: what those precoders are worth to a code of rate 3/4."""
    snrs: dict[BasicMethod, Reals] = {
        "auto": np.arange(3, 4.3, 0.2),
        "none": np.arange(12, 14.3, 0.25),
    }
    curves: dict[str, Simulation] = {
        method: client.simulate_mac(
            MAC_CHANNELS,
            "bpsk",
            snr_db=snr_db,
            method=method,
            code="wimax-3/4a",
            length=9600,
            frames=200,
        )
        for method, snr_db in snrs.items()
    }
    return plot.error_rates(curves, title="Multiple access: two 2x2 users, BPSK, LDPC of rate 3/4")


def dirty_paper_error_rates(client: Client) -> Figure:
    """Uppal: codes of 1 bit per real sample, for which capacity needs 4.77 dB."""
    thresholds: dict[Scheme, float] = {
        "ttcm": 5.8,
        "nested-mean": 6.2,
        "nested-turbo": 6.3,
        "nested-tcq": 6.4,
        "thp-ttcm": 7.5,
    }
    curves: dict[str, Simulation] = {
        scheme: client.simulate_dirty_paper(
            snr_db=snr_db + np.arange(-0.3, 0.15, 0.1),
            interference_db=None if scheme == "ttcm" else 20,
            scheme=scheme,
            frames=200,
        )
        for scheme, snr_db in thresholds.items()
    }
    return plot.error_rates(curves, title="Dirty-paper codes, beside TTCM with no interference")


FIGURES: dict[str, Callable[[Client], Figure]] = {
    "rate": link_rates,
    "mac-region": mac_regions,
    "mac-ber": mac_error_rates,
    "relay-power": relay_power_rates,
    "relay-design": relay_design_rates,
    "statistical": statistical_rates,
    "exit-chart": equalizer_charts,
    "exit-power": equalizer_powers,
    "broadcast-outage": broadcast_outages,
    "dirty-paper": dirty_paper_error_rates,
}


def _bits(design: Design) -> float:
    if design.rate is None:
        raise PrecoderError(f"the design by {design.method} came without a rate")
    return design.rate.bits


def _exponential_correlation(neighbours: float) -> Reals:
    antennas = np.arange(4.0)
    return np.asarray(neighbours ** np.abs(antennas[:, None] - antennas))


def _equalizer(client: Client) -> ExitAllocation:
    parts = np.random.default_rng(0).normal(scale=np.sqrt(0.1), size=(2, 5, 2, 2))
    codings = [
        Coding({"qpsk": 0.3, "8psk": 0.7}, code="ra-1/3", target=0.98),
        Coding({"qpsk": 0.4, "8psk": 0.6}, code="ra-1/4", target=0.98),
    ]
    return client.exit_power(parts[0] + 1j * parts[1], codings, noise=1, fft_size=512)


def main(arguments: list[str] | None = None) -> None:
    """Draws the figures that the command line asks for, and prints each file's name."""
    parser = argparse.ArgumentParser(
        prog="python -m precoder.figures", description="Redraws the papers' main figures."
    )
    parser.add_argument("directory", type=Path, help="where to write them; made if need be")
    parser.add_argument("--format", choices=["svg", "png"], default="svg", help="default: svg")
    parser.add_argument("--only", choices=FIGURES, action="append", help="default: all")
    parser.add_argument("--server", metavar="HOST:PORT", help="default: start a local precoderd")
    options = parser.parse_args(arguments)
    try:
        options.directory.mkdir(parents=True, exist_ok=True)
        server = nullcontext(options.server) if options.server else local_server()
        with server as address, Client(address) as client:
            for name in options.only or FIGURES:
                path = options.directory / f"{name}.{options.format}"
                plot.save(FIGURES[name](client), path)
                print(path, flush=True)
    except (OSError, PrecoderError) as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()

"""Pictures of results. Needs matplotlib, which the extra `precoder[plot]` brings.

Each function returns a matplotlib figure, and writes it to `path` if that is given. None touches
pyplot's state or needs a display. Titles and labels are shown as typed, dollar signs included.
"""

import io
import itertools
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from precoder._arrays import Reals, flat, numbers, shaped
from precoder.calls.broadcast import OutageCurve
from precoder.calls.equalizer import ExitChart
from precoder.calls.mu_mimo import MuMimoRegion
from precoder.error_rates import ExitTrajectory, Simulation
from precoder.errors import InvalidArgumentError
from precoder.results import Region

try:
    import matplotlib
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator, NullFormatter, StrMethodFormatter
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "precoder.plot needs matplotlib; install the package with its extra, precoder[plot]"
    ) from error

FilePath = str | os.PathLike[str]

__all__ = [
    "capacity_regions",
    "error_rates",
    "exit_charts",
    "outage_against_power",
    "power_per_subcarrier",
    "rate_against_delay",
    "rate_against_snr",
    "save",
]

# Markers tell the curves apart in print, and for readers who confuse the colours.
_MARKERS = "os^Dv<>"


def rate_against_snr(
    snr_db: ArrayLike,
    rates: Mapping[str, ArrayLike],
    path: FilePath | None = None,
    *,
    title: str = "",
    unit: str = "bits per channel use",
) -> Figure:
    """Draws a curve for each label in `rates`, which has the bits at each of `snr_db`."""
    canvas = _canvas(title, "SNR (dB)", f"Rate ({unit})")
    return _draw_rates(canvas, flat("snr_db", snr_db), "SNRs", rates, path)


def rate_against_delay(
    delays: ArrayLike,
    rates: Mapping[str, ArrayLike],
    path: FilePath | None = None,
    *,
    title: str = "",
) -> Figure:
    """The same for precoders that were designed each of `delays` snapshots before their use."""
    canvas = _canvas(title, "Delay (snapshots)", "Rate (bits per channel use)")
    return _draw_rates(canvas, flat("delays", delays), "delays", rates, path)


def capacity_regions(
    regions: Mapping[str, Region | ArrayLike], path: FilePath | None = None, *, title: str = ""
) -> Figure:
    """Draws two users' regions, each given as a result or as rates shaped (points, 2).

    A multi-user downlink's comes with the dirty-paper region around it.
    """
    figure, axes = _canvas(title, "Rate of user 0 (bits)", "Rate of user 1 (bits)")
    bounds = {
        f"{label}: dirty paper": region.dirty_paper_rates
        for label, region in regions.items()
        if isinstance(region, MuMimoRegion)
    }
    regions = {**regions, **bounds}
    for (label, region), marker in zip(regions.items(), itertools.cycle(_MARKERS)):
        points = numbers(label, region.rates if isinstance(region, Region) else region)
        if points.shape[1:] != (2,) or points.size == 0:
            raise InvalidArgumentError(
                f"{label!r} is shaped {points.shape}; only two users can be drawn, as (points, 2)"
            )
        edge = _boundary(points)
        (line,) = axes.plot(*edge.T, marker=marker, markersize=4, markevery=slice(1, -1))
        axes.fill_between(edge[:, 0], edge[:, 1], color=line.get_color(), alpha=0.07, linewidth=0)
    axes.set_xlim(left=0)
    axes.set_ylim(bottom=0)
    return _finish(figure, axes, list(regions), path, legend_at="lower left")


def power_per_subcarrier(
    powers: ArrayLike,
    path: FilePath | None = None,
    *,
    title: str = "",
    labels: Sequence[str] | None = None,
) -> Figure:
    """Draws powers shaped (subcarriers) or (subcarriers, streams); transpose `exit_power`'s."""
    table = np.asarray(shaped("powers", powers, "subcarriers", "subcarriers, streams"))
    columns = table.reshape(len(table), -1).T
    if labels is None:
        labels = [f"Stream {stream}" for stream in range(len(columns))] if table.ndim == 2 else []
    elif len(labels) != len(columns):
        raise InvalidArgumentError(f"there are {len(labels)} labels for {len(columns)} streams")
    figure, axes = _canvas(title, "Subcarrier", "Power")
    edges = np.arange(len(table) + 1) - 0.5
    for column in columns:
        axes.step(edges, np.append(column, column[-1]), where="post")
    axes.set_xlim(edges[0], edges[-1])
    axes.set_ylim(bottom=0)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    return _finish(figure, axes, labels, path)


def exit_charts(
    charts: Sequence[ExitChart],
    path: FilePath | None = None,
    *,
    title: str = "",
    trajectories: Sequence[ExitTrajectory] = (),
) -> Figure:
    """Draws each stream's tunnel, between the equalizer's curve and the decoder's below it.

    A dotted line marks how far the tunnel is kept open. A simulation's `trajectories` are stairs.
    """
    figure, axes = _canvas(
        title, "Decoder output, equalizer prior (bits)", "Equalizer output, decoder input (bits)"
    )
    labels = []
    for stream, chart in enumerate(charts):
        (line,) = axes.plot(chart.decoder_output, chart.equalizer_output)
        axes.plot(chart.decoder_output, chart.decoder_input, "--", color=line.get_color())
        axes.vlines(chart.reached, 0, 1, colors=line.get_color(), linestyles=":", linewidth=1)
        labels += [f"Equalizer, stream {stream}", f"Decoder, stream {stream}"]
    for stream, (measured, line) in enumerate(
        zip(trajectories, axes.get_lines()[::2], strict=False)
    ):
        priors = np.append(0, measured.decoder_output)
        outputs = np.append(measured.equalizer_output[0], measured.equalizer_output)
        axes.step(priors, outputs, where="pre", color=line.get_color(), linewidth=0.7)
        labels.append(f"Measured, stream {stream}")
    axes.set(xlim=(0, 1), ylim=(0, 1))
    return _finish(figure, axes, labels, path, legend_at="upper left")


def outage_against_power(
    curves: Mapping[str, OutageCurve], path: FilePath | None = None, *, title: str = ""
) -> Figure:
    """Draws outage probabilities on a logarithmic axis."""
    figure, axes = _canvas(title, "Power (dB)", "Outage probability")
    for curve, marker in zip(curves.values(), itertools.cycle(_MARKERS)):
        seen = curve.probabilities > 0
        axes.semilogy(curve.powers_db[seen], curve.probabilities[seen], marker=marker, markersize=4)
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.yaxis.set_minor_formatter(NullFormatter())
    return _finish(figure, axes, list(curves), path)


def error_rates(
    curves: Mapping[str, Simulation],
    path: FilePath | None = None,
    *,
    title: str = "",
    of: Literal["bits", "frames"] = "bits",
) -> Figure:
    """Draws error rates with their intervals. Points with no errors are marked below."""
    if of not in ("bits", "frames"):
        raise InvalidArgumentError(f"of is {of!r}; it must be bits or frames")
    points = [point for curve in curves.values() for point in curve.points]
    field, label = "noise_variance", "Noise variance"
    for axis in (("snr_db", "SNR (dB)"), ("power_offset_db", "Power above the design's (dB)")):
        if all(getattr(point, axis[0]) is not None for point in points):
            field, label = axis
    figure, axes = _canvas(title, label, "Bit error rate" if of == "bits" else "Frame error rate")
    axes.set_yscale("log")
    floor = 0.5 / max((getattr(point.errors, of).trials for point in points), default=1)
    for curve, marker in zip(curves.values(), itertools.cycle(_MARKERS)):
        seen = [(getattr(point, field), getattr(point.errors, of)) for point in curve.points]
        rows = sorted((x, each.rate, each.low, each.high) for x, each in seen)
        x, rate, low, high = np.reshape(rows, (-1, 4)).T
        (line,) = axes.plot(x, np.where(rate > 0, rate, np.nan), marker=marker, markersize=4)
        clean = x[rate == 0]
        axes.scatter(
            clean, np.full_like(clean, floor), marker="v", fc="none", ec=line.get_color(), zorder=3
        )
        axes.vlines(
            x[rate > 0], low[rate > 0], high[rate > 0], colors=line.get_color(), linewidth=1
        )
    axes.axhline(floor, color="gray", linestyle="--", linewidth=1)
    axes.set_ylim(floor / 2, 1.2)
    return _finish(figure, axes, [*curves, "no errors"], path)


def save(figure: Figure, path: FilePath) -> None:
    """Writes .svg, with its text as text, or .png. The same figure gives the same bytes."""
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in ("svg", "png"):
        raise InvalidArgumentError(f"{path} must end in .svg or .png")
    # Drawn in memory, so that a failure to draw leaves no half of a file.
    picture = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "precoder"}):
        metadata = {"Date": None, "Creator": None} if kind == "svg" else None
        figure.savefig(picture, format=kind, dpi=130, metadata=metadata)
    Path(path).write_bytes(picture.getvalue())


def _draw_rates(
    canvas: tuple[Figure, Axes],
    places: Reals,
    what: str,
    rates: Mapping[str, ArrayLike],
    path: FilePath | None,
) -> Figure:
    figure, axes = canvas
    for (label, bits), marker in zip(rates.items(), itertools.cycle(_MARKERS)):
        curve = flat(label, bits)
        if len(curve) != len(places):
            raise InvalidArgumentError(f"{label!r} has {len(curve)} rates for {len(places)} {what}")
        axes.plot(places, curve, marker=marker, markersize=4)
    axes.set_ylim(bottom=min(0.0, axes.dataLim.ymin))
    return _finish(figure, axes, list(rates), path)


def _boundary(points: Reals) -> Reals:
    """Returns the convex hull's upper edge, from one axis to the other."""
    hull = [np.array([0.0, points[:, 1].max()])]
    for point in points[np.lexsort((-points[:, 1], points[:, 0]))]:
        while len(hull) > 1 and np.linalg.det([hull[-1] - hull[-2], point - hull[-2]]) > 0:
            hull.pop()
        hull.append(point)
    return np.array([*hull, [points[:, 0].max(), 0.0]])


def _canvas(title: str, x_label: str, y_label: str) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(6.8, 4.4), layout="constrained")
    axes = figure.add_subplot()
    axes.set_title(title, parse_math=False, usetex=False)
    axes.set_xlabel(x_label)
    axes.set_ylabel(y_label, parse_math=False, usetex=False)
    axes.grid(alpha=0.3)
    return figure, axes


def _finish(
    figure: Figure,
    axes: Axes,
    labels: Sequence[str],
    path: FilePath | None,
    legend_at: Literal["best", "lower left", "upper left"] = "best",
) -> Figure:
    if labels:
        # The texts are set afterwards, because a legend may drop one that starts with "_".
        legend = axes.legend(axes.get_lines(), ["-"] * len(labels), loc=legend_at)
        for text, label in zip(legend.get_texts(), labels, strict=True):
            text.set(text=label, parse_math=False, usetex=False)
    if path is not None:
        save(figure, path)
    return figure

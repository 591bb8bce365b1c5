"""A link's design beside the methods that do not iterate, as `precoder design --compare` has it."""

import functools
import math
from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from precoder import calls
from precoder._call import Call
from precoder.channels import only_snapshot
from precoder.errors import OutOfRangeError
from precoder.options import Modulations
from precoder.results import Design

_Result = TypeVar("_Result")
# Yields calls and is sent their designs, so that either client can run it.
Steps = Generator[Call[Design], Design, _Result]

_RIVALS = ("none", "diagonalize", "water-filling", "max-diversity", "grid", "auto")
_RADIO_MODULATIONS = ("256qam", "64qam", "16qam", "qpsk")
_MOST_RADIO_STREAMS = 8
_WIDEST_GAIN_DB = 40.0
# The arguments that describe the link and its measure, rather than how to design for it.
_SHARED = (
    *("noise", "snr_db", "power", "streams", "fft_size", "antenna_power", "receiver"),
    *("group_size", "grouping", "unused", "subband_size", "cyclic_shifts", "subcarrier_numbers"),
    *("tolerance", "seed"),
)


@dataclass(frozen=True)
class Rival:
    """Another method's result on the same link, for the same receiver.

    Attributes:
        method: Its name.
        bits: Its rate. None if the job is past the server's limits.
        snr_gain_db: How much more SNR it needs, designed afresh, to reach the design's rate.
            Infinite if 40 dB do not get there, and None if the design's rate is saturated.
        streams: For "adaptive-svd", the rank that it chose.
        modulation: For "adaptive-svd", the modulation that it chose; "custom" for your points.
    """

    method: str
    bits: float | None = None
    snr_gain_db: float | None = None
    streams: int | None = None
    modulation: str | None = None


@dataclass(frozen=True, eq=False)
class Comparison:
    """A design and its rivals. It prints as a table.

    Attributes:
        design: The one that was asked for.
        rivals: By method. They keep the design's streams and modulations, but for "adaptive-svd":
            SVD beams with the rank and the modulation of the highest rate, as a good radio has.
    """

    design: Design
    rivals: dict[str, Rival]

    def __repr__(self) -> str:
        own = _bits(self.design)
        lines = [f"{'method':14}{'rate':>8}{'rate gain':>11}{'SNR gain':>12}"]
        lines.append(f"{self.design.method:14}{own:8.3f}")
        for rival in self.rivals.values():
            line = f"{rival.method:14}"
            line += (
                "too large" if rival.bits is None else f"{rival.bits:8.3f}{own - rival.bits:+11.3f}"
            )
            if rival.snr_gain_db is not None:
                line += f"{rival.snr_gain_db:+9.2f} dB"
            if rival.streams is not None:
                line += f"  with rank {rival.streams} and {rival.modulation}"
            lines.append(line)
        return "\n".join(lines)


def compare(
    channel: ArrayLike, modulation: Modulations, options: dict[str, Any]
) -> Steps[Comparison]:
    """Designs with `options`, and then with each rival method."""
    own = {**options, "channel": channel, "modulation": modulation}
    if (axes := own.pop("axes", None)) is not None:
        own["channel"] = only_snapshot(channel, axes)
    if own.get("method") not in (None, "auto"):
        own["evaluate"] = True
    design = yield calls.design(**own)
    target = _bits(design)
    is_rising = (yield from _rate(own, 3)) - target > 0.01 * min(1, target)

    link = {name: own[name] for name in ("channel", "modulation", *_SHARED) if name in own}
    has_codebook = design.codewords is not None
    rivals = {}
    for method in (*_RIVALS, "adaptive-svd"):
        if method == design.method and not has_codebook:
            continue
        score = functools.partial(_score, link, method)
        rival = yield from score(0)
        if is_rising and rival.bits is not None:
            gain = yield from _snr_to_reach(target, rival.bits, score)
            rival = Rival(method, rival.bits, gain, rival.streams, rival.modulation)
        rivals[method] = rival
    return Comparison(design, rivals)


def _bits(design: Design) -> float:
    assert design.rate is not None, "every design here is by auto, or evaluated"
    return design.rate.bits


def _rate(arguments: dict[str, Any], extra_db: float) -> Steps[float]:
    if arguments.get("snr_db") is not None:
        noise = {"snr_db": arguments["snr_db"] + extra_db}
    else:
        noise = {"noise": arguments["noise"] * 10 ** (-extra_db / 10)}
    return _bits((yield calls.design(**{**arguments, **noise})))


def _score(link: dict[str, Any], method: str, extra_db: float) -> Steps[Rival]:
    if method == "adaptive-svd":
        return (yield from _choose_svd(link, extra_db))
    try:
        return Rival(
            method, (yield from _rate({**link, "method": method, "evaluate": True}, extra_db))
        )
    except OutOfRangeError:
        return Rival(method)


def _choose_svd(link: dict[str, Any], extra_db: float) -> Steps[Rival]:
    """The rate rises and then falls with the rank, and with the size of the radio's QAM."""
    own = link["modulation"]
    if not isinstance(own, str | np.ndarray) and own is not None and len(own) == 1:
        (own,) = own
    # The design's own comes first, if all its streams have one.
    is_points = isinstance(own, np.ndarray) and own.dtype.kind != "U"
    is_other = is_points or (isinstance(own, str) and own not in _RADIO_MODULATIONS)
    extra = [own] if is_other else []
    best = Rival("adaptive-svd")
    for streams in range(1, min(*np.shape(link["channel"])[-2:], _MOST_RADIO_STREAMS) + 1):
        last = 0.0
        for each in (*extra, *_RADIO_MODULATIONS):
            plain = {"streams": streams, "modulation": each, "group_size": None, "grouping": None}
            bits = (yield from _score({**link, **plain}, "diagonalize", extra_db)).bits
            if bits is None:
                continue
            if best.bits is None or bits > best.bits:
                name = each if isinstance(each, str) else "custom"
                best = Rival(best.method, bits, streams=streams, modulation=name)
            if bits < last:
                break
            last = 0.0 if is_other and each is own else bits
        if best.streams != streams:
            break
    return best


def _snr_to_reach(
    target: float, bits: float, score: Callable[[float], Steps[Rival]]
) -> Steps[float]:
    """Steps outwards until the target is bracketed, bisects to half a dB, and interpolates."""
    if bits == target:
        return 0.0
    sign = 1 if bits < target else -1
    near_db, near, far_db, far = 0.0, bits, 0.0, bits
    while (far - target) * sign < 0:
        if abs(far_db) >= _WIDEST_GAIN_DB:
            return sign * math.inf
        near_db, near = far_db, far
        far_db = sign * min(2 * abs(far_db) + 1, _WIDEST_GAIN_DB)
        far = (yield from score(far_db)).bits or 0.0
    while abs(far_db - near_db) > 0.5:
        middle_db = (near_db + far_db) / 2
        middle = (yield from score(middle_db)).bits or 0.0
        if (middle - target) * sign < 0:
            near_db, near = middle_db, middle
        else:
            far_db, far = middle_db, middle
    return near_db + (far_db - near_db) * (target - near) / (far - near)

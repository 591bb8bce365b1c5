"""Convergence-constrained power allocation for a turbo equalizer, by EXIT charts."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from precoder._arrays import Complexes, Reals, read_complexes, reals, shaped
from precoder._call import Call
from precoder._fields import exactly_one, fill, modulation_message
from precoder._readable import readable
from precoder.calls.link import fill_channel
from precoder.options import Modulation, RepeatAccumulateCode
from precoder.results import Allocation
from precoder.v1 import equalizer_pb2, power_pb2


@dataclass(frozen=True, eq=False)
class Coding:
    """How one stream is coded, and how far its receiver must converge.

    Attributes:
        mix: One constellation, or each one's share of the coded bits: {"qpsk": 0.3, "8psk": 0.7},
            or such pairs in a list.
        code: A code whose EXIT curve the service knows. This or `decoder_curve` is required.
        decoder_curve: Rows of a decoder's a priori and extrinsic information, from 0 to 1.
        code_rate: With `decoder_curve`. Default: the area above the curve.
        target: The decoder's extrinsic information to reach. Default: 0.99.
        gap: The least height of the tunnel between the two EXIT curves. Default: 0.02.
    """

    mix: Modulation | Mapping[str, float] | Sequence[tuple[Modulation, float]]
    _: KW_ONLY
    code: RepeatAccumulateCode | None = None
    decoder_curve: ArrayLike | None = None
    code_rate: float | None = None
    target: float | None = None
    gap: float | None = None


@readable
@dataclass(frozen=True, eq=False)
class ExitChart:
    """One stream's two EXIT curves, at the points of its decoder's.

    Attributes:
        decoder_input: The decoder's a priori information for each coded bit, in rising order.
        decoder_output: Its extrinsic information, which is the equalizer's prior.
        equalizer_output: The equalizer's extrinsic information with that prior.
        reached: The highest decoder output that is a constraint.
        rate: The stream's information bits for each symbol.
    """

    decoder_input: Reals
    decoder_output: Reals
    equalizer_output: Reals
    reached: float
    rate: float

    @classmethod
    def from_message(cls, chart: equalizer_pb2.ExitChart) -> Self:
        """Converts the service's message."""
        curves = (chart.decoder_input, chart.decoder_output, chart.equalizer_output)
        decoder_input, decoder_output, equalizer_output = map(reals, curves)
        return cls(decoder_input, decoder_output, equalizer_output, chart.reached, chart.rate)


@readable
@dataclass(frozen=True, eq=False)
class ExitAllocation(Allocation):
    """Powers shaped (streams, bins). The rate is the information bits per symbol time.

    Attributes:
        precoders: The eigenmodes at those powers, shaped (bins, tx, streams).
        charts: One for each stream.
        snr_db: The SNR at the mean power of a bin.
    """

    precoders: Complexes
    charts: tuple[ExitChart, ...]
    snr_db: float


def exit_power(
    channel: ArrayLike,
    coding: Coding | Sequence[Coding],
    *,
    noise: float,
    streams: int | None = None,
    fft_size: int | None = None,
) -> Call[ExitAllocation]:
    """Finds the least power for each stream and bin that keeps the EXIT tunnels open.

    Args:
        channel: Shaped (bins, rx, tx); with `fft_size`, (taps, rx, tx).
        coding: One for all streams, or one for each.
        noise: The noise variance.
        streams: Stream d is sent on each bin's d-th strongest mode. Default: one for each antenna.
        fft_size: The number of bins, if `channel` is an impulse response.
    """
    request = power_pb2.PowerAllocationRequest()
    fill_equalizer(request.turbo_equalizer, channel, coding, noise, streams, fft_size)
    return Call("PowerAllocation", request, _parse)


def fill_equalizer(
    equalizer: equalizer_pb2.TurboEqualizer,
    channel: ArrayLike,
    coding: Coding | Sequence[Coding],
    noise: float,
    streams: int | None,
    fft_size: int | None,
) -> None:
    """Sets the scenario from the arguments of `exit_power`."""
    fill_channel(equalizer.link, channel, fft_size, unused=None, axes=None)
    fill(equalizer.link, streams=streams)
    fill(equalizer.link.noise, variance=noise)
    for each in [coding] if isinstance(coding, Coding) else coding:
        _fill_coding(equalizer.codings.add(), each)


def _fill_coding(message: equalizer_pb2.StreamCoding, coding: Coding) -> None:
    exactly_one(code=coding.code, decoder_curve=coding.decoder_curve)
    mix = coding.mix
    if isinstance(mix, str | np.ndarray):
        mix = [(mix, 1.0)]
    for modulation, share in mix.items() if isinstance(mix, Mapping) else mix:
        fill(message.mix.add(modulation=modulation_message(modulation)), share=share)
    fill(message, decoder_curve=shaped("decoder_curve", coding.decoder_curve, "points, 2"))
    fill(message, code=coding.code, code_rate=coding.code_rate)
    fill(message, target=coding.target, gap=coding.gap)


def _parse(response: power_pb2.PowerAllocationResponse) -> ExitAllocation:
    return ExitAllocation.from_message(
        response,
        precoders=read_complexes(response.precoders),
        charts=tuple(map(ExitChart.from_message, response.equalizer.charts)),
        snr_db=response.equalizer.snr_db,
    )

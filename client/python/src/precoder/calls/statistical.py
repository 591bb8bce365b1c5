"""Precoders and rates for a fading link whose transmitter knows only its statistics."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from precoder._arrays import Complexes, read_complexes, shaped
from precoder._call import Call
from precoder._fields import exactly_one, fill, fill_noise
from precoder._readable import readable
from precoder.options import Averaging, BasicMethod, Effort, Metric, Modulations
from precoder.results import Design, Information
from precoder.v1 import design_pb2, information_pb2, statistical_pb2


@readable
@dataclass(frozen=True, eq=False)
class StatisticalDetails:
    """How a statistical link's answer was obtained.

    Attributes:
        gamma: With an asymptotic rate: the link acts as the known channel sqrt(gamma) T^(1/2).
        psi: With an asymptotic rate: the derivative by gamma of that channel's rate, in nats.
        channel_draws: With a Monte Carlo rate: the channels that were drawn.
        tx_correlation: With channel samples: the estimate of T.
        rx_correlation: With channel samples: the estimate of R, with a mean diagonal of 1.
    """

    gamma: float | None
    psi: float | None
    channel_draws: int
    tx_correlation: Complexes | None
    rx_correlation: Complexes | None


@readable
@dataclass(frozen=True, eq=False)
class StatisticalDesign(Design, StatisticalDetails):
    """One precoder for all fades, shaped (tx, streams). Its rate is the asymptotic one."""


@readable
@dataclass(frozen=True, eq=False)
class ErgodicRate(Information, StatisticalDetails):
    """A rate that is averaged over the fading."""


def statistical_design(
    modulation: Modulations | None = None,
    *,
    tx_correlation: ArrayLike | None = None,
    rx_correlation: ArrayLike | None = None,
    channel_samples: ArrayLike | None = None,
    noise: float | None = None,
    snr_db: float | None = None,
    power: float | None = None,
    streams: int | None = None,
    method: BasicMethod | None = None,
    effort: Effort | None = None,
    block_size: int | None = None,
    evaluate: bool = False,
    tolerance: float | None = None,
    seed: int | None = None,
    restarts: int | None = None,
    max_iterations: int | None = None,
    samples: int | None = None,
) -> Call[StatisticalDesign]:
    """Designs one G for the Kronecker model H = R^(1/2) W T^(1/2), with i.i.d. CN(0, 1) in W.

    The arguments that are not listed are those of `design`.

    Args:
        tx_correlation: T, proportional to the mean of H^H H.
        rx_correlation: R, proportional to the mean of H H^H.
        channel_samples: Instead of both: channels to estimate them from, (samples, rx, tx).
    """
    request = design_pb2.DesignPrecoderRequest()
    link = request.statistical
    _fill_knowledge(link, tx_correlation, rx_correlation, channel_samples)
    fill_noise(link.noise, noise, snr_db)
    fill(link, modulations=modulation, power=power, streams=streams)
    fill(request, method=method, effort=effort, block_size=block_size)
    fill(request, evaluate=evaluate, tolerance=tolerance, seed=seed)
    fill(request.search, restarts=restarts, max_iterations=max_iterations, samples=samples)
    return Call("DesignPrecoder", request, _parse_design)


def ergodic_rate(
    modulation: Modulations | None = None,
    *,
    tx_correlation: ArrayLike | None = None,
    rx_correlation: ArrayLike | None = None,
    channel_samples: ArrayLike | None = None,
    precoders: ArrayLike | None = None,
    noise: float | None = None,
    snr_db: float | None = None,
    power: float | None = None,
    streams: int | None = None,
    metric: Metric | None = None,
    averaging: Averaging | None = None,
    tolerance: float | None = None,
    seed: int | None = None,
) -> Call[ErgodicRate]:
    """Measures a precoder's mean rate over the fading that `statistical_design` describes.

    Args:
        precoders: G, shaped (tx, streams). Default: no precoding.
        metric: The rate to average.
        averaging: "monte-carlo" is right at any size; "asymptotic" is the large-system limit,
            which overestimates on small arrays.
        tolerance: The standard error wanted. Default: 0.01.
    """
    request = information_pb2.MutualInformationRequest()
    link = request.statistical
    _fill_knowledge(link, tx_correlation, rx_correlation, channel_samples)
    fill_noise(link.noise, noise, snr_db)
    fill(link, modulations=modulation, power=power, streams=streams)
    fill(request, precoders=shaped("precoders", precoders, "tx, streams"), metric=metric)
    fill(request, averaging=averaging, tolerance=tolerance, seed=seed)
    return Call("MutualInformation", request, _parse_rate)


def _fill_knowledge(
    link: statistical_pb2.StatisticalLink,
    tx: ArrayLike | None,
    rx: ArrayLike | None,
    samples: ArrayLike | None,
) -> None:
    exactly_one(tx_correlation=tx, channel_samples=samples)
    exactly_one(rx_correlation=rx, channel_samples=samples)
    fill(link, channel_samples=shaped("channel_samples", samples, "samples, rx, tx"))
    fill(link.correlations, tx=shaped("tx_correlation", tx, "tx, tx"))
    fill(link.correlations, rx=shaped("rx_correlation", rx, "rx, rx"))


def _parse_design(response: design_pb2.DesignPrecoderResponse) -> StatisticalDesign:
    return StatisticalDesign.from_message(response, **_details(response.statistical))


def _parse_rate(response: information_pb2.MutualInformationResponse) -> ErgodicRate:
    return ErgodicRate.from_message(response, **_details(response.statistical))


def _details(details: statistical_pb2.StatisticalDetails) -> dict[str, Any]:
    solved, estimated = details.HasField("fixed_point"), details.HasField("estimated")
    return {
        "gamma": details.fixed_point.gamma if solved else None,
        "psi": details.fixed_point.psi if solved else None,
        "channel_draws": details.channel_draws,
        "tx_correlation": read_complexes(details.estimated.tx) if estimated else None,
        "rx_correlation": read_complexes(details.estimated.rx) if estimated else None,
    }

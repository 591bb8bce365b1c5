"""One transmitter, and users with one antenna each."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from precoder._arrays import Indices, Reals, indices, read_reals, reals, shaped
from precoder._call import Call
from precoder._fields import enum_name, exactly_one, fill
from precoder._readable import readable
from precoder.channels import skip_missing
from precoder.errors import InvalidArgumentError
from precoder.options import BroadcastMethod
from precoder.results import Design, IndexLists, Rate, Region
from precoder.v1 import design_pb2, region_pb2


@readable
@dataclass(frozen=True, eq=False)
class BroadcastDesign(Design):
    """Beams B shaped (tx, users). For a band, every array has a first axis of used subcarriers.

    Attributes:
        encoding_orders: For each used subcarrier, the users from the first encoded.
        order_source: "given", "optimal", "heuristic" or "irrelevant".
        total_power: tr(B B^H), per used subcarrier.
        powers: Each beam's power.
        sinrs: The SINRs that are delivered, as ratios.
        rates: Each user's rate; `rate` is their sum.
        uplink_powers: The powers that give the same SINRs in the dual uplink (MAC-BC duality).
    """

    rate: Rate
    encoding_orders: IndexLists
    order_source: str
    total_power: float
    powers: Reals
    sinrs: Reals
    rates: Reals
    uplink_powers: Reals


@readable
@dataclass(frozen=True, eq=False)
class BroadcastRegion(Region):
    """A broadcast capacity region. Its precoders are shaped (points, tx, users).

    Attributes:
        encoding_orders: For each point, the users from the first encoded.
        single_user_rates: Each user's rate with all the power.
    """

    encoding_orders: Indices
    single_user_rates: Reals


@readable
@dataclass(frozen=True, eq=False)
class OutageCurve:
    """Outage against power for one scheme.

    Attributes:
        power_db: The power at which the outage has the probability that was asked for.
        standard_error_db: Its standard error.
        powers_db: The curve's axis.
        probabilities: The outage probability at each of those powers.
    """

    power_db: float
    standard_error_db: float
    powers_db: Reals
    probabilities: Reals


@readable
@dataclass(frozen=True, eq=False)
class Outage:
    """Outage probability against power, for fixed rates under fading.

    Attributes:
        scheme: For the method and the targets.
        sum_rate_bound: For ideal codes that need only reach the sum of the rates.
    """

    scheme: OutageCurve
    sum_rate_bound: OutageCurve


def broadcast_design(
    channel: ArrayLike,
    *,
    noise: ArrayLike,
    rates: ArrayLike | None = None,
    sinr_db: ArrayLike | None = None,
    uplink_powers: ArrayLike | None = None,
    precoders: ArrayLike | None = None,
    gap_db: ArrayLike | None = None,
    channel_code_gap_db: float | None = None,
    dirty_paper_gap_db: float | None = None,
    method: BroadcastMethod | None = None,
    encoding_order: ArrayLike | None = None,
    power_limit: float | None = None,
    unused: ArrayLike | None = None,
) -> Call[BroadcastDesign]:
    """Finds the beams B of least power for y_k = h_k B u + n_k, with dirty-paper coding.

    The goal is one of `rates`, `sinr_db`, `uplink_powers` and `precoders`. Noise, targets
    and gaps are one for all users, or one for each.

    Args:
        channel: The rows h_k, shaped (users, tx) or (subcarriers, users, tx).
        noise: The users' noise variances.
        rates: The rates to reach. A user at 0 takes no part.
        sinr_db: The SINRs that ideal codes would need.
        uplink_powers: Powers of the dual uplink, whose SINRs are to be matched.
        precoders: Beams whose SINRs are to be matched, and whose uplink powers are wanted.
        gap_db: How much more SINR each user's code needs than an ideal one. Default: 0.
        channel_code_gap_db: Instead of `gap_db`: the gap of the first user encoded.
        dirty_paper_gap_db: Instead of `gap_db`: the gap of the others.
        method: With rates or SINRs only. Default: "duality".
        encoding_order: From the first encoded. Default: the one of least power; by index if the
            goal is `uplink_powers` or `precoders`.
        power_limit: The most for a subcarrier; needing more is an error. Default: none.
        unused: Indices of those that carry no data.
    """
    exactly_one(rates=rates, sinr_db=sinr_db, uplink_powers=uplink_powers, precoders=precoders)
    request = design_pb2.DesignPrecoderRequest()
    system = request.broadcast
    rows = shaped("channel", channel, "users, tx", "subcarriers, users, tx")
    fill(system.channel, channel=rows, noise_variances=noise, unused=unused)
    if rows is not None and rows.ndim == 3:
        skip_missing(system.channel, rows)
    fill(system.targets, rates=rates, sinr_db=sinr_db, gap_db=gap_db)
    fill(system.targets, channel_code_gap_db=channel_code_gap_db)
    fill(system.targets, dirty_paper_gap_db=dirty_paper_gap_db)
    if system.HasField("targets") and rates is None and sinr_db is None:
        raise InvalidArgumentError("gaps go only with rates or sinr_db")
    fill(system, uplink_powers=uplink_powers, precoders=precoders)
    fill(system, method=method, encoding_order=encoding_order, power_limit=power_limit)
    return Call("DesignPrecoder", request, _parse_design)


def broadcast_region(
    channel: ArrayLike,
    *,
    noise: ArrayLike,
    power: float | None = None,
    points: int | None = None,
    weights: ArrayLike | None = None,
    seed: int | None = None,
) -> Call[BroadcastRegion]:
    """Finds the boundary of a broadcast channel's capacity region.

    Args:
        channel: The users' rows, shaped (users, tx).
        noise: One variance for all users, or one for each.
        power: The limit on tr(B B^H). Default: the number of transmit antennas.
        points: How many weightings of the users to find the boundary for. Default: 21.
        weights: Instead of `points`: the weightings, shaped (points, users).
        seed: Chooses the weightings of more than two users. Default: 0.
    """
    request = region_pb2.CapacityRegionRequest()
    system = request.broadcast
    fill(system.channel, channel=shaped("channel", channel, "users, tx"), noise_variances=noise)
    fill(system, power=power)
    fill(request, points=points, weights=shaped("weights", weights, "points, users"), seed=seed)
    return Call("CapacityRegion", request, _parse_region)


def broadcast_outage(
    users: int,
    antennas: int,
    *,
    rates: ArrayLike | None = None,
    sinr_db: ArrayLike | None = None,
    gap_db: ArrayLike | None = None,
    channel_code_gap_db: float | None = None,
    dirty_paper_gap_db: float | None = None,
    method: BroadcastMethod | None = None,
    draws: int | None = None,
    probability: float | None = None,
    powers_db: ArrayLike | None = None,
    seed: int | None = None,
) -> Call[Outage]:
    """Finds how often a power misses the targets, under Rayleigh fading at unit noise.

    Targets, gaps and the method are those of `broadcast_design`.

    Args:
        users: The number of users.
        antennas: At the transmitter.
        draws: The frames to draw. Default: 100,000.
        probability: The outage whose power is wanted. Default: 0.02.
        powers_db: Where to give the curves. Default: every whole dB that the draws cover.
        seed: Chooses the channels. Default: 0.
    """
    request = region_pb2.CapacityRegionRequest()
    outage = request.outage
    fill(outage, users=users, antennas=antennas, method=method)
    fill(outage, draws=draws, probability=probability, powers_db=powers_db)
    fill(outage.targets, rates=rates, sinr_db=sinr_db, gap_db=gap_db)
    fill(outage.targets, channel_code_gap_db=channel_code_gap_db)
    fill(outage.targets, dirty_paper_gap_db=dirty_paper_gap_db)
    fill(request, seed=seed)
    return Call("CapacityRegion", request, _parse_outage)


def _parse_design(response: design_pb2.DesignPrecoderResponse) -> BroadcastDesign:
    details = response.broadcast
    return BroadcastDesign.from_message(
        response,
        method=enum_name(details, "method"),
        encoding_orders=IndexLists(details.encoding_orders),
        order_source=enum_name(details, "order_source"),
        total_power=details.total_power,
        powers=read_reals(details.powers),
        sinrs=read_reals(details.sinrs),
        rates=read_reals(details.rates),
        uplink_powers=read_reals(details.uplink_powers),
    )


def _parse_region(response: region_pb2.CapacityRegionResponse) -> BroadcastRegion:
    return BroadcastRegion.from_message(
        response,
        encoding_orders=np.array([indices(point.encoding_order) for point in response.points]),
        single_user_rates=reals(response.single_user_rates),
    )


def _parse_outage(response: region_pb2.CapacityRegionResponse) -> Outage:
    def convert(curve: region_pb2.OutageCurve) -> OutageCurve:
        axis = reals(response.outage.powers_db)
        return OutageCurve(
            curve.power_db, curve.standard_error_db, axis, reals(curve.probabilities)
        )

    return Outage(convert(response.outage.scheme), convert(response.outage.sum_rate_bound))

"""The multi-user MIMO downlink: linear beams from one transmitter to several users."""

from dataclasses import dataclass
from typing import Any, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from precoder._arrays import (
    Complexes,
    Indices,
    Reals,
    flat,
    indices,
    read_complexes,
    read_reals,
    reals,
    shaped,
)
from precoder._call import Call, EncodedCall
from precoder._fields import exactly_one, fill
from precoder._readable import readable
from precoder._responses import DesignParser
from precoder.calls.adaptation import McsChoice
from precoder.calls.simulation_options import BinaryCodeOptions, fill_levels, finish
from precoder.calls.transport import fill_transport
from precoder.channels import skip_missing
from precoder.error_rates import Simulation
from precoder.errors import InvalidArgumentError
from precoder.options import (
    CodeStandard,
    Dtype,
    Effort,
    McsTable,
    Modulations,
    MuMimoMethod,
    Objective,
)
from precoder.results import Design, IndexLists, Information, Rate, Region
from precoder.v1 import (
    adapt_pb2,
    design_pb2,
    information_pb2,
    mu_mimo_pb2,
    region_pb2,
    simulation_pb2,
)

_PRECODER_LAYOUTS = ("tx, streams", "subbands, tx, streams")


class DownlinkOptions(TypedDict, total=False):
    """The downlink beside its channel and noise. A list has one entry for all users, or one each.

    Attributes:
        power: The total on each subcarrier. Default: the number of transmit antennas.
        antenna_power: The most that an antenna may send: one for all antennas, or one for each.
        streams: The most that a user gets. Default: one for each of its antennas.
        error_variances: Of the error in each entry of a user's channel. Default: 0.
        subband_size: The neighbouring subcarriers that each send through one matrix. Default: 1.
        unused: Indices of subcarriers that carry no data.
    """

    power: float | None
    antenna_power: ArrayLike | None
    streams: ArrayLike | None
    error_variances: ArrayLike | None
    subband_size: int | None
    unused: ArrayLike | None


class SimulatedDownlinkOptions(DownlinkOptions, BinaryCodeOptions, total=False):
    """The downlink, its users' code, and when to stop."""


@readable
@dataclass(frozen=True, eq=False)
class UserRates:
    """What each user of a downlink gets, in bits per used subcarrier.

    Attributes:
        rates: Each user's rate.
        subband_rates: The same on each subband, shaped (subbands, users).
        weighted_rate: The sum of the rates times the weights.
        user_streams: How many of the precoders' columns each user has, in turn.
        unserved_users: Those that have no stream on any subband.
    """

    rates: Reals
    subband_rates: Reals
    weighted_rate: float
    user_streams: Indices
    unserved_users: Indices


@readable
@dataclass(frozen=True, eq=False)
class MuMimoDesign(UserRates, Design):
    """Precoders shaped (tx, all streams), or (subbands, tx, all streams). The rate is the sum."""

    rate: Rate


@readable
@dataclass(frozen=True, eq=False)
class MuMimoInformation(UserRates, Information):
    """The users' rates with given precoders. The rate is their sum."""


@readable
@dataclass(frozen=True, eq=False)
class MuMimoRegion(Region):
    """The region of linear precoders.

    Attributes:
        dirty_paper_rates: Points of the capacity region around it, shaped (points, users).
        single_user_rates: Each user's rate with all the power.
        noise_variance: The one that was given, or that the SNR implies; the largest of several.
    """

    dirty_paper_rates: Reals
    single_user_rates: Reals
    noise_variance: float


@readable
@dataclass(frozen=True, eq=False)
class MuMimoAdaptation(UserRates):
    """A downlink's precoders and each user's MCS. The rates are at the chosen modulations.

    Attributes:
        users: Each user's choice.
        throughput: The sum of their predicted throughputs.
        precoders: As in `MuMimoDesign`.
        groups: The subcarriers of each subband.
        active_streams: Each subband's streams that are on. The others must carry no data there.
        noise_variance: As in `MuMimoRegion`, without the offset.
        cached: Whether the answer came from the server's cache.
    """

    users: tuple[McsChoice, ...]
    throughput: float
    precoders: Complexes
    groups: IndexLists
    active_streams: IndexLists
    noise_variance: float
    cached: bool


def mu_mimo_design(
    channel: ArrayLike,
    modulation: Modulations | None = None,
    *,
    noise: ArrayLike | None = None,
    snr_db: float | None = None,
    weights: ArrayLike | None = None,
    method: MuMimoMethod | None = None,
    objective: Objective | None = None,
    effort: Effort | None = None,
    restarts: int | None = None,
    seed: int | None = None,
    start_precoders: ArrayLike | None = None,
    precoder_dtype: Dtype | None = None,
    **downlink: Unpack[DownlinkOptions],
) -> Call[MuMimoDesign]:
    """Designs G for y_u = H_u G x + n_u, where each user u has a linear MMSE receiver.

    The arguments from `effort` on are those of `design`, but any effort takes `start_precoders`.

    Args:
        channel: An array shaped (users, rx, tx) or (subcarriers, users, rx, tx). Or a list with
            each user's own, (rx, tx) or (subcarriers, rx, tx), which may differ in rx.
        modulation: One for all users, or one for each. Default: Gaussian symbols.
        noise: The noise variance: one for all users, or one for each. This or `snr_db` is required.
        snr_db: The mean SNR at a receive antenna without precoding.
        weights: The users' weights in the objective. Default: all 1.
        method: "auto" is the best; the others are the usual baselines.
        objective: What "auto" maximises. Default: "sum-rate".
        downlink: Its power, streams, channel errors and subbands: see `DownlinkOptions`.
    """
    request = design_pb2.DesignPrecoderRequest()
    arrays = _fill_downlink(request.mu_mimo, channel, noise, snr_db, downlink)
    fill(request.mu_mimo, modulations=modulation, weights=weights)
    fill(request, method=method, objective=objective, effort=effort, seed=seed)
    fill(request, precoder_dtype=precoder_dtype)
    fill(request.search, restarts=restarts)
    starts = shaped("start_precoders", start_precoders, *_PRECODER_LAYOUTS)
    arrays["search.start_precoders"] = starts
    parser = DesignParser(precoder_dtype, _parse_design)
    return EncodedCall.of("DesignPrecoder", request, arrays, parser)


def mu_mimo_information(
    channel: ArrayLike,
    modulation: Modulations | None = None,
    *,
    precoders: ArrayLike,
    noise: ArrayLike | None = None,
    snr_db: float | None = None,
    weights: ArrayLike | None = None,
    **downlink: Unpack[DownlinkOptions],
) -> Call[MuMimoInformation]:
    """Finds each user's rate with anyone's precoders. See `mu_mimo_design`."""
    request = information_pb2.MutualInformationRequest()
    arrays = _fill_downlink(request.mu_mimo, channel, noise, snr_db, downlink)
    fill(request.mu_mimo, modulations=modulation, weights=weights)
    arrays["precoders"] = shaped("precoders", precoders, *_PRECODER_LAYOUTS)
    return EncodedCall.of("MutualInformation", request, arrays, _parse_information)


def mu_mimo_region(
    channel: ArrayLike,
    modulation: Modulations | None = None,
    *,
    noise: ArrayLike | None = None,
    snr_db: float | None = None,
    points: int | None = None,
    weights: ArrayLike | None = None,
    effort: Effort | None = None,
    seed: int | None = None,
    **downlink: Unpack[DownlinkOptions],
) -> Call[MuMimoRegion]:
    """Finds the rates that the users of `mu_mimo_design` can have at once.

    Args:
        points: How many weightings of the users to find the boundary for. Default: 21.
        weights: Instead of `points`: the weightings, shaped (points, users).
    """
    request = region_pb2.CapacityRegionRequest()
    arrays = _fill_downlink(request.mu_mimo, channel, noise, snr_db, downlink)
    fill(request.mu_mimo, modulations=modulation)
    fill(request, points=points, weights=shaped("weights", weights, "points, users"))
    fill(request, effort=effort, seed=seed)
    return EncodedCall.of("CapacityRegion", request, arrays, _parse_region)


def mu_mimo_adapt(
    channel: ArrayLike,
    mcs_table: McsTable | None = None,
    *,
    noise: ArrayLike | None = None,
    snr_db: float | None = None,
    mcs_rows: ArrayLike | None = None,
    code_standard: CodeStandard | None = None,
    block_bits: int | None = None,
    target_bler: float | None = None,
    offset_db: float | None = None,
    weights: ArrayLike | None = None,
    method: MuMimoMethod | None = None,
    objective: Objective | None = None,
    effort: Effort | None = None,
    precoder_dtype: Dtype | None = None,
    **downlink: Unpack[DownlinkOptions],
) -> Call[MuMimoAdaptation]:
    """Designs the beams, and chooses each user's MCS. See `mu_mimo_design` and `adapt`."""
    request = adapt_pb2.AdaptLinkRequest()
    arrays = _fill_downlink(request.mu_mimo, channel, noise, snr_db, downlink)
    fill(request.mu_mimo, weights=weights)
    fill_transport(request.transport, mcs_table, mcs_rows, code_standard, block_bits)
    fill(request, target_bler=target_bler, offset_db=offset_db)
    fill(request, method=method, objective=objective, effort=effort, precoder_dtype=precoder_dtype)
    return EncodedCall.of("AdaptLink", request, arrays, _parse_adaptation)


def simulate_mu_mimo(
    channel: ArrayLike,
    modulation: Modulations | None = None,
    *,
    noise: ArrayLike | None = None,
    snr_db: ArrayLike | None = None,
    design_snr_db: float | None = None,
    precoders: ArrayLike | None = None,
    method: MuMimoMethod | None = None,
    effort: Effort | None = None,
    weights: ArrayLike | None = None,
    mcs: ArrayLike | None = None,
    mcs_table: McsTable | None = None,
    mcs_rows: ArrayLike | None = None,
    code_standard: CodeStandard | None = None,
    block_bits: int | None = None,
    **options: Unpack[SimulatedDownlinkOptions],
) -> Call[Simulation]:
    """Measures each user's error rates. See `mu_mimo_design` and `simulate_link`.

    Args:
        precoders: Your own. Default: by `method`, which is "auto" by default.
        mcs: Rows of the MCS table in place of `modulation`: one for all users, or one for each.
    """
    request = simulation_pb2.SimulateLinkRequest()
    system = request.mu_mimo
    rest: dict[str, Any] = dict(options)
    _fill_options(system, {name: rest.pop(name, None) for name in DownlinkOptions.__annotations__})
    fill(system, channel=_read_users(system, channel), modulations=modulation, weights=weights)
    if noise is None:
        fill_levels(request, system.noise, None, snr_db)
        fill(system.noise, snr_db=design_snr_db)
    else:
        exactly_one(noise=noise, snr_db=snr_db, design_snr_db=design_snr_db)
        _fill_variances(system, noise)
    fill(request, precoders=shaped("precoders", precoders, *_PRECODER_LAYOUTS))
    fill(request, method=method, effort=effort, user_mcs=mcs)
    fill_transport(request.transport, mcs_table, mcs_rows, code_standard, block_bits)
    return finish(request, rest, BinaryCodeOptions)


def _read_users(system: mu_mimo_pb2.MuMimo, channel: ArrayLike) -> NDArray[Any] | None:
    """Returns the request's array, and notes the subcarriers that are NaN as unused."""
    users = _stack_users(channel)
    if users is not None and users.ndim == 4:
        # Without the zeros that pad a list's smaller users.
        bands = map(np.asarray, channel) if isinstance(channel, list | tuple) else [users]
        skip_missing(system.band, *bands)
    return users


def _stack_users(channel: ArrayLike) -> NDArray[Any] | None:
    """Returns the request's array, in which a user with fewer antennas has rows of zeros."""
    if not isinstance(channel, list | tuple) or not channel:
        return shaped("channel", channel, "users, rx, tx", "subcarriers, users, rx, tx")
    users = [
        np.asarray(shaped(f"channel[{index}]", own, "rx, tx", "subcarriers, rx, tx"))
        for index, own in enumerate(channel)
    ]
    *band, _, tx = users[0].shape
    stack = np.zeros((*band, len(users), max(own.shape[-2] for own in users), tx), complex)
    for index, own in enumerate(users):
        if own.shape != (*band, own.shape[-2], tx):
            raise InvalidArgumentError(
                f"channel[{index}] is shaped {own.shape}, and channel[0] {users[0].shape}; "
                "users may differ only in rx"
            )
        stack[..., index, : own.shape[-2], :] = own
    return stack


def _fill_downlink(
    system: mu_mimo_pb2.MuMimo,
    channel: ArrayLike,
    noise: ArrayLike | None,
    snr_db: float | None,
    options: DownlinkOptions,
) -> dict[str, NDArray[Any] | None]:
    """Sets the noise and the options, and returns the channel under its path in the request."""
    exactly_one(noise=noise, snr_db=snr_db)
    fill(system.noise, snr_db=snr_db)
    if noise is not None:
        _fill_variances(system, noise)
    _fill_options(system, dict(options))
    return {"mu_mimo.channel": _read_users(system, channel)}


def _fill_variances(system: mu_mimo_pb2.MuMimo, noise: ArrayLike) -> None:
    variances = flat("noise", noise)
    if variances.size == 1:
        fill(system.noise, variance=variances[0])
    else:
        fill(system, noise_variances=variances)


def _fill_options(system: mu_mimo_pb2.MuMimo, options: dict[str, Any]) -> None:
    for name, value in options.items():
        if name not in DownlinkOptions.__annotations__:
            raise TypeError(f"unexpected keyword argument {name!r}")
        fill(system.band if name in ("subband_size", "unused") else system, **{name: value})


def _user_rates(details: mu_mimo_pb2.MuMimoDetails) -> dict[str, Any]:
    return {
        "rates": reals(details.rates),
        "subband_rates": read_reals(details.subband_rates),
        "weighted_rate": details.weighted_rate,
        "user_streams": indices(details.streams),
        "unserved_users": indices(details.unserved_users),
    }


def _parse_design(response: design_pb2.DesignPrecoderResponse, **details: Any) -> MuMimoDesign:
    return MuMimoDesign.from_message(response, **details, **_user_rates(response.mu_mimo))


def _parse_information(response: information_pb2.MutualInformationResponse) -> MuMimoInformation:
    return MuMimoInformation.from_message(response, **_user_rates(response.mu_mimo))


def _parse_region(response: region_pb2.CapacityRegionResponse) -> MuMimoRegion:
    return MuMimoRegion.from_message(
        response,
        dirty_paper_rates=np.array([reals(point.rates) for point in response.dirty_paper_points]),
        single_user_rates=reals(response.single_user_rates),
        noise_variance=response.noise_variance,
    )


def _parse_adaptation(response: adapt_pb2.AdaptLinkResponse) -> MuMimoAdaptation:
    return MuMimoAdaptation(
        users=tuple(map(McsChoice.from_message, response.users)),
        throughput=response.throughput,
        precoders=read_complexes(response.precoders),
        groups=IndexLists(response.groups),
        active_streams=IndexLists(response.active_streams),
        noise_variance=response.noise_variance,
        cached=response.cached,
        **_user_rates(response.mu_mimo),
    )

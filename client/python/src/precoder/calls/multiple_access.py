"""The multiple-access channel (MAC): users who send to one receiver at once."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from precoder._arrays import Indices, Reals, flat, indices, read_reals, shaped
from precoder._call import Call
from precoder._fields import fill, fill_noise
from precoder._readable import readable
from precoder.channels import skip_missing
from precoder.errors import InvalidArgumentError
from precoder.options import BasicMethod, Effort, Modulation, Modulations
from precoder.results import Design, Rate, Region
from precoder.v1 import design_pb2, multiple_access_pb2, region_pb2


@readable
@dataclass(frozen=True, eq=False)
class MacDesign(Design):
    """Precoders shaped (users, tx, streams), with a first axis of used subcarriers for a band.

    A user with fewer antennas or streams is padded with zeros. The rate is the users' sum.

    Attributes:
        rates: Each user's rate, shaped (users) or (used subcarriers, users).
        decoding_order: The order of successive interference cancellation, from the first decoded.
        weighted_rate: The sum of the rates times the weights.
        unsearched: Whether the system was too large to search, so that closed forms were taken.
    """

    rate: Rate
    rates: Reals
    decoding_order: Indices
    weighted_rate: float
    unsearched: bool


@readable
@dataclass(frozen=True, eq=False)
class MacRegion(Region):
    """A multiple-access region. Its precoders are shaped (points, users, tx, streams).

    Attributes:
        decoding_orders: For each point, the users from the first decoded.
        bounds: For given precoders or the method "none": the bound on each subset's sum rate.
        noise_variance: The one that was given, or that the SNR implies.
        unsearched: As in `MacDesign`.
    """

    decoding_orders: Indices
    bounds: dict[tuple[int, ...], float]
    noise_variance: float
    unsearched: bool


def mac_design(
    channels: Iterable[ArrayLike],
    modulation: Modulation | Sequence[Modulations] | None = None,
    *,
    noise: float | None = None,
    snr_db: float | None = None,
    power: ArrayLike | None = None,
    streams: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    unused: ArrayLike | None = None,
    method: BasicMethod | None = None,
    effort: Effort | None = None,
    tolerance: float | None = None,
    seed: int | None = None,
    restarts: int | None = None,
    max_iterations: int | None = None,
    samples: int | None = None,
    time_budget_seconds: float | None = None,
    start_precoders: ArrayLike | None = None,
) -> Call[MacDesign]:
    """Designs each G_k of y = sum of H_k G_k x_k + n, to maximise a weighted sum of the rates.

    The arguments from `unused` on are those of `design`.

    Args:
        channels: Each user's H_k, shaped (rx, tx) or (subcarriers, rx, tx): a list, or an array
            whose first axis is the users.
        modulation: One for all users, or a list with one for each, which may itself be a list for
            that user's streams. Default: Gaussian symbols, which "auto" does not take.
        noise: The noise variance. This or `snr_db` is required.
        snr_db: The SNR of all the users' signals together.
        power: One for all users, or one for each. Default: each user's number of antennas.
        streams: One for all users, or one for each. Default: the same.
        weights: Each user's weight. Default: all 1.
    """
    request = design_pb2.DesignPrecoderRequest()
    system = request.multiple_access
    fill(system, weights=weights, unused=unused)
    fill_users(system, channels, modulation, power, streams)
    fill_noise(system.noise, noise, snr_db)
    fill(request, method=method, effort=effort, tolerance=tolerance, seed=seed)
    fill(request.search, restarts=restarts, max_iterations=max_iterations, samples=samples)
    fill(request.search, time_budget_seconds=time_budget_seconds, start_precoders=start_precoders)
    return Call("DesignPrecoder", request, _parse_design)


def mac_region(
    channels: Iterable[ArrayLike],
    modulation: Modulation | Sequence[Modulations] | None = None,
    *,
    noise: float | None = None,
    snr_db: float | None = None,
    power: ArrayLike | None = None,
    streams: ArrayLike | None = None,
    points: int | None = None,
    weights: ArrayLike | None = None,
    method: BasicMethod | None = None,
    effort: Effort | None = None,
    precoders: ArrayLike | None = None,
    tolerance: float | None = None,
    seed: int | None = None,
) -> Call[MacRegion]:
    """Finds the rates that the users of `mac_design` can have at once, on one carrier.

    Args:
        points: How many weightings of the users to find the boundary for. Default: 21.
        weights: Instead of `points`: the weightings, shaped (points, users).
        method: "water-filling" without a modulation gives the capacity region. Default: "auto".
        precoders: Instead of `method`: those whose region is wanted, (users, tx, streams).
    """
    request = region_pb2.CapacityRegionRequest()
    fill_users(request.multiple_access, channels, modulation, power, streams)
    fill_noise(request.multiple_access.noise, noise, snr_db)
    fill(request, points=points, weights=shaped("weights", weights, "points, users"))
    fill(request, precoders=shaped("precoders", precoders, "users, tx, streams"))
    fill(request, method=method, effort=effort, tolerance=tolerance, seed=seed)
    return Call("CapacityRegion", request, _parse_region)


def fill_users(
    system: multiple_access_pb2.MultipleAccess,
    channels: Iterable[ArrayLike],
    modulation: Modulation | Sequence[Modulations] | None,
    power: ArrayLike | None,
    streams: ArrayLike | None,
) -> None:
    """Adds the users. It adds their NaN subcarriers to `unused`, so that is filled first."""
    bands = []
    for index, channel in enumerate(channels):
        matrices = shaped(f"channels[{index}]", channel, "rx, tx", "subcarriers, rx, tx")
        fill(system.users.add(), channel=matrices)
        if matrices is not None and matrices.ndim == 3:
            bands.append(matrices)
    if bands and len(bands) == len(system.users):
        skip_missing(system, *bands)
    if modulation is not None:
        shared = isinstance(modulation, str | np.ndarray)
        _deal(system, "modulations", [modulation] if shared else list(modulation))
    if power is not None:
        _deal(system, "power", list(flat("power", power)))
    if streams is not None:
        _deal(system, "streams", list(flat("streams", streams)))


def _deal(system: multiple_access_pb2.MultipleAccess, field: str, values: list[Any]) -> None:
    users = len(system.users)
    if len(values) not in (1, users):
        raise InvalidArgumentError(
            f"{field} has {len(values)} entries for {users} users; give one for all, or one each"
        )
    for index, user in enumerate(system.users):
        fill(user, **{field: values[index % len(values)]})


def _parse_design(response: design_pb2.DesignPrecoderResponse) -> MacDesign:
    details = response.multiple_access
    return MacDesign.from_message(
        response,
        rates=read_reals(details.rates),
        decoding_order=indices(details.decoding_order),
        weighted_rate=details.weighted_rate,
        unsearched=details.unsearched,
    )


def _parse_region(response: region_pb2.CapacityRegionResponse) -> MacRegion:
    return MacRegion.from_message(
        response,
        decoding_orders=np.array([indices(point.decoding_order) for point in response.points]),
        bounds={tuple(bound.users): bound.rate for bound in response.bounds},
        noise_variance=response.noise_variance,
        unsearched=response.unsearched,
    )

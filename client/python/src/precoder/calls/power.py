"""Mercury/water-filling and water-filling, over parallel channels or a band's eigenmodes."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from precoder._arrays import Complexes, Reals, numbers, read_complexes, read_reals
from precoder._call import Call
from precoder._fields import fill, fill_noise
from precoder._readable import readable
from precoder.calls.link import fill_channel
from precoder.options import Modulations, PourMethod
from precoder.results import Allocation
from precoder.v1 import power_pb2


@readable
@dataclass(frozen=True, eq=False)
class ChannelAllocation(Allocation):
    """Powers shaped (channels). The rate is the sum over the channels.

    Attributes:
        channel_rates: Each channel's rate.
    """

    channel_rates: Reals


@readable
@dataclass(frozen=True, eq=False)
class EigenmodeAllocation(Allocation):
    """Powers shaped (subcarriers, streams), or (streams) for one matrix.

    Attributes:
        channel_rates: Each mode's rate, shaped like the powers.
        precoders: The modes at those powers: (subcarriers, tx, streams), or (tx, streams).
    """

    channel_rates: Reals
    precoders: Complexes


def channel_power(
    gains: ArrayLike,
    modulation: Modulations | None = None,
    *,
    power: float | None = None,
    method: PourMethod | None = None,
    power_caps: ArrayLike | None = None,
    target_rate: float | None = None,
    modulation_indices: ArrayLike | None = None,
) -> Call[ChannelAllocation]:
    """Shares power among the parallel channels y = sqrt(gain power) x + CN(0, 1).

    Args:
        gains: Each channel's power gain over its noise.
        modulation: One for all, one for each, or a few for `modulation_indices` to choose from.
            Water-filling can do without, and then reports the rate of Gaussian symbols.
        power: The budget. Default: 1 for each channel.
        method: "auto" is mercury/water-filling, the optimum for the constellations.
        power_caps: The most that a channel may send: one for all, or one for each.
        target_rate: Instead of `power`: the rate to reach with the least power.
        modulation_indices: Which modulation each channel has.
    """
    request = power_pb2.PowerAllocationRequest()
    fill(request.parallel_channels, gains=gains, modulations=modulation, power=power)
    fill(request, method=method, power_caps=power_caps, target_rate=target_rate)
    fill(request, modulation_indices=modulation_indices)
    return Call("PowerAllocation", request, _parse_channels)


def eigenmode_power(
    channel: ArrayLike,
    modulation: Modulations | None = None,
    *,
    noise: float | None = None,
    snr_db: float | None = None,
    power: float | None = None,
    streams: int | None = None,
    axes: str | None = None,
    fft_size: int | None = None,
    unused: ArrayLike | None = None,
    method: PourMethod | None = None,
    power_caps: ArrayLike | None = None,
    target_rate: float | None = None,
    modulation_indices: ArrayLike | None = None,
) -> Call[EigenmodeAllocation]:
    """Shares a band's power, `power` for each used subcarrier, among all its eigenmodes.

    The link's arguments are those of `design`.

    Args:
        method: "auto" is mercury/water-filling, the optimum for the constellations.
        power_caps: The most that a subcarrier may send over all its modes.
        target_rate: The rate per used subcarrier to reach with the least power.
        modulation_indices: Which modulation each mode has, shaped (subcarriers, streams).
    """
    request = power_pb2.PowerAllocationRequest()
    link = request.eigenmodes
    fill_channel(link, channel, fft_size, unused, axes)
    fill_noise(link.noise, noise, snr_db)
    fill(link, modulations=modulation, power=power, streams=streams)
    fill(request, method=method, power_caps=power_caps, target_rate=target_rate)
    if modulation_indices is not None:
        fill(request, modulation_indices=numbers("modulation_indices", modulation_indices).ravel())
    return Call("PowerAllocation", request, _parse_eigenmodes)


def _parse_channels(response: power_pb2.PowerAllocationResponse) -> ChannelAllocation:
    return ChannelAllocation.from_message(
        response, channel_rates=read_reals(response.channel_rates)
    )


def _parse_eigenmodes(response: power_pb2.PowerAllocationResponse) -> EigenmodeAllocation:
    return EigenmodeAllocation.from_message(
        response,
        channel_rates=read_reals(response.channel_rates),
        precoders=read_complexes(response.precoders),
    )

"""Amplify-and-forward relays: choosing one with a precoder, or powering many at once."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from precoder._arrays import Complexes, Reals, flat, read_complexes, reals
from precoder._call import Call
from precoder._fields import fill, fill_noise
from precoder._readable import readable
from precoder.options import Effort, Method, Modulations, Receiver, RelayPowerMethod
from precoder.results import Allocation, Design, Rate
from precoder.v1 import design_pb2, power_pb2, relay_pb2


@readable
@dataclass(frozen=True, eq=False)
class RelayDesign(Design):
    """The best relay, and the source's precoder over both slots. Rates are per time slot.

    Attributes:
        relay: Its index.
        channel: The whitened channel through it, shaped (2L, 2L) like the precoder.
        relay_rates: The rate through each relay with its own best precoder.
    """

    rate: Rate
    relay: int
    channel: Complexes
    relay_rates: Reals


@readable
@dataclass(frozen=True, eq=False)
class RelayAllocation(Allocation):
    """What each sender does. The rate is per time slot.

    Attributes:
        relay_coefficients: What each multiplies its full-power signal by: the source in the first
            slot, each relay, and the source in the second. `powers` has the same order.
    """

    relay_coefficients: Complexes


def relay_design(
    direct: complex,
    to_relay: ArrayLike,
    from_relay: ArrayLike,
    modulation: Modulations,
    *,
    power: float | None = None,
    relay_powers: ArrayLike | None = None,
    noise: float | None = None,
    snr_db: float | None = None,
    block_length: int | None = None,
    expected_gain: float | None = None,
    method: Method | None = None,
    effort: Effort | None = None,
    receiver: Receiver | None = None,
    block_size: int | None = None,
    max_block_bits: int | None = None,
    evaluate: bool = False,
    tolerance: float | None = None,
    seed: int | None = None,
    grid_levels: int | None = None,
    restarts: int | None = None,
    max_iterations: int | None = None,
    samples: int | None = None,
    time_budget_seconds: float | None = None,
) -> Call[RelayDesign]:
    """Chooses one relay, and designs the source's precoder over both time slots.

    The arguments from `method` on are those of `design`.

    Args:
        direct: The channel from the source to the destination.
        to_relay: The channels from the source to each relay.
        from_relay: The channels from each relay to the destination.
        modulation: One for all symbols, or one for each of a block's.
        power: The source's, in a time slot. Default: 1.
        relay_powers: One for all relays, or one for each. Default: the source's.
        noise: The variance at the relays and the destination. Default: 1.
        snr_db: Instead of `noise`: the source's power over that variance.
        block_length: L, the symbols in each slot. Default: 1.
        expected_gain: The mean of |to_relay|^2, from which a relay sets its gain. Default: 1.
    """
    request = design_pb2.DesignPrecoderRequest()
    network = request.relay.network
    fill_network(network, direct, to_relay, from_relay, noise, snr_db)
    fill(network, modulations=modulation, power=power, relay_powers=relay_powers)
    fill(request.relay, block_length=block_length, expected_gain=expected_gain)
    fill(request, method=method, effort=effort, receiver=receiver)
    fill(request, block_size=block_size, max_block_bits=max_block_bits)
    fill(request, evaluate=evaluate, tolerance=tolerance, seed=seed)
    fill(request.search, grid_levels=grid_levels, restarts=restarts, samples=samples)
    fill(request.search, max_iterations=max_iterations, time_budget_seconds=time_budget_seconds)
    return Call("DesignPrecoder", request, _parse_design)


def relay_power(
    direct: complex,
    to_relay: ArrayLike,
    from_relay: ArrayLike,
    modulation: Modulations,
    *,
    power: float | None = None,
    relay_powers: ArrayLike | None = None,
    noise: float | None = None,
    snr_db: float | None = None,
    method: RelayPowerMethod | None = None,
    tolerance: float | None = None,
    seed: int | None = None,
) -> Call[RelayAllocation]:
    """Sets every sender's amplitude and phase, for relays that all forward at once.

    The network's arguments are those of `relay_design`.

    Args:
        method: "auto" maximises mutual information; the others are baselines.
        tolerance: The standard error wanted for the rate. Default: 0.001.
        seed: Chooses the samples. Default: 0.
    """
    request = power_pb2.PowerAllocationRequest()
    network = request.relay_network
    fill_network(network, direct, to_relay, from_relay, noise, snr_db)
    fill(network, modulations=modulation, power=power, relay_powers=relay_powers)
    fill(request, method=method, tolerance=tolerance, seed=seed)
    return Call("PowerAllocation", request, _parse_allocation)


def fill_network(
    network: relay_pb2.RelayNetwork,
    direct: complex,
    to_relay: ArrayLike,
    from_relay: ArrayLike,
    noise: float | None,
    snr_db: float | None,
) -> None:
    """Sets a network's channels, and its noise if that is given."""
    fill(network, direct=flat("direct", direct), to_relay=flat("to_relay", to_relay))
    fill(network, from_relay=flat("from_relay", from_relay))
    if noise is not None or snr_db is not None:
        fill_noise(network.noise, noise, snr_db)


def _parse_design(response: design_pb2.DesignPrecoderResponse) -> RelayDesign:
    return RelayDesign.from_message(
        response,
        relay=response.relay.relay,
        channel=read_complexes(response.relay.channel),
        relay_rates=reals(response.relay.relay_rates),
    )


def _parse_allocation(response: power_pb2.PowerAllocationResponse) -> RelayAllocation:
    coefficients = read_complexes(response.relay_coefficients)
    return RelayAllocation.from_message(response, relay_coefficients=coefficients)

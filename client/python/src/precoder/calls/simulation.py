"""Coded error rates. The shared keyword arguments are in `precoder.calls.simulation_options`."""

from collections.abc import Iterable, Sequence
from typing import Unpack

from numpy.typing import ArrayLike

from precoder._arrays import shaped
from precoder._call import Call
from precoder._fields import fill
from precoder.calls.equalizer import Coding, fill_equalizer
from precoder.calls.link import fill_channel, fill_codebook
from precoder.calls.multiple_access import fill_users
from precoder.calls.relay import fill_network
from precoder.calls.simulation_options import (
    CodeOptions,
    DetectedOptions,
    MacOptions,
    PrecodedOptions,
    SchemeOptions,
    SoundedOptions,
    fill_levels,
    finish,
    finish_precoded,
)
from precoder.calls.transport import fill_transport
from precoder.error_rates import Simulation
from precoder.options import (
    BasicMethod,
    CodebookStandard,
    CodeStandard,
    Coherence,
    Grouping,
    McsTable,
    Method,
    Modulation,
    Modulations,
    RelayPowerMethod,
    WlanFormat,
)
from precoder.v1.simulation_pb2 import SimulateLinkRequest


def simulate_link(
    channel: ArrayLike,
    modulation: Modulations | None = None,
    *,
    method: Method | None = None,
    power: float | None = None,
    streams: int | None = None,
    axes: str | None = None,
    fft_size: int | None = None,
    group_size: int | None = None,
    grouping: Grouping | None = None,
    unused: ArrayLike | None = None,
    subband_size: int | None = None,
    antenna_power: ArrayLike | None = None,
    cyclic_shifts: WlanFormat | None = None,
    subcarrier_numbers: ArrayLike | None = None,
    same_rank: bool = False,
    codebook: CodebookStandard | None = None,
    codewords: ArrayLike | None = None,
    panel: ArrayLike | None = None,
    restriction: str | None = None,
    coherence: Coherence | None = None,
    estimate: ArrayLike | None = None,
    mcs: int | None = None,
    mcs_table: McsTable | None = None,
    mcs_rows: ArrayLike | None = None,
    code_standard: CodeStandard | None = None,
    **options: Unpack[PrecodedOptions],
) -> Call[Simulation]:
    """Measures the error rates of a link or a band. Its arguments are those of `design`.

    Args:
        method: How to design the precoders. Default: "none". A codebook needs "auto".
        estimate: The channel to design them for, such as an older one. Default: `channel`.
        mcs: A row of the MCS table, in place of `modulation`, `code` and `length`.
        mcs_table: A standard's table.
        mcs_rows: Instead, your own: rows of bits per symbol and code rate.
        code_standard: Whose code carries your own rows. Default: "nr".
        options: The noise, precoders, code, detector and when to stop: see `PrecodedOptions`.
    """
    request = SimulateLinkRequest()
    link = request.link
    fill_channel(link, channel, fft_size, unused, axes)
    fill(link, modulations=modulation, power=power, streams=streams)
    fill(link, antenna_power=antenna_power)
    fill(link.band, group_size=group_size, grouping=grouping, subband_size=subband_size)
    fill(link.band, cyclic_shifts=cyclic_shifts, subcarrier_numbers=subcarrier_numbers)
    fill(request, method=method, same_rank=same_rank, estimate=estimate)
    fill_codebook(request.codebook, codebook, codewords, panel, restriction, coherence)
    fill(request, mcs=mcs)
    fill_transport(request.transport, mcs_table, mcs_rows, code_standard, None)
    return finish_precoded(request, link.noise, options)


def simulate_mac(
    channels: Iterable[ArrayLike],
    modulation: Modulation | Sequence[Modulations],
    *,
    method: BasicMethod | None = None,
    power: ArrayLike | None = None,
    streams: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    unused: ArrayLike | None = None,
    **options: Unpack[MacOptions],
) -> Call[Simulation]:
    """The same for users who send to one receiver, each with a code. See `mac_design`."""
    request = SimulateLinkRequest()
    system = request.multiple_access
    fill(system, weights=weights, unused=unused)
    fill_users(system, channels, modulation, power, streams)
    fill(request, method=method)
    return finish_precoded(request, system.noise, options)


def simulate_relay(
    direct: complex,
    to_relay: ArrayLike,
    from_relay: ArrayLike,
    modulation: Modulations,
    *,
    method: Method | None = None,
    relay_index: int | None = None,
    power: float | None = None,
    relay_powers: ArrayLike | None = None,
    block_length: int | None = None,
    expected_gain: float | None = None,
    **options: Unpack[PrecodedOptions],
) -> Call[Simulation]:
    """The same through one relay. See `relay_design`.

    Args:
        relay_index: The one that `precoders` is for.
    """
    request = SimulateLinkRequest()
    network = request.relay.network
    fill_network(network, direct, to_relay, from_relay, None, None)
    fill(network, modulations=modulation, power=power, relay_powers=relay_powers)
    fill(request.relay, block_length=block_length, expected_gain=expected_gain)
    fill(request, method=method, relay_index=relay_index)
    return finish_precoded(request, network.noise, _at_unit_noise(options))


def simulate_relay_power(
    direct: complex,
    to_relay: ArrayLike,
    from_relay: ArrayLike,
    modulation: Modulations,
    *,
    method: RelayPowerMethod | None = None,
    power: float | None = None,
    relay_powers: ArrayLike | None = None,
    **options: Unpack[DetectedOptions],
) -> Call[Simulation]:
    """The same through relays that all forward. See `relay_power`.

    Args:
        method: Default: "full-power", unless `precoders` has the `relay_coefficients`.
    """
    request = SimulateLinkRequest()
    network = request.relay_network
    fill_network(network, direct, to_relay, from_relay, None, None)
    fill(network, modulations=modulation, power=power, relay_powers=relay_powers)
    fill(request, power_method=method)
    return finish_precoded(request, network.noise, _at_unit_noise(options))


def simulate_test_bed(
    taps: ArrayLike,
    modulation: Modulations,
    *,
    method: Method | None = None,
    group_size: int | None = None,
    grouping: Grouping | None = None,
    window_taps: int | None = None,
    word_bits: int | None = None,
    **options: Unpack[SoundedOptions],
) -> Call[Simulation]:
    """Sounds a channel, designs and rounds precoders, and sends whole OFDM frames through it.

    The code is by default "wimax-3/4a" of length 2040, with 2 turbo iterations.

    Args:
        taps: The impulse response, shaped (taps, rx, 2).
        group_size: The subcarriers that share a precoder, of 2048. Default: 2 for a design.
        window_taps: The taps that a channel estimate keeps. Default: 20, or 4 more than there are.
        word_bits: The fixed-point width of a precoder's real and imaginary parts. Default: 16.
    """
    request = SimulateLinkRequest()
    bed = request.test_bed
    fill(bed, taps=shaped("taps", taps, "taps, rx, tx"), modulations=modulation)
    fill(
        bed, group_size=group_size, grouping=grouping, window_taps=window_taps, word_bits=word_bits
    )
    fill(request, method=method)
    return finish_precoded(request, bed.noise, options)


def simulate_exit(
    channel: ArrayLike,
    coding: Coding | Sequence[Coding],
    *,
    noise: float,
    streams: int | None = None,
    fft_size: int | None = None,
    powers: ArrayLike | None = None,
    power_offset_db: ArrayLike | None = None,
    **options: Unpack[CodeOptions],
) -> Call[Simulation]:
    """Runs a turbo equalizer, and measures its EXIT trajectories. See `exit_power`.

    Args:
        powers: Shaped (streams, bins). Default: those that `exit_power` finds.
        power_offset_db: How much more to send, at each point. Default: 0.
        options: See `CodeOptions`. A `Coding` with only a decoder's curve needs `code` or `alist`.
    """
    request = SimulateLinkRequest()
    fill_equalizer(request.turbo_equalizer, channel, coding, noise, streams, fft_size)
    fill(request, powers=shaped("powers", powers, "streams, bins"), power_offset_db=power_offset_db)
    return finish(request, options, CodeOptions)


def simulate_dirty_paper(
    *,
    noise: float | None = None,
    snr_db: ArrayLike | None = None,
    interference_db: float | None = None,
    **options: Unpack[SchemeOptions],
) -> Call[Simulation]:
    """Measures a code of 1 bit per real sample on y = x + s + n, where the encoder knows s.

    Args:
        noise: The variance of n; x has unit power. This or `snr_db` is required.
        snr_db: One SNR, or a list with one for each point. Capacity needs 4.77 dB.
        interference_db: The power of s. Default: no interference.
        options: See `SchemeOptions`.
    """
    request = SimulateLinkRequest()
    request.dirty_paper.SetInParent()
    fill_levels(request, request.dirty_paper.noise, noise, snr_db)
    fill(request.dirty_paper, interference_db=interference_db)
    return finish(request, options, SchemeOptions)


def simulate_broadcast(
    channel: ArrayLike,
    precoders: ArrayLike,
    encoding_order: ArrayLike,
    *,
    noise: ArrayLike,
    power_offset_db: ArrayLike | None = None,
    **options: Unpack[SchemeOptions],
) -> Call[Simulation]:
    """Encodes, precodes and decodes a downlink, at 2 bits for each user. See `broadcast_design`.

    Args:
        channel: Shaped (users, tx).
        precoders: A design's, shaped (tx, users).
        encoding_order: That design's. The first user has the scheme "ttcm".
        noise: One variance for all users, or one for each.
        power_offset_db: How much more to send, at each point. Default: 0.
        options: See `SchemeOptions`.
    """
    request = SimulateLinkRequest()
    fill(request.broadcast, channel=shaped("channel", channel, "users, tx"), noise_variances=noise)
    fill(request, precoders=shaped("precoders", precoders, "tx, users"))
    fill(request, encoding_order=encoding_order, power_offset_db=power_offset_db)
    return finish(request, options, SchemeOptions)


def _at_unit_noise(options: DetectedOptions) -> DetectedOptions:
    if options.get("noise") is None and options.get("snr_db") is None:
        options["noise"] = 1
    return options

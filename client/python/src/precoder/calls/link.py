"""Precoders and rates for one matrix or an OFDM band."""

import functools
from typing import Any

from numpy.typing import ArrayLike, NDArray

from precoder._arrays import shaped
from precoder._call import Call, EncodedCall
from precoder._fields import encode, exactly_one, fill, fill_noise
from precoder._responses import DesignParser
from precoder.channels import only_snapshot, skip_missing
from precoder.errors import InvalidArgumentError
from precoder.options import (
    CodebookStandard,
    Coherence,
    Dtype,
    Effort,
    Grouping,
    Method,
    Metric,
    Modulations,
    PowerScope,
    Receiver,
    WlanFormat,
)
from precoder.results import Design, Information
from precoder.v1 import codebook_pb2, design_pb2, information_pb2, link_pb2

_PRECODER_LAYOUTS = ("tx, streams", "groups, K tx, K streams")


def design(
    channel: ArrayLike,
    modulation: Modulations | None = None,
    *,
    noise: float | None = None,
    snr_db: float | None = None,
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
    method: Method | None = None,
    effort: Effort | None = None,
    receiver: Receiver | None = None,
    block_size: int | None = None,
    max_block_bits: int | None = None,
    power_scope: PowerScope | None = None,
    power_caps: ArrayLike | None = None,
    same_rank: bool = False,
    codebook: CodebookStandard | None = None,
    codewords: ArrayLike | None = None,
    panel: ArrayLike | None = None,
    restriction: str | None = None,
    coherence: Coherence | None = None,
    align_phases: bool = False,
    evaluate: bool = False,
    tolerance: float | None = None,
    seed: int | None = None,
    grid_levels: int | None = None,
    restarts: int | None = None,
    max_iterations: int | None = None,
    samples: int | None = None,
    time_budget_seconds: float | None = None,
    start_precoders: ArrayLike | None = None,
    precoder_dtype: Dtype | None = None,
) -> Call[Design]:
    """Designs G for y = H G x + n, with tr(G G^H) at most `power` on each subcarrier.

    Args:
        channel: H, shaped (rx, tx) or (subcarriers, rx, tx); with `fft_size`, (taps, rx, tx).
        modulation: One for all streams, or one for each. Required if the method depends on it.
        noise: The noise variance at each receive antenna. This or `snr_db` is required.
        snr_db: The mean SNR at a receive antenna without precoding.
        power: Default: the number of transmit antennas.
        streams: On each subcarrier. Default: one for each transmit antenna.
        axes: The channel's, if they are others: a list or a preset, as `snapshots` takes them.
        fft_size: The number of subcarriers, if `channel` is an impulse response.
        group_size: K, the subcarriers that share a precoder. Default: 1.
        grouping: Which subcarriers go together. Default: "interleaved".
        unused: Indices of those that carry no data. Their entries are never read. Those that
            are NaN throughout are unused too, with a `ChannelWarning`.
        subband_size: The neighbouring subcarriers that each send through one matrix. Default: 1.
        antenna_power: The most that an antenna may send: one for all, or one for each.
        cyclic_shifts: The kind of 802.11 packet, if `channel` is its raw estimate. The precoders
            are then the steering matrices to load.
        subcarrier_numbers: For those shifts, the standard's numbers. Default: centred on 0.
        method: "auto" is the best; the others are the published ones.
        effort: How hard "auto" tries. Default: "fast".
        receiver: Whose rate is maximised and reported. Default: "joint".
        block_size: The most streams that "auto" mixes. Default: up to 4, or 16 for "mmse".
        max_block_bits: Instead: the most bits in those streams. Default: no limit.
        power_scope: What shares a power budget. Default: "group".
        power_caps: The most that a subcarrier may send: one for all, or one for each.
        same_rank: Whether "auto" sends the same number of streams all over the band.
        codebook: The standard codebook to choose from. The result's `codewords` names the choice.
        codewords: Instead: your own, shaped (codewords, tx, streams).
        panel: For "nr-type1": (N1, N2), unless only one panel has that many ports.
        restriction: A bit string whose zeros forbid beams or codewords, such as "0xff0f".
        coherence: For "nr-uplink": which ports a layer may share. Default: "full".
        align_phases: Whether each mode's phase follows the subcarrier before it.
        evaluate: Whether to estimate the rate on fresh samples. "auto" has a rate even without.
        tolerance: With `evaluate`: the standard error wanted for each group. Default: 0.01.
        seed: Chooses random starts and samples. Default: 0.
        grid_levels: The highest amplitude of "grid". Default: 4.
        restarts: The random starts of an iterative method.
        max_iterations: Its most steps from each start. Default: 300.
        samples: The size of the fixed Monte Carlo sample whose average it maximises.
        time_budget_seconds: When the effort "best" returns its best so far. Default: never.
        start_precoders: Where the effort "best" starts, such as the last design's precoders.
        precoder_dtype: The precoders' type. Default: complex128, whatever the channel's type is.
    """
    request = design_pb2.DesignPrecoderRequest()
    arrays = channel_arrays(request.link, channel, fft_size, unused, axes)
    exactly_one(noise=noise, snr_db=snr_db)
    at = functools.partial(encode, type(request))
    settings = [
        at("link.noise", variance=noise, snr_db=snr_db),
        at("link", modulations=modulation, power=power, streams=streams),
        at("link", antenna_power=antenna_power),
        at("link.band", group_size=group_size, grouping=grouping, subband_size=subband_size),
        at("link.band", cyclic_shifts=cyclic_shifts, subcarrier_numbers=subcarrier_numbers),
        at("", method=method, effort=effort, receiver=receiver, same_rank=same_rank),
        at("", block_size=block_size, max_block_bits=max_block_bits),
        at("", power_scope=power_scope, power_caps=power_caps, align_phases=align_phases),
        at("", evaluate=evaluate, tolerance=tolerance, seed=seed),
        at("search", grid_levels=grid_levels, restarts=restarts, max_iterations=max_iterations),
        at("search", samples=samples, time_budget_seconds=time_budget_seconds),
    ]
    fill(request, precoder_dtype=precoder_dtype)
    fill_codebook(request.codebook, codebook, codewords, panel, restriction, coherence)
    arrays["search.start_precoders"] = shaped(
        "start_precoders", start_precoders, *_PRECODER_LAYOUTS
    )
    parser = DesignParser(precoder_dtype, Design.from_message)
    return EncodedCall.of("DesignPrecoder", request, arrays, parser, settings)


def mutual_information(
    channel: ArrayLike,
    modulation: Modulations | None = None,
    *,
    precoders: ArrayLike | None = None,
    noise: float | None = None,
    snr_db: float | None = None,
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
    metric: Metric | None = None,
    tolerance: float | None = None,
    seed: int | None = None,
    mmse_matrices: bool = False,
) -> Call[Information]:
    """Measures the rate of y = H G x + n. The link's arguments are those of `design`.

    Args:
        precoders: G as `design` returns it, or one matrix for every group. Its shape sets the
            defaults of `group_size` and `streams`. Default: no precoding.
        metric: The rate to compute. "gaussian" needs no modulation.
        tolerance: The standard error wanted for each group, if it is sampled. Default: 0.01.
        seed: Chooses the samples. Default: 0.
        mmse_matrices: Whether to return the symbols' error covariances too.
    """
    request = information_pb2.MutualInformationRequest()
    link = request.link
    arrays = channel_arrays(link, channel, fft_size, unused, axes)
    fill_noise(link.noise, noise, snr_db)
    fill(link, modulations=modulation, power=power, streams=streams)
    fill(link, antenna_power=antenna_power)
    fill(link.band, group_size=group_size, grouping=grouping, subband_size=subband_size)
    fill(link.band, cyclic_shifts=cyclic_shifts, subcarrier_numbers=subcarrier_numbers)
    arrays["precoders"] = shaped("precoders", precoders, *_PRECODER_LAYOUTS)
    fill(request, metric=metric, tolerance=tolerance, seed=seed, mmse_matrices=mmse_matrices)
    return EncodedCall.of("MutualInformation", request, arrays, Information.from_message)


def fill_codebook(
    message: codebook_pb2.Codebook,
    standard: CodebookStandard | None,
    codewords: ArrayLike | None,
    panel: ArrayLike | None,
    restriction: str | None,
    coherence: Coherence | None,
) -> None:
    """Sets the fields that are given."""
    if standard is not None and not isinstance(standard, str):
        raise InvalidArgumentError("codebook is a standard's name; give an array as codewords")
    fill(message, standard=standard, panel=panel, restriction=restriction, coherence=coherence)
    fill(message, codewords=shaped("codewords", codewords, "codewords, tx, streams"))


def fill_channel(
    link: link_pb2.Link,
    channel: ArrayLike,
    fft_size: int | None,
    unused: ArrayLike | None,
    axes: str | None,
) -> None:
    """Sets a link's matrices, or with `fft_size` its impulse response."""
    (array,) = channel_arrays(link, channel, fft_size, unused, axes).values()
    if fft_size is None:
        fill(link, channel=array)
    else:
        fill(link.channel_taps, taps=array)


def channel_arrays(
    link: link_pb2.Link,
    channel: ArrayLike,
    fft_size: int | None,
    unused: ArrayLike | None,
    axes: str | None,
) -> dict[str, NDArray[Any] | None]:
    """Sets the FFT's size and the unused subcarriers, and returns the channel under its path."""
    fill(link.band, unused=unused)
    if axes is not None:
        channel = only_snapshot(channel, axes)
    if fft_size is None:
        array = shaped("channel", channel, "rx, tx", "subcarriers, rx, tx")
        if array is not None and array.ndim == 3:
            skip_missing(link.band, array)
        return {"link.channel": array}
    taps = shaped("channel", channel, "taps, rx, tx")
    fill(link.channel_taps, fft_size=fft_size)
    return {"link.channel_taps.taps": taps}

"""Link adaptation: the rank, the precoders and the MCS, chosen together."""

from dataclasses import dataclass
from typing import Self

from numpy.typing import ArrayLike

from precoder._arrays import Complexes, read_complexes
from precoder._call import Call, EncodedCall
from precoder._fields import fill, fill_noise
from precoder._readable import readable
from precoder.calls.link import channel_arrays, fill_codebook
from precoder.calls.transport import fill_transport
from precoder.options import (
    CodebookStandard,
    CodeStandard,
    Coherence,
    Dtype,
    Effort,
    McsTable,
    Method,
    Receiver,
    WlanFormat,
)
from precoder.results import Codewords, IndexLists
from precoder.v1 import adapt_pb2


@readable
@dataclass(frozen=True)
class McsChoice:
    """A rank and an MCS, and their prediction. Rates are in bits per used subcarrier.

    Attributes:
        streams: The rank. A downlink's user that is left out has 0.
        mcs: The row of the table.
        bits_per_symbol: That row's modulation order.
        code_rate: That row's code rate.
        block_bits: The block size of the prediction.
        efficiency: Streams x bits per symbol x code rate.
        bler: The predicted block error rate.
        throughput: Efficiency x (1 - BLER).
        rate: The bit-wise mutual information that the prediction rests on.
        meets_target: Whether the BLER is within the target.
        cqi: The channel quality indicator, for NR's tables. Runners-up have none.
        estimated: Whether a runner-up was judged on a sample of the band.
    """

    streams: int
    mcs: int
    bits_per_symbol: int
    code_rate: float
    block_bits: int
    efficiency: float
    bler: float
    throughput: float
    rate: float
    meets_target: bool
    cqi: int | None
    estimated: bool

    @classmethod
    def from_message(cls, message: adapt_pb2.McsChoice) -> Self:
        """Converts the message."""
        fields = {name: getattr(message, name) for name in cls.__annotations__}
        fields["cqi"] = message.cqi if message.HasField("cqi") else None
        return cls(**fields)


@readable
@dataclass(frozen=True, eq=False)
class Adaptation:
    """A link's choice, its precoders, and why.

    Attributes:
        choice: The highest throughput within the target; if nothing is within it, the lowest MCS.
        runners_up: The next MCS up and down, and the best at each other rank.
        precoders: Shaped (tx, streams), or (subbands, tx, streams) for a band.
        groups: The subcarriers of each subband.
        codewords: Their indices, if there was a codebook.
        noise_variance: The one that was given, or that the SNR implies, without the offset.
        cached: Whether the answer came from the server's cache.
    """

    choice: McsChoice
    runners_up: tuple[McsChoice, ...]
    precoders: Complexes
    groups: IndexLists
    codewords: Codewords | None
    noise_variance: float
    cached: bool

    @classmethod
    def from_message(cls, response: adapt_pb2.AdaptLinkResponse) -> Self:
        """Converts the response."""
        has_codewords = response.HasField("codebook")
        return cls(
            choice=McsChoice.from_message(response.choice),
            runners_up=tuple(map(McsChoice.from_message, response.runners_up)),
            precoders=read_complexes(response.precoders),
            groups=IndexLists(response.groups),
            codewords=Codewords.from_message(response.codebook) if has_codewords else None,
            noise_variance=response.noise_variance,
            cached=response.cached,
        )


def adapt(
    channel: ArrayLike,
    mcs_table: McsTable | None = None,
    *,
    noise: float | None = None,
    snr_db: float | None = None,
    mcs_rows: ArrayLike | None = None,
    code_standard: CodeStandard | None = None,
    block_bits: int | None = None,
    target_bler: float | None = None,
    offset_db: float | None = None,
    max_rank: int | None = None,
    streams: int | None = None,
    receiver: Receiver | None = None,
    method: Method | None = None,
    effort: Effort | None = None,
    power: float | None = None,
    axes: str | None = None,
    fft_size: int | None = None,
    unused: ArrayLike | None = None,
    subband_size: int | None = None,
    antenna_power: ArrayLike | None = None,
    cyclic_shifts: WlanFormat | None = None,
    subcarrier_numbers: ArrayLike | None = None,
    codebook: CodebookStandard | None = None,
    codewords: ArrayLike | None = None,
    panel: ArrayLike | None = None,
    restriction: str | None = None,
    coherence: Coherence | None = None,
    precoder_dtype: Dtype | None = None,
) -> Call[Adaptation]:
    """Chooses the rank, precoders and MCS of the highest throughput within a block error rate.

    The channel, the noise and the arguments from `effort` on are those of `design`.

    Args:
        mcs_table: A standard's table. This or `mcs_rows` is required.
        mcs_rows: Instead, your own: rows of bits per symbol and code rate.
        code_standard: Whose code carries your own rows. Default: "nr".
        block_bits: A block's information bits. Default: 3840 in NR and 12000 in 802.11.
        target_bler: The highest predicted block error rate. Default: 0.1.
        offset_db: An outer loop's correction, added to the SNR. Negative is cautious. Default: 0.
        max_rank: The highest rank to try. Default: the antennas on the smaller side, up to 8.
        streams: Instead, the one rank to use.
        receiver: "joint" is predicted by its first pass, which is "bicm". Default: "mmse".
        method: "diagonalize" gives the SVD beams of a usual radio. Default: "auto".
    """
    request = adapt_pb2.AdaptLinkRequest()
    link = request.link
    arrays = channel_arrays(link, channel, fft_size, unused, axes)
    fill_noise(link.noise, noise, snr_db)
    fill(link, power=power, streams=streams, antenna_power=antenna_power)
    fill(link.band, subband_size=subband_size)
    fill(link.band, cyclic_shifts=cyclic_shifts, subcarrier_numbers=subcarrier_numbers)
    fill_transport(request.transport, mcs_table, mcs_rows, code_standard, block_bits)
    fill(request, target_bler=target_bler, offset_db=offset_db, max_rank=max_rank)
    fill(request, receiver=receiver, method=method, effort=effort, precoder_dtype=precoder_dtype)
    fill_codebook(request.codebook, codebook, codewords, panel, restriction, coherence)
    return EncodedCall.of("AdaptLink", request, arrays, Adaptation.from_message)

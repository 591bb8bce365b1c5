"""The results that several scenarios share. Those of one scenario are beside its calls."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Self, overload

import numpy as np
from google.protobuf.message import DecodeError

from precoder._arrays import Complexes, Indices, Reals, indices, read_complexes, read_reals, reals
from precoder._fields import enum_name
from precoder._readable import readable
from precoder.errors import PrecoderError
from precoder.v1 import array_pb2, codebook_pb2, design_pb2, information_pb2, power_pb2, region_pb2


class IndexLists(Sequence[Indices]):
    """Lists of indices, which may differ in length. If they do not, `np.array` stacks them."""

    def __init__(self, message: array_pb2.IndexLists | bytes) -> None:
        # Converted at the first use: few callers look, and it would add 5% to a band's time.
        self._encoded = message if isinstance(message, bytes) else message.SerializeToString()

    @functools.cached_property
    def _message(self) -> array_pb2.IndexLists:
        try:
            return array_pb2.IndexLists.FromString(self._encoded)
        except DecodeError as error:
            raise PrecoderError(f"the server's answer does not parse: {error}") from None

    @functools.cached_property
    def _indices(self) -> Indices:
        return indices(self._message.indices)

    @functools.cached_property
    def _bounds(self) -> Indices:
        return np.concatenate(([0], indices(self._message.sizes).cumsum()))

    def __len__(self) -> int:
        return len(self._message.sizes)

    @overload
    def __getitem__(self, index: int) -> Indices: ...
    @overload
    def __getitem__(self, index: slice) -> list[Indices]: ...
    def __getitem__(self, index: int | slice) -> Indices | list[Indices]:
        chosen = range(len(self))[index]
        if isinstance(chosen, range):
            return [self[each] for each in chosen]
        return self._indices[self._bounds[chosen] : self._bounds[chosen + 1]]

    def __repr__(self) -> str:
        shown = [str(each.tolist()) for each in self[:4]]
        if len(self) > len(shown):
            shown.append(f"... {len(self)} in all")
        return f"IndexLists({', '.join(shown)})"

    def tolist(self) -> list[list[int]]:
        """Returns plain lists."""
        return [each.tolist() for each in self]


@readable
@dataclass(frozen=True, eq=False)
class Rate:
    """A rate in bits per complex channel use; for a band, per used subcarrier.

    Attributes:
        bits: The mean over the used subcarriers.
        standard_error: Its standard error; 0 for a closed form.
        group_rates: Each group's rate, divided by its number of subcarriers.
        group_standard_errors: Their standard errors.
    """

    bits: float
    standard_error: float
    group_rates: Reals
    group_standard_errors: Reals

    @classmethod
    def from_message(cls, rate: information_pb2.Rate) -> Self:
        """Converts the message."""
        return cls(
            rate.bits,
            rate.standard_error,
            reals(rate.group_rates),
            reals(rate.group_standard_errors),
        )


@readable
@dataclass(frozen=True, eq=False)
class Pmi:
    """A Type I codeword's indices in 3GPP TS 38.214. One that the codebook lacks is 0.

    Attributes:
        i11: The beam along N1, for the whole band.
        i12: The same along N2.
        i13: The second beam's offset, or the phase between the panel's halves.
        i2: Each subband's phase between the polarisations.
    """

    i11: int
    i12: int
    i13: int
    i2: Indices


@readable
@dataclass(frozen=True, eq=False)
class Codewords:
    """The choice from a codebook. Only the attribute for its kind is not None.

    Attributes:
        pmi: For "nr-type1".
        tpmi: For "nr-uplink": the one for the whole band.
        indices: For your own codewords: each subband's.
    """

    pmi: Pmi | None
    tpmi: int | None
    indices: Indices | None

    @classmethod
    def from_message(cls, details: codebook_pb2.CodebookDetails) -> Self:
        """Converts the message."""
        pmi = details.pmi
        return cls(
            Pmi(pmi.i11, pmi.i12, pmi.i13, indices(pmi.i2)) if details.HasField("pmi") else None,
            details.tpmi if details.HasField("tpmi") else None,
            indices(details.indices) if details.indices else None,
        )


@readable
@dataclass(frozen=True, eq=False)
class Design:
    """Precoders, and how they were obtained.

    Attributes:
        precoders: G, shaped (tx, streams) for one matrix and (groups, K tx, K streams) for a band.
            A group of fewer than K subcarriers is padded with zeros. They are complex128, unless
            `precoder_dtype` says otherwise.
        groups: The subcarriers of each group.
        active_streams: Each precoder's columns that are not zero. Send no data on the others.
        rate: The receiver's rate. None for a link's or a statistical design that is neither by
            "auto" nor evaluated.
        noise_variance: The one that was given, or that the SNR implies.
        method: The method that was used.
        block_size: The most streams that are mixed with each other.
        fell_back_to_search: Whether "auto" searched, as its table of precoders (the atlas) lacks
            this case.
        iterations: Steps taken, over all groups and starts.
        converged: False if a search or an estimate stopped short.
        cached: Whether the whole answer came from the server's cache.
        codewords: Their indices, if a link's design had a codebook.
    """

    precoders: Complexes
    groups: IndexLists
    active_streams: IndexLists
    rate: Rate | None
    noise_variance: float
    method: str
    block_size: int
    fell_back_to_search: bool
    iterations: int
    converged: bool
    cached: bool
    codewords: Codewords | None = field(default=None, kw_only=True)

    @classmethod
    def from_message(cls, response: design_pb2.DesignPrecoderResponse, **details: Any) -> Self:
        """Converts the response. `details` are the fields that a subclass adds."""
        details.setdefault("method", enum_name(response, "method"))
        if response.HasField("codebook"):
            details["codewords"] = Codewords.from_message(response.codebook)
        if "precoders" not in details:
            details["precoders"] = read_complexes(response.precoders)
        for name in ("groups", "active_streams"):
            if name not in details:
                details[name] = IndexLists(getattr(response, name))
        return cls(
            rate=Rate.from_message(response.rate) if response.HasField("rate") else None,
            noise_variance=response.noise_variance,
            block_size=response.block_size,
            fell_back_to_search=response.fell_back_to_search,
            iterations=response.iterations,
            converged=response.converged,
            cached=response.cached,
            **details,
        )


@readable
@dataclass(frozen=True, eq=False)
class Information:
    """A measured rate, and how it was obtained.

    Attributes:
        rate: The rate.
        metric: The metric that was computed.
        groups: The subcarriers of each group.
        noise_variance: The one that was given, or that the SNR implies.
        mmse_matrices: If asked for: (streams, streams), or (groups, K streams, K streams).
        samples: The number drawn; 0 for a closed form.
        converged: False if the limit on samples came before the tolerance.
        cached: Whether the whole answer came from the server's cache.
    """

    rate: Rate
    metric: str
    groups: IndexLists
    noise_variance: float
    mmse_matrices: Complexes | None
    samples: int
    converged: bool
    cached: bool

    @classmethod
    def from_message(
        cls, response: information_pb2.MutualInformationResponse, **details: Any
    ) -> Self:
        """Converts the response. `details` are the fields that a subclass adds."""
        has_matrices = response.HasField("mmse_matrices")
        return cls(
            rate=Rate.from_message(response.rate),
            metric=enum_name(response, "metric"),
            groups=IndexLists(response.groups),
            noise_variance=response.noise_variance,
            mmse_matrices=read_complexes(response.mmse_matrices) if has_matrices else None,
            samples=response.samples,
            converged=response.converged,
            cached=response.cached,
            **details,
        )


@readable
@dataclass(frozen=True, eq=False)
class Allocation:
    """Powers, and how they were obtained.

    Attributes:
        powers: Shaped as the subclass says.
        total_power: Their sum.
        rate: The rate that they give.
        noise_variance: The one that was given, or that the SNR implies.
        method: The method that was used.
        iterations: Steps that the solver took.
        converged: False if the solver or the rate's estimate stopped short.
        cached: Whether the answer came from the server's cache.
    """

    powers: Reals
    total_power: float
    rate: Rate
    noise_variance: float
    method: str
    iterations: int
    converged: bool
    cached: bool

    @classmethod
    def from_message(cls, response: power_pb2.PowerAllocationResponse, **details: Any) -> Self:
        """Converts the response. `details` are the fields that a subclass adds."""
        return cls(
            powers=read_reals(response.powers),
            total_power=response.total_power,
            rate=Rate.from_message(response.rate),
            noise_variance=response.noise_variance,
            method=enum_name(response, "method"),
            iterations=response.iterations,
            converged=response.converged,
            cached=response.cached,
            **details,
        )


@readable
@dataclass(frozen=True, eq=False)
class Region:
    """Points on the boundary of a rate region, which is their convex hull and all below it.

    Attributes:
        weights: The weighting whose sum of rates is highest at each point: (points, users).
        rates: The users' rates, shaped (points, users).
        precoders: Each point's precoders, along a first axis.
        sum_rate: The highest sum of rates that was found.
        standard_error: The largest standard error of a point's sum of rates.
        converged: False if a search or an estimate stopped short.
        cached: Whether the answer came from the server's cache.
    """

    weights: Reals
    rates: Reals
    precoders: Complexes
    sum_rate: float
    standard_error: float
    converged: bool
    cached: bool

    @classmethod
    def from_message(cls, response: region_pb2.CapacityRegionResponse, **details: Any) -> Self:
        """Converts the response. `details` are the fields that a subclass adds."""
        points = response.points
        return cls(
            weights=np.array([reals(point.weights) for point in points]),
            rates=np.array([reals(point.rates) for point in points]),
            precoders=np.array([read_complexes(point.precoders) for point in points]),
            sum_rate=response.sum_rate,
            standard_error=response.standard_error,
            converged=response.converged,
            cached=response.cached,
            **details,
        )

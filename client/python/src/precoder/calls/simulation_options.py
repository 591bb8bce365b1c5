"""The keyword arguments that the simulate calls share. None is the server's default."""

from collections.abc import Mapping
from typing import Any, TypedDict

from numpy.typing import ArrayLike

from precoder._arrays import flat
from precoder._call import Call
from precoder._fields import exactly_one, fill
from precoder.error_rates import Simulation
from precoder.errors import InvalidArgumentError
from precoder.options import Code, Detector, Effort, Receiver, Scheme
from precoder.v1 import link_pb2, simulation_pb2


class FrameOptions(TypedDict, total=False):
    """For every simulation.

    Attributes:
        length: A codeword's bits, or a scheme's real samples.
        frames: The codewords of each user at each point. Default: 1000.
        frame_errors: Ends a point sooner. Default: 100, unless `frames` is given.
        seed: Chooses the messages and the noise. Default: 0.
    """

    length: int | None
    frames: int | None
    frame_errors: int | None
    seed: int | None


class RunOptions(FrameOptions, total=False):
    """For a receiver that iterates.

    Attributes:
        turbo_iterations: The most rounds of detecting and decoding.
    """

    turbo_iterations: int | None


class BinaryCodeOptions(FrameOptions, total=False):
    """For a binary code.

    Attributes:
        code: Default: "wimax-1/2", of length 2304. The test bed has "wimax-3/4a" of 2040, and a
            turbo equalizer each stream's own, of about 16,384.
        alist: Instead: the text of a parity-check matrix in alist form.
        decoder_iterations: The most in each round. Default: 30.
    """

    code: Code | None
    alist: str | None
    decoder_iterations: int | None


class CodeOptions(BinaryCodeOptions, RunOptions, total=False):
    """For a binary code, with a receiver that iterates."""


class DetectedOptions(CodeOptions, total=False):
    """For a system with precoders and a detector.

    Attributes:
        noise: The variance. This or `snr_db` is required, except for relays.
        snr_db: One SNR, or a list with one for each point.
        design_snr_db: Designs once, here. Default: at each point.
        precoders: Your own, instead of a `method`. Default: no precoding.
        detector: Default: "map".
        nodes: The sphere decoder's branches at each level, such as [1, 1, 4, 4].
        list_size: The candidates that it keeps. Default: 16.
        block_bits: A block's information bits, for an MCS or a code of NR or 802.11.
    """

    noise: float | None
    snr_db: ArrayLike | None
    design_snr_db: float | None
    precoders: ArrayLike | None
    detector: Detector | None
    nodes: ArrayLike | None
    list_size: int | None
    block_bits: int | None


class MacOptions(DetectedOptions, total=False):
    """For multiple access.

    Attributes:
        effort: For the method "auto".
        skip_inactive_streams: Whether a stream without power carries no data. Default: False.
    """

    effort: Effort | None
    skip_inactive_streams: bool | None


class SoundedOptions(DetectedOptions, total=False):
    """For the test bed. `effort`, `receiver` and `block_size` are for the method "auto"."""

    effort: Effort | None
    receiver: Receiver | None
    block_size: int | None


class PrecodedOptions(MacOptions, total=False):
    """For a link or one relay. `receiver` and `block_size` are for the method "auto"."""

    receiver: Receiver | None
    block_size: int | None


class SchemeOptions(RunOptions, total=False):
    """For a dirty-paper code.

    Attributes:
        scheme: Default: "nested-turbo".
        top_share: The share of samples that carry the parity of the turbo code's top encoder.
            Default: 0.8, and for "ttcm" 0.5.
    """

    scheme: Scheme | None
    top_share: float | None


def finish(
    request: simulation_pb2.SimulateLinkRequest, options: Mapping[str, Any], kind: type
) -> Call[Simulation]:
    """Sets the options, which must be those of `kind`."""
    for name in options:
        if name not in kind.__annotations__:
            raise TypeError(f"unexpected keyword argument {name!r}")
    if options.get("code") is not None and options.get("alist") is not None:
        raise InvalidArgumentError("code excludes alist; give one of them")
    fill(request, **options)
    return Call("SimulateLink", request, Simulation.from_messages)


def fill_levels(
    request: simulation_pb2.SimulateLinkRequest,
    own: link_pb2.Noise,
    noise: float | None,
    snr_db: ArrayLike | None,
) -> None:
    """Sets the points' SNRs, or else the scenario's own noise."""
    exactly_one(noise=noise, snr_db=snr_db)
    if snr_db is not None and flat("snr_db", snr_db).size == 0:
        raise InvalidArgumentError("snr_db is empty")
    fill(own, variance=noise)
    fill(request, snr_db=snr_db)


def finish_precoded(
    request: simulation_pb2.SimulateLinkRequest, own: link_pb2.Noise, options: DetectedOptions
) -> Call[Simulation]:
    """The same as `finish`, with the noise. `own` is the scenario's."""
    rest = options.copy()
    noise, design_snr_db = rest.pop("noise", None), rest.pop("design_snr_db", None)
    if noise is not None and design_snr_db is not None:
        raise InvalidArgumentError("design_snr_db goes with snr_db, not with noise")
    fill_levels(request, own, noise, rest.pop("snr_db", None))
    fill(own, snr_db=design_snr_db)
    fill(request.transport, block_bits=rest.pop("block_bits", None))
    return finish(request, rest, PrecodedOptions)

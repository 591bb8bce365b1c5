"""What a simulation returns."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Self

from precoder._arrays import Reals, reals
from precoder._readable import readable
from precoder.calls.equalizer import ExitChart
from precoder.v1 import simulation_pb2


@readable
@dataclass(frozen=True)
class Proportion:
    """An error rate: `errors` of `trials`.

    `low` and `high` are a 95% Clopper-Pearson interval for `rate`, widened for errors that cluster.
    """

    errors: int
    trials: int
    rate: float
    low: float
    high: float


@readable
@dataclass(frozen=True)
class ErrorRates:
    """Of information bits, and of frames, which are codewords."""

    bits: Proportion
    frames: Proportion

    @classmethod
    def from_message(cls, message: simulation_pb2.ErrorRates) -> Self:
        """Converts the service's message."""
        bits, frames = (
            Proportion(each.errors, each.trials, each.rate, each.low, each.high)
            for each in (message.bits, message.frames)
        )
        return cls(bits, frames)


@readable
@dataclass(frozen=True, eq=False)
class ExitTrajectory:
    """The measured extrinsic information of a turbo equalizer and its decoder, by iteration."""

    equalizer_output: Reals
    decoder_output: Reals


@readable
@dataclass(frozen=True, eq=False)
class SimulatedPoint:
    """The counts at one SNR or power. What the scenario lacks is None or empty.

    Attributes:
        point: Its index.
        finished: False for counts that are still growing.
        snr_db: If the noise was given as one, and for a turbo equalizer.
        power_offset_db: For a turbo equalizer or a broadcast channel.
        noise_variance: The one that was given, or that the SNR implies.
        rate: The information bits of all users for each subcarrier, time slot or real sample.
        errors: Of all users, in the end.
        iterations: Of all users, after each turbo iteration.
        users: Of each user, in the end.
        user_rates: For a downlink, each user's part of `rate`. One that is left out has 0.
        missed_bursts: The share that the test bed's receiver did not find.
        estimate_error_db: Its channel estimate's normalised mean square error.
        trajectories: A turbo equalizer's, for each stream.
        charts: The predicted EXIT charts of those streams.
        sent_power: The dirty-paper encoders' measured power, over the nominal one.
    """

    point: int
    finished: bool
    snr_db: float | None
    power_offset_db: float | None
    noise_variance: float
    rate: float
    errors: ErrorRates
    iterations: tuple[ErrorRates, ...]
    users: tuple[ErrorRates, ...]
    missed_bursts: float | None
    estimate_error_db: float | None
    trajectories: tuple[ExitTrajectory, ...]
    charts: tuple[ExitChart, ...]
    sent_power: float | None
    user_rates: Reals = field(default_factory=lambda: reals([]))

    @classmethod
    def from_message(cls, message: simulation_pb2.SimulateLinkResponse) -> Self:
        """Converts the service's message."""
        has = message.HasField
        return cls(
            point=message.point,
            finished=message.finished,
            snr_db=message.snr_db if has("snr_db") else None,
            power_offset_db=message.power_offset_db if has("power_offset_db") else None,
            noise_variance=message.noise_variance,
            rate=message.rate,
            errors=ErrorRates.from_message(message.errors),
            iterations=tuple(map(ErrorRates.from_message, message.iterations)),
            users=tuple(map(ErrorRates.from_message, message.users)),
            missed_bursts=message.test_bed.missed_bursts if has("test_bed") else None,
            estimate_error_db=message.test_bed.estimate_error_db if has("test_bed") else None,
            trajectories=tuple(
                ExitTrajectory(reals(each.equalizer_output), reals(each.decoder_output))
                for each in message.equalizer.trajectories
            ),
            charts=tuple(map(ExitChart.from_message, message.equalizer.charts)),
            sent_power=message.sent_power if has("sent_power") else None,
            user_rates=reals(message.user_rates),
        )


@readable
@dataclass(frozen=True, eq=False)
class Simulation:
    """The finished points, in the order in which they were asked for."""

    points: tuple[SimulatedPoint, ...]

    @classmethod
    def from_messages(cls, messages: Iterable[simulation_pb2.SimulateLinkResponse]) -> Self:
        """Converts a whole stream."""
        return cls(tuple(SimulatedPoint.from_message(each) for each in messages if each.finished))

    @property
    def ber(self) -> Reals:
        """Each point's bit error rate."""
        return reals([point.errors.bits.rate for point in self.points])

    @property
    def fer(self) -> Reals:
        """Each point's frame error rate."""
        return reals([point.errors.frames.rate for point in self.points])

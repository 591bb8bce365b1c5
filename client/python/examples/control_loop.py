"""A test bed's control loop: sound the channel, design, and load the precoders, frame by frame.

`SimulatedRadio` stands for your hardware. A design that is late or lost never stops the link: the
transmitter keeps the precoders that it has.
"""

import argparse
from contextlib import nullcontext

import numpy as np

import precoder

SUBCARRIERS = 256
GUARDS = [0, *range(119, 138)]
NOISE = 0.4


class SimulatedRadio:
    """A 2x2 OFDM link whose four taps drift from frame to frame."""

    def __init__(self) -> None:
        self._random = np.random.default_rng(1)
        self._taps = self._gaussian((4, 2, 2), variance=1 / 4)
        self.precoders = None

    @property
    def channel(self) -> np.ndarray:
        return np.fft.fft(self._taps, SUBCARRIERS, axis=0)

    def sound(self) -> np.ndarray:
        """Returns a noisy estimate, shaped (subcarriers, rx, tx)."""
        return self.channel + self._gaussian(self.channel.shape, variance=0.002)

    def advance(self) -> None:
        drift = 0.002
        innovation = self._gaussian(self._taps.shape, variance=drift / 4)
        self._taps = np.sqrt(1 - drift) * self._taps + innovation

    def _gaussian(self, shape: tuple[int, ...], variance: float) -> np.ndarray:
        real, imaginary = self._random.normal(scale=np.sqrt(variance / 2), size=(2, *shape))
        return real + 1j * imaginary


def run(client: precoder.Client, frames: int, deadline_seconds: float) -> None:
    radio = SimulatedRadio()
    link = {"noise": NOISE, "group_size": 2, "unused": GUARDS}
    # The first call also connects, so it is made before the clock runs.
    radio.precoders = client.design(radio.sound(), "qpsk", **link).precoders
    hurried = client.with_timeout(deadline_seconds)
    for frame in range(frames):
        try:
            radio.precoders = hurried.design(radio.sound(), "qpsk", **link).precoders
            state = "fresh"
        except (precoder.DeadlineExceededError, precoder.UnavailableError):
            state = "kept"
        radio.advance()

        # A real test bed would count errors here. The simulation knows the true channel instead.
        precoded, plain = (
            client.mutual_information(
                radio.channel, "qpsk", precoders=precoders, tolerance=0.05, **link
            ).rate.bits
            for precoders in (radio.precoders, None)
        )
        print(f"frame {frame}: {precoded:.3f} bits with {state} precoders, {plain:.3f} without")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--server", metavar="HOST:PORT", help="default: start a local precoderd")
    parser.add_argument("--frames", type=int, default=10)
    parser.add_argument("--deadline-ms", type=float, default=20)
    options = parser.parse_args()
    server = nullcontext(options.server) if options.server else precoder.local_server()
    with server as address, precoder.Client(address, timeout=60) as client:
        run(client, options.frames, options.deadline_ms / 1000)


if __name__ == "__main__":
    main()

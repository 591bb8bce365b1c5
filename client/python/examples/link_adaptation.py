"""Closed-loop link adaptation on a fading channel, with a feedback delay and an outer loop.

Each slot's rank, precoders and MCS are chosen for a channel that is a few slots old, so the
prediction is too hopeful. The outer loop learns by how much, from the acknowledgements alone.
"""

import argparse
from collections import deque
from contextlib import nullcontext

import numpy as np

import precoder

TARGET_BLER = 0.1
LINK = {"noise": 0.04, "subband_size": 24, "mcs_table": "nr-256qam", "block_bits": 2000}
BLOCKS_IN_A_SLOT = 4
# After each lost block the offset falls by this. After each good one it rises by as much as keeps
# it level at the target.
STEP_DB = 0.15


class FadingChannel:
    """A 4x4 OFDM channel of 96 subcarriers, whose six taps follow a Gauss-Markov process."""

    def __init__(self, correlation: float) -> None:
        self._random = np.random.default_rng(1)
        self._correlation = correlation
        self._taps = self._draw()

    def advance(self) -> np.ndarray:
        """Returns the next slot's channel, shaped (subcarriers, rx, tx)."""
        innovation = np.sqrt(1 - self._correlation**2) * self._draw()
        self._taps = self._correlation * self._taps + innovation
        return np.fft.fft(self._taps, 512, axis=0)[:96]

    def _draw(self) -> np.ndarray:
        real, imaginary = self._random.normal(scale=np.sqrt(1 / 12), size=(2, 6, 4, 4))
        return real + 1j * imaginary


def run(client: precoder.Client, slots: int, delay: int, step_db: float) -> str:
    fading = FadingChannel(correlation=0.99)
    history = deque((fading.advance() for _ in range(delay)), maxlen=delay + 1)
    offset_db, lost, delivered = 0.0, 0, 0.0
    for slot in range(slots):
        history.append(fading.advance())
        adapted = client.adapt(history[0], target_bler=TARGET_BLER, offset_db=offset_db, **LINK)

        # A real radio would send the blocks here, and read the acknowledgements.
        sent = client.simulate_link(
            history[-1],
            precoders=adapted.precoders,
            mcs=adapted.choice.mcs,
            detector="mmse",
            turbo_iterations=1,
            frames=BLOCKS_IN_A_SLOT,
            seed=slot,
            **LINK,
        )
        errors = sent.points[0].errors.frames.errors
        good = BLOCKS_IN_A_SLOT - errors
        offset_db += step_db * (good * TARGET_BLER / (1 - TARGET_BLER) - errors)
        offset_db = float(np.clip(offset_db, -10, 3))
        lost += errors
        delivered += adapted.choice.efficiency * good / BLOCKS_IN_A_SLOT
    return (
        f"BLER {lost / (slots * BLOCKS_IN_A_SLOT):.2f}, {delivered / slots:.2f} bits per "
        f"subcarrier, final offset {offset_db:+.1f} dB"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--server", metavar="HOST:PORT", help="default: start a local precoderd")
    parser.add_argument("--slots", type=int, default=200)
    parser.add_argument("--delay", type=int, default=4, help="in slots (default: 4)")
    options = parser.parse_args()
    server = nullcontext(options.server) if options.server else precoder.local_server()
    with server as address, precoder.Client(address, timeout=60) as client:
        print("without an outer loop:", run(client, options.slots, options.delay, step_db=0))
        print("with one:", run(client, options.slots, options.delay, STEP_DB))


if __name__ == "__main__":
    main()

"""Designs precoders for a 3GPP channel from Sionna, one OFDM symbol at a time. Needs `sionna`."""

import numpy as np
from sionna.phy import config
from sionna.phy.channel import cir_to_ofdm_channel, subcarrier_frequencies
from sionna.phy.channel.tr38901 import TDL

import precoder

SUBCARRIERS = 256
SPACING_HZ = 30e3
SYMBOLS = 4
SNR_DB = 8


def sionna_snapshots() -> np.ndarray:
    """Returns one link's channel, shaped (symbols, subcarriers, rx, tx)."""
    config.seed = 1
    model = TDL("A", 300e-9, 3.5e9, min_speed=30.0, num_rx_ant=2, num_tx_ant=2)
    gains, delays = model(1, SYMBOLS, SPACING_HZ)
    frequencies = subcarrier_frequencies(SUBCARRIERS, SPACING_HZ)
    response = cir_to_ofdm_channel(frequencies, gains, delays, normalize=True)
    # Sionna's axes: batch, receiver, rx antenna, transmitter, tx antenna, symbol, subcarrier.
    return response.cpu().numpy()[0, 0, :, 0].transpose(2, 3, 0, 1)


def main() -> None:
    snapshots = sionna_snapshots()
    chunks = (precoder.calls.design(h, "qpsk", snr_db=SNR_DB, group_size=2) for h in snapshots)
    with precoder.local_server() as address, precoder.Client(address, timeout=60) as client:
        for symbol, design in enumerate(client.stream_designs(chunks)):
            plain = client.mutual_information(snapshots[symbol], "qpsk", snr_db=SNR_DB)
            print(
                f"symbol {symbol}: precoders {design.precoders.shape} carry "
                f"{design.rate.bits:.3f} bits, against {plain.rate.bits:.3f} without"
            )


if __name__ == "__main__":
    main()

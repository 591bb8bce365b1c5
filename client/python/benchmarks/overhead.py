"""Measures what the client adds to the design of 1024 precoders for a 2048-subcarrier 2x2 band.

The baseline sends the same request as bytes that are already serialised, and parses nothing. The
two alternate, so that a change in the machine's load falls on both.
"""

import argparse
import time
from collections.abc import Callable

import grpc
import numpy as np

import precoder

LINK = {"modulation": "qpsk", "snr_db": 8, "group_size": 2}


def milliseconds(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return 1000 * (time.perf_counter() - start)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--calls", type=int, default=300)
    count = parser.parse_args().calls

    real, imaginary = np.random.default_rng(0).normal(size=(2, 8, 2, 2))
    channel = np.fft.fft(real + 1j * imaginary, 2048, axis=0)
    request = precoder.calls.design(channel, **LINK).request.SerializeToString()
    with (
        precoder.local_server(arguments=["--cache-mib", "0"]) as address,
        precoder.Client(address) as client,
        grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0)]) as bare,
    ):
        send_bytes = bare.unary_unary("/precoder.v1.PrecoderService/DesignPrecoder")
        actions = [lambda: client.design(channel, **LINK), lambda: send_bytes(request)]
        times = np.array([[milliseconds(action) for action in actions] for _ in range(count)])

    whole, baseline = np.median(times, axis=0)
    print(f"Medians of {count} calls")
    print(f"Client            {whole:.2f} ms")
    print(f"Serialised bytes  {baseline:.2f} ms")
    print(f"Added             {np.median(times[:, 0] - times[:, 1]):.2f} ms")


if __name__ == "__main__":
    main()

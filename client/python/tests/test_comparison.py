import asyncio
import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

import precoder

CHANNEL = np.array([[2.0, 1], [1, 1]])


@pytest.mark.parametrize("receiver", ["joint", "mmse"])
def test_rivals_have_the_command_lines_rates_and_gains(client, tmp_path, receiver):
    np.save(tmp_path / "h.npy", CHANNEL)
    program = Path(os.environ["PRECODERD"]).with_name("precoder")
    flags = ["--modulation=qpsk", "--snr-db=6", f"--receiver={receiver}", "--compare", "--json"]
    report = json.loads(subprocess.check_output([program, "design", tmp_path / "h.npy", *flags]))
    rivals = client.compare(CHANNEL, "qpsk", snr_db=6, receiver=receiver).rivals
    expected = [*report["comparison"], report["adaptive_svd"]]
    assert list(rivals) == [each["method"] for each in expected]
    for each in expected:
        rival = rivals[each["method"]]
        assert rival.bits == pytest.approx(each["rate"], abs=0.02)
        assert rival.snr_gain_db == pytest.approx(each["snr_gain_db"] or np.inf, abs=0.15)


def test_adaptive_svd_tries_the_designs_own_constellation_in_any_form(client):
    def rival(modulation):
        comparison = client.compare([[1.0]], modulation, snr_db=45)
        return comparison.rivals["adaptive-svd"]

    levels = np.arange(-31, 32, 2)
    assert rival(["1024qam"]).modulation == "1024qam"
    points = rival((levels[::2, None] + 1j * levels).ravel())
    assert (points.modulation, points.bits) == ("custom", pytest.approx(9, abs=0.01))


def test_the_asyncio_client_compares_alike(client, address):
    async def compare():
        async with precoder.AsyncClient(address) as own:
            return await own.compare(CHANNEL, "qpsk", noise=1)

    assert asyncio.run(compare()).rivals == client.compare(CHANNEL, "qpsk", noise=1).rivals


def test_results_fit_on_a_screen(client, rayleigh):
    band = rayleigh(512, 2, 2)
    design = repr(client.design(band, "qpsk", snr_db=8))
    assert "precoders=<complex128 array of shape (512, 2, 2)>" in design
    for text in (design, repr(client.adapt(band, "nr-256qam", snr_db=8))):
        assert len(text.splitlines()) < 100
        assert max(map(len, text.splitlines())) < 120
    table = repr(client.compare(CHANNEL, "qpsk", snr_db=6)).splitlines()
    assert [line.split()[0] for line in table[:3]] == ["method", "auto", "none"]

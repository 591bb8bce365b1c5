"""Subbands, antenna limits, codebooks, cyclic shifts and old estimates."""

import numpy as np
import pytest

import precoder


@pytest.fixture
def band():
    return np.random.default_rng(1).normal(size=(10, 2, 4, 2)) @ [1, 1j]


def test_subbands_keep_the_antennas_limits_and_are_measured_alike(client, band):
    link = {"snr_db": 8, "streams": 2, "subband_size": 4, "antenna_power": [1, 0.5, 1, 1]}
    design = client.design(band, "16qam", receiver="mmse", same_rank=True, **link)
    assert design.groups.tolist() == [[0, 1, 2, 3], [4, 5, 6, 7], [8, 9]]
    assert np.allclose(np.sum(abs(design.precoders) ** 2, axis=2), link["antenna_power"])
    assert design.codewords is None
    measured = client.mutual_information(
        band, "16qam", precoders=design.precoders, metric="mmse", **link
    )
    assert measured.rate.group_rates == pytest.approx(design.rate.group_rates, abs=1e-3)


def test_each_kind_of_codebook_names_its_choice(client):
    # Beam 2 of a 2,1 panel is (1, j), and i2 = 3 is -j.
    channel = np.array([[1, 1j, -1j, 1]]).conj()
    link = {"noise": 10, "streams": 1, "receiver": "mmse"}
    pmi = client.design(channel, "qpsk", codebook="nr-type1", **link).codewords.pmi
    assert (pmi.i11, pmi.i12, pmi.i13, list(pmi.i2)) == (2, 0, 0, [3])
    assert client.design(channel, "qpsk", codebook="nr-uplink", **link).codewords.tpmi == 19
    words = np.stack([np.ones((4, 1)), channel.conj().T])
    assert list(client.design(channel, "qpsk", codewords=words, **link).codewords.indices) == [1]
    with pytest.raises(precoder.InvalidArgumentError, match="give an array as codewords"):
        client.design(channel, "qpsk", codebook=words, **link)


def test_taps_and_their_subcarriers_have_the_same_cyclic_shifts(client, band):
    link = {"noise": 1, "streams": 2, "cyclic_shifts": "vht"}
    from_taps = client.design(band[:3], "qpsk", fft_size=8, **link)
    rising = np.fft.fftshift(np.fft.fft(band[:3], 8, axis=0), axes=0)
    expected = np.fft.ifftshift(client.design(rising, "qpsk", **link).precoders, axes=0)
    assert np.allclose(from_taps.precoders, expected)


def test_a_wrong_estimate_loses_the_beam(client):
    link = {"noise": 0.5, "streams": 1, "method": "diagonalize", "frames": 16}
    for estimate, rate in ([[1, 1]], 0), ([[1, -1]], 1):
        simulation = client.simulate_link([[1, 1]], "qpsk", estimate=estimate, **link)
        assert simulation.points[0].errors.frames.rate == rate
    with pytest.raises(precoder.InvalidArgumentError, match="the shape of the link's channel"):
        client.simulate_link([[1, 1]], "qpsk", estimate=np.eye(2), **link)

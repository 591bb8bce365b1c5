"""Uses what 1.1 added to the Python client, and checks its answers against closed forms."""

import sys

import numpy as np
from numpy.testing import assert_allclose

import precoder

DIAGONAL = np.diag([2, 1j])
BAND = np.stack([DIAGONAL] * 4)
# Two users who hear one antenna each.
USERS = DIAGONAL[:, None, :]


def radios(client):
    link = {"noise": 1, "receiver": "mmse", "subband_size": 2}
    limited = client.design(BAND, "16qam", antenna_power=[0.5, 1], same_rank=True, **link)
    assert_allclose(np.sum(abs(limited.precoders) ** 2, axis=2), [[0.5, 1]] * 2, atol=1e-3)

    chosen = client.design([[1, -1]], "qpsk", noise=1, streams=1, codebook="nr-type1")
    assert_allclose(chosen.precoders, [[1], [-1]], atol=1e-9)

    single = client.design(BAND.astype("c8"), "qpsk", precoder_dtype="complex64", **link)
    assert single.precoders.dtype == np.complex64
    (snapshot,) = precoder.snapshots(BAND[:, None], "matlab-5g")
    assert_allclose(snapshot, BAND)
    assert "water-filling" in str(client.compare(DIAGONAL, "qpsk", noise=1))


def adaptation(client):
    adapted = client.adapt(DIAGONAL, "wifi", snr_db=60)
    assert (adapted.choice.streams, adapted.choice.mcs) == (2, 13)
    assert_allclose(adapted.choice.throughput, 2 * 12 * 5 / 6, atol=0.01)
    coded = {"mcs_table": "wifi", "mcs": 13, "detector": "mmse", "frames": 1}
    assert client.simulate_link(DIAGONAL, snr_db=60, **coded).ber[0] == 0


def downlink(client):
    design = client.mu_mimo_design(USERS, noise=1)
    assert_allclose(design.rates, np.log2([1 + 4 * 1.375, 1 + 0.625]), atol=0.02)
    given = client.mu_mimo_information(USERS, precoders=np.eye(2), noise=1)
    assert_allclose(given.rates, np.log2([5, 2]), atol=1e-3)
    region = client.mu_mimo_region(USERS, noise=1, points=3)
    assert_allclose(region.single_user_rates, np.log2([9, 3]), atol=0.01)
    adapted = client.mu_mimo_adapt(USERS, "nr-64qam", snr_db=40)
    assert [user.mcs for user in adapted.users] == [28, 28]
    assert client.simulate_mu_mimo(USERS, "qpsk", snr_db=30, frames=1).ber[0] == 0


with precoder.Client(sys.argv[1], timeout=60) as client:
    for part in (radios, adaptation, downlink):
        part(client)

import numpy as np
import pytest

import precoder


def gaussian(*shape, seed=1):
    random = np.random.default_rng(seed)
    return (random.normal(size=shape) + 1j * random.normal(size=shape)) / np.sqrt(2)


def test_anyone_s_precoders_are_scored_by_their_sinrs(client):
    channel, precoders = gaussian(3, 1, 4), gaussian(4, 3, seed=2)
    powers = np.abs(channel[:, 0] @ precoders) ** 2
    noise = np.array([0.1, 0.2, 0.3])
    sinrs = powers.diagonal() / (noise + powers.sum(axis=1) - powers.diagonal())
    scored = client.mu_mimo_information(
        channel, precoders=precoders, noise=noise, weights=[1, 2, 0]
    )
    np.testing.assert_allclose(scored.rates, np.log2(1 + sinrs))
    assert scored.weighted_rate == pytest.approx(scored.rates @ [1, 2, 0])
    assert scored.rate.bits == pytest.approx(scored.rates.sum())


def test_users_may_differ_in_antennas_and_be_left_out(client):
    channels = [gaussian(8, 2, 3), gaussian(8, 1, 3, seed=2), 1e-4 * gaussian(8, 1, 3, seed=3)]
    link = {"noise": 0.1, "subband_size": 4, "unused": [7]}
    design = client.mu_mimo_design(
        channels, ["16qam", "qpsk", "qpsk"], precoder_dtype="complex64", **link
    )
    assert (design.precoders.shape, design.precoders.dtype) == ((2, 3, 4), np.complex64)
    assert design.user_streams.tolist() == [2, 1, 1]
    assert 2 in design.unserved_users
    assert design.unserved_users.tolist() == np.flatnonzero(design.rates == 0).tolist()
    scored = client.mu_mimo_information(
        channels, ["16qam", "qpsk", "qpsk"], precoders=design.precoders, **link
    )
    np.testing.assert_allclose(scored.subband_rates, design.subband_rates, atol=1e-3)


def test_simulation_confirms_each_user_s_mcs_and_the_gain_over_rzf(client):
    channel = gaussian(12, 4, 1, 4) * np.array([0.4, 1, 1, 3])[:, None, None]
    link = {"noise": 0.1, "antenna_power": 1, "mcs_table": "nr-256qam", "block_bits": 1000}
    delivered = {}
    for method in ("auto", "rzf"):
        adapted = client.mu_mimo_adapt(channel, method=method, **link)
        mcs = [user.mcs for user in adapted.users]
        (point,) = client.simulate_mu_mimo(
            channel, precoders=adapted.precoders, mcs=mcs, frames=100, **link
        ).points
        blers = np.array([user.frames.rate for user in point.users])
        assert blers.max() <= 0.25
        np.testing.assert_allclose(
            point.user_rates, [user.efficiency for user in adapted.users], rtol=0.02
        )
        delivered[method] = point.user_rates @ (1 - blers)
    assert delivered["auto"] > 1.1 * delivered["rzf"]


def test_a_user_that_is_left_out_sends_no_frames(client):
    (point,) = client.simulate_mu_mimo(
        gaussian(3, 1, 4), "qpsk", snr_db=20, weights=[1, 0, 1], length=576, frames=16
    ).points
    assert [user.frames.trials for user in point.users] == [16, 0, 16]
    np.testing.assert_allclose(point.user_rates, [1, 0, 1])


def test_a_channel_s_error_reaches_the_simulation(client):
    link = {"snr_db": 25, "method": "zf", "length": 576, "frames": 32}
    channel = gaussian(8, 3, 1, 4)
    assert client.simulate_mu_mimo(channel, "16qam", **link).fer[0] == 0
    assert client.simulate_mu_mimo(channel, "16qam", error_variances=1, **link).fer[0] > 0.9


def test_a_flat_channel_meets_many_errors(client):
    link = {"snr_db": 25, "method": "zf", "length": 576, "frames": 640, "error_variances": 0.1}
    (point,) = client.simulate_mu_mimo(gaussian(4, 1, 8), "64qam", **link).points
    assert all(0 < user.frames.rate < 1 for user in point.users)


def test_the_cache_tells_users_from_antennas(client):
    channel = gaussian(4, 1, 8)
    for shape in ((4, 1, 8), (2, 2, 8)):
        assert len(client.mu_mimo_design(channel.reshape(shape), noise=1).rates) == shape[0]
        assert len(client.mu_mimo_adapt(channel.reshape(shape), "wifi", noise=1).users) == shape[0]


def test_adaptation_lists_the_streams_that_each_subband_has_on(client):
    # Each user hears one subcarrier.
    channel = np.eye(2).reshape(2, 2, 1, 1)
    adapted = client.mu_mimo_adapt(channel, "nr-64qam", noise=0.01)
    assert adapted.active_streams.tolist() == [[0], [1]]


def test_the_dirty_paper_points_are_the_broadcast_region_s(client):
    channel = gaussian(2, 1, 3)
    region = client.mu_mimo_region(channel, "16qam", noise=0.2, points=5)
    outer = client.broadcast_region(channel[:, 0], noise=0.2, points=5)
    np.testing.assert_allclose(region.dirty_paper_rates, outer.rates, atol=1e-3)
    assert region.precoders.shape == (5, 3, 2)
    assert region.sum_rate < outer.sum_rate


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"method": "grid"}, "method is grid"),
        ({"method": "rzf", "objective": "max-min"}, "objective is set"),
        ({"subband_size": 2}, "one subcarrier"),
        ({"start_precoders": np.ones((4, 5))}, "5 columns, which 3 users cannot share"),
        ({"snr_db": 3}, "exactly one of noise, snr_db"),
    ],
)
def test_bad_input_is_named(client, arguments, words):
    with pytest.raises(precoder.InvalidArgumentError, match=words):
        client.mu_mimo_design(gaussian(3, 1, 4), "qpsk", noise=1, **arguments)

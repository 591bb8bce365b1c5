import numpy as np
import pytest
from numpy.testing import assert_allclose

from precoder import Coding
from precoder.figures import MAC_CHANNELS

GAINS = [4, 2, 1, 0.25, 0.02]
DISTANCES = np.abs(np.subtract.outer(range(4), range(4)))
CORRELATIONS = {"tx_correlation": 0.9**DISTANCES, "rx_correlation": 0.5**DISTANCES}


def test_water_filling_has_one_level(client):
    result = client.channel_power(GAINS, power=5, method="water-filling")
    assert_allclose(result.powers, [2, 1.75, 1.25, 0, 0], atol=1e-6)
    assert_allclose(result.channel_rates, np.log2(1 + result.powers * GAINS), atol=1e-6)


def test_mercury_reaches_its_own_rate_with_the_same_power(client):
    best = client.channel_power(GAINS, "qpsk", power=5)
    assert_allclose(best.powers, [1.076, 1.565, 2.008, 0.350, 0], atol=0.005)
    least = client.channel_power(GAINS, "qpsk", target_rate=best.rate.bits)
    assert least.total_power == pytest.approx(5, rel=1e-3)


def test_eigenmodes_share_one_water_level(client, rayleigh):
    channel = rayleigh(8, 2, 2)
    result = client.eigenmode_power(channel, noise=1, method="water-filling")
    levels = (result.powers + np.linalg.svd(channel, compute_uv=False) ** -2)[result.powers > 0]
    assert_allclose(levels, levels[0], rtol=1e-6)
    assert_allclose(np.linalg.norm(result.precoders, axis=1) ** 2, result.powers, atol=1e-12)
    assert result.total_power == pytest.approx(16)


def test_each_mode_takes_the_modulation_that_it_is_given(client, rayleigh):
    choices = np.array([[0, 1], [1, 1], [0, 0]])
    result = client.eigenmode_power(
        rayleigh(3, 2, 2), ["bpsk", "16qam"], snr_db=50, modulation_indices=choices
    )
    assert_allclose(result.channel_rates, 1 + 3 * choices, atol=1e-3)


def test_exit_tunnels_are_as_high_as_asked(client, rayleigh):
    curve = np.column_stack([np.linspace(0.1, 0.6, 6), np.linspace(0, 1, 6)])
    codings = [
        Coding({"qpsk": 0.3, "8psk": 0.7}, code="ra-1/3", gap=0.03),
        Coding("qpsk", decoder_curve=curve, code_rate=0.5, gap=0.05),
    ]
    result = client.exit_power(rayleigh(3, 2, 2), codings, noise=1, fft_size=16)
    assert result.powers.shape == (2, 16)
    assert [chart.rate for chart in result.charts] == pytest.approx(
        [1 / (0.3 / 2 + 0.7 / 3) / 3, 1]
    )
    for chart, gap in zip(result.charts, (0.03, 0.05), strict=True):
        height = chart.equalizer_output - chart.decoder_input
        assert height[chart.decoder_output <= chart.reached].min() == pytest.approx(gap, abs=1e-3)


def test_a_statistical_design_has_its_known_rates(client):
    design = client.statistical_design("qpsk", snr_db=8, block_size=2, **CORRELATIONS)
    assert design.rate.bits == pytest.approx(6.21, abs=0.04)
    assert design.gamma == pytest.approx(
        np.sum(1 / (design.psi + 1 / np.linalg.eigvalsh(0.5**DISTANCES)))
    )
    true = client.ergodic_rate(
        "qpsk", snr_db=8, precoders=design.precoders, tolerance=0.03, **CORRELATIONS
    )
    assert true.rate.bits == pytest.approx(5.96, abs=0.1)
    assert true.gamma is None


def test_correlations_are_estimated_from_samples(client, rayleigh):
    samples = rayleigh(200, 2, 3) @ rayleigh(3, 3)
    result = client.ergodic_rate(
        channel_samples=samples, noise=1, metric="gaussian", averaging="asymptotic"
    )
    gram = np.einsum("sri,srj->ij", samples.conj(), samples)
    assert_allclose(result.tx_correlation / result.tx_correlation[0, 0], gram / gram[0, 0])


def test_the_better_relay_is_chosen_at_the_papers_rate(client):
    design = client.relay_design(0.4, [0.7, 1.2], [0.5, -0.9j], "qpsk", snr_db=5)
    assert design.relay == 1
    assert design.rate.bits == pytest.approx(1.127, abs=0.01)
    assert design.relay_rates[0] < design.relay_rates[1]
    assert design.channel[0, 0] == pytest.approx(0.4 * 10 ** (5 / 20))


@pytest.mark.parametrize(("method", "bits"), [("auto", 1.63), ("full-power", 1.16)])
def test_relay_power_has_the_papers_rates(client, method, bits):
    result = client.relay_power(
        0.5, [0.7, -0.7, 1j], [0.9j, 2.1, 0.3], "qpsk", power=10, method=method
    )
    assert result.rate.bits == pytest.approx(bits, abs=0.02)
    assert_allclose(result.powers, 10 * np.abs(result.relay_coefficients) ** 2)


def test_multiple_access_reaches_the_papers_3_bits_at_3_db(client):
    design = client.mac_design(MAC_CHANNELS, "bpsk", noise=1, power=10**0.3)
    assert design.rates.sum() == pytest.approx(3, abs=0.03)


def test_users_may_differ_in_antennas_constellations_and_weights(client, rayleigh):
    channels = [rayleigh(3, 1), rayleigh(3, 2)]
    design = client.mac_design(
        channels, ["8psk", ["bpsk", "qpsk"]], snr_db=50, power=[1, 4], weights=[2, 1], method="none"
    )
    assert_allclose(design.precoders, [[[1, 0], [0, 0]], np.sqrt(2) * np.eye(2)])
    assert design.decoding_order.tolist() == [1, 0]
    assert design.weighted_rate == pytest.approx(9, abs=0.01)


def test_a_scalar_multiple_access_region_is_the_pentagon(client):
    region = client.mac_region(np.ones((2, 1, 1)), noise=1, power=[3, 4], method="none", points=3)
    assert region.bounds == pytest.approx({(0,): 2, (1,): np.log2(5), (0, 1): 3})
    assert_allclose(region.rates[[0, -1]], [[2, 1], [3 - np.log2(5), np.log2(5)]])


def test_the_degraded_broadcast_needs_the_thesis_power(client):
    design = client.broadcast_design(
        [[1], [1]], noise=[10, 1], rates=2, channel_code_gap_db=0.98, dirty_paper_gap_db=1.53
    )
    assert 10 * np.log10(design.total_power) == pytest.approx(17.63, abs=0.01)
    assert design.encoding_orders.tolist() == [[0, 1]]
    assert (design.method, design.order_source) == ("duality", "optimal")


def test_zero_forcing_inverts_the_channel(client, rayleigh):
    channel = rayleigh(3, 3)
    design = client.broadcast_design(channel, noise=1, rates=[1, 2, 3], method="zf")
    assert_allclose(np.abs(channel @ design.precoders) ** 2, np.diag([1, 3, 7]), atol=1e-9)


def test_the_duality_transforms_undo_each_other(client, rayleigh):
    channel = rayleigh(3, 2)
    down = client.broadcast_design(channel, noise=1, uplink_powers=[1, 2, 3])
    up = client.broadcast_design(channel, noise=1, precoders=down.precoders)
    assert down.total_power == pytest.approx(6)
    assert_allclose(up.uplink_powers, [1, 2, 3])


def test_orthogonal_users_share_power_by_water_filling(client):
    region = client.broadcast_region(np.eye(2), noise=1, power=6, weights=[[1, 1], [1, 0]])
    assert region.sum_rate == pytest.approx(4)
    assert_allclose(region.single_user_rates, np.log2(7))
    assert_allclose(region.rates[[0, -1]], [[2, 2], [np.log2(7), 0]], atol=1e-4)


def test_one_users_outage_is_rayleighs(client):
    outage = client.broadcast_outage(1, 1, rates=1, probability=0.1, powers_db=[0, 10])
    assert_allclose(outage.scheme.probabilities, 1 - np.exp([-1, -0.1]), atol=0.006)
    assert outage.scheme.power_db == pytest.approx(-10 * np.log10(-np.log(0.9)), abs=0.2)


def test_a_relay_design_can_be_evaluated_closely(client):
    design = client.relay_design(0.4, 1.2, -0.9j, "bpsk", evaluate=True, tolerance=0.001)
    assert design.rate.standard_error <= 0.001
    assert design.rate.bits == pytest.approx(0.521, abs=0.004)

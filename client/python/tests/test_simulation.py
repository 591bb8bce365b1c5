import asyncio
import math

import numpy as np
import pytest

import precoder
from precoder import calls, plot

UNCODED = {"code": "uncoded", "length": 100, "frames": 2000}


def test_uncoded_rates_meet_their_closed_form(client):
    result = client.simulate_link([[1]], "bpsk", snr_db=[0, 4], **UNCODED)
    expected = [math.erfc(math.sqrt(10 ** (snr / 10))) / 2 for snr in (0, 4)]
    assert result.ber == pytest.approx(expected, rel=0.06)
    assert [point.snr_db for point in result.points] == [0, 4]
    assert result.points[1].errors.frames.trials == 2000


def test_an_mcs_is_its_row_of_a_named_table_or_of_your_own(client):
    link = {"snr_db": [2, 9], "block_bits": 500, "frames": 32}
    named = client.simulate_link([[1]], mcs_table="wifi", mcs=3, **link)
    own = client.simulate_link([[1]], mcs_rows=[[4, 0.5]], code_standard="wifi", mcs=0, **link)
    assert list(named.fer) == [1, 0]
    assert named.points[0].rate == 2
    assert list(own.ber) == list(named.ber)
    for rows, message in (([4, 0.5], "shaped"), ([[2.5, 0.5]], "integer"), ([[3, 0.5]], "is 3")):
        with pytest.raises(precoder.InvalidArgumentError, match=message):
            client.simulate_link([[1]], mcs_rows=rows, mcs=0, **link)


def test_asyncio_gives_the_same_points(client, address):
    call = calls.simulate_link([[1]], "qpsk", snr_db=[0, 4], **UNCODED)

    async def run():
        async with precoder.AsyncClient(address) as other:
            streamed = [point async for point in other.stream_points(call) if point.finished]
            return streamed, await other.send(call)

    streamed, whole = asyncio.run(run())
    assert [point.errors.bits.rate for point in streamed] == list(whole.ber)
    assert list(whole.ber) == list(client.send(call).ber)


def test_a_stream_shows_growing_counts_and_can_be_left(client):
    call = calls.simulate_link([[1]], "bpsk", noise=1, length=240, frames=10**7)
    points = client.stream_points(call)
    first, second = next(points), next(points)
    points.close()
    assert not second.finished
    assert 0 < first.errors.frames.trials < second.errors.frames.trials


def test_every_scenario_decodes_far_above_its_threshold(client, rayleigh):
    brief = {"frames": 8, "snr_db": 30, "method": "auto"}
    network = (0.5, [0.7, 1j], [2, 0.3], "qpsk")
    channel = rayleigh(2, 2)
    beams = client.broadcast_design(channel, noise=1, rates=2, gap_db=6)
    results = [
        client.simulate_mac(rayleigh(2, 2, 1), "qpsk", **brief),
        client.simulate_relay(*network, **brief),
        client.simulate_relay_power(*network, detector="mmse", **brief),
        client.simulate_test_bed(rayleigh(4, 2, 2), "qpsk", design_snr_db=10, **brief),
        client.simulate_dirty_paper(snr_db=12, interference_db=30, length=500, frames=8),
        client.simulate_broadcast(
            channel, beams.precoders, beams.encoding_orders[0], noise=1, length=500, frames=8
        ),
    ]
    assert [list(result.fer) for result in results] == [[0]] * 6
    assert results[3].points[0].missed_bursts == 0
    assert results[4].points[0].sent_power == pytest.approx(1, abs=0.03)


def test_an_equalizers_trajectory_is_drawn_in_its_chart(client, rayleigh):
    coding = precoder.Coding("qpsk", code="ra-1/4")
    (point,) = client.simulate_exit(
        rayleigh(3, 1, 1), coding, noise=1, fft_size=64, length=1000, frames=8, turbo_iterations=3
    ).points
    stairs = plot.exit_charts(point.charts, trajectories=point.trajectories).axes[0].lines[-1]
    assert list(stairs.get_xdata()) == [0, *point.trajectories[0].decoder_output]


def test_points_without_errors_go_on_a_line_of_their_own(client, tmp_path):
    result = client.simulate_link([[1]], "bpsk", snr_db=[30, 2, 0], **UNCODED)
    figure = plot.error_rates({"$a$": result}, tmp_path / "ber.svg")
    (axes,) = figure.axes
    curve = [[0, result.ber[2]], [2, result.ber[1]], [30, np.nan]]
    np.testing.assert_array_equal(axes.lines[0].get_xydata(), curve)
    assert axes.collections[0].get_offsets().tolist() == [[30, 0.5 / 200000]]


def test_mistakes_are_named(client):
    with pytest.raises(precoder.InvalidArgumentError, match="multiple of 24"):
        client.simulate_link(np.eye(2), "qpsk", noise=1, length=100)
    with pytest.raises(precoder.InvalidArgumentError, match="alist must be text"):
        client.simulate_link(np.eye(2), "qpsk", noise=1, alist=b"7 3")
    with pytest.raises(TypeError, match="'frame'"):
        client.simulate_link(np.eye(2), "qpsk", noise=1, frame=3)

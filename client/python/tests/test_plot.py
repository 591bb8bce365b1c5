from xml.etree import ElementTree

import numpy as np
import pytest
from numpy.testing import assert_allclose

import precoder
from precoder import figures, plot


def texts(path):
    return {element.text for element in ElementTree.parse(path).iterfind(".//{*}text")}


def test_labels_stay_as_typed(tmp_path):
    labels = ["$5 or $6", r"$\nosuchcommand$", "_first", "<a & b>"]
    rates = {label: [1, 2] for label in labels}
    plot.rate_against_snr([0, 1], rates, tmp_path / "rate.svg", title="$x^$")
    assert texts(tmp_path / "rate.svg") >= {*labels, "$x^$"}


def test_rates_are_drawn_against_their_delays():
    (axes,) = plot.rate_against_delay([0, 4], {"auto": [3, 2]}).axes
    assert_allclose(axes.lines[0].get_xydata(), [[0, 3], [4, 2]])
    assert "Delay" in axes.get_xlabel()


def test_a_region_is_its_points_hull_closed_to_the_axes():
    figure = plot.capacity_regions({"a": [[3, 1], [1.5, 1.5], [1, 3]]})
    assert_allclose(figure.axes[0].lines[0].get_xydata(), [[0, 3], [1, 3], [3, 1], [3, 0]])


def test_a_downlinks_region_is_drawn_inside_its_bound(client):
    region = client.mu_mimo_region([[[1, 0.5]], [[0.3, 1]]], "qpsk", noise=0.1)
    ours, bound = plot.capacity_regions({"a": region}).axes[0].lines
    assert_allclose(ours.get_xydata().max(axis=0), region.rates.max(axis=0))
    assert_allclose(bound.get_xydata().max(axis=0), region.dirty_paper_rates.max(axis=0))


def test_each_stream_has_its_own_powers(tmp_path):
    figure = plot.power_per_subcarrier([[1, 2], [3, 4], [5, 6]], tmp_path / "power.PNG")
    assert_allclose(figure.axes[0].lines[1].get_ydata()[:3], [2, 4, 6])
    assert (tmp_path / "power.PNG").read_bytes().startswith(b"\x89PNG")


def test_what_cannot_be_drawn_is_refused(tmp_path):
    with pytest.raises(precoder.InvalidArgumentError, match="3 rates for 2 SNRs"):
        plot.rate_against_snr([0, 1], {"a": [1, 2, 3]})
    with pytest.raises(precoder.InvalidArgumentError, match="only two users"):
        plot.capacity_regions({"a": np.ones((4, 3))})
    with pytest.raises(precoder.InvalidArgumentError, match=r"\.svg or \.png"):
        plot.power_per_subcarrier([1, 2], tmp_path / "power.gif")
    assert not list(tmp_path.iterdir())


def test_the_figures_command_draws_from_the_service(address, tmp_path):
    chosen = ["--only=exit-chart", "--only=broadcast-outage"]
    figures.main([str(tmp_path / "new"), "--server", address, *chosen])
    assert "Decoder, stream 1" in texts(tmp_path / "new" / "exit-chart.svg")
    assert {"zf-dpc", "0.01"} <= texts(tmp_path / "new" / "broadcast-outage.svg")

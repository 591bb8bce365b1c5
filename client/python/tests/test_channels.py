import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

import precoder


def cli_precoders(folder, array, *flags):
    np.save(folder / "h.npy", array)
    program = Path(os.environ["PRECODERD"]).resolve().with_name("precoder")
    words = ["design", "h.npy", "--modulation=qpsk", "--noise=0.3", "--out=g.npy", *flags]
    subprocess.run([program, *words], cwd=folder, check=True, capture_output=True)
    return np.load(folder / "g.npy")


@pytest.mark.parametrize(
    ("axes", "shape"),
    [
        ("sionna", (2, 1, 3, 1, 4, 2, 5)),
        ("sionna-rt", (2, 3, 1, 4, 1, 5)),
        ("matlab-5g", (5, 2, 3, 4)),
        ("matlab-wlan", (5, 4, 3)),
        ("quadriga", (3, 4, 5, 2)),
        ("csiread", (2, 5, 3, 4)),
        ("deepmimo", (2, 3, 4, 5)),
        ("tx,_,subcarrier,rx", (4, 1, 5, 3)),
    ],
)
def test_axes_are_read_as_the_command_line_reads_them(client, rayleigh, tmp_path, axes, shape):
    array = rayleigh(*shape)
    designs = [client.design(h, "qpsk", noise=0.3) for h in precoder.snapshots(array, axes)]
    expected = cli_precoders(tmp_path, array, "--axes", axes)
    assert np.array_equal(np.ravel([design.precoders for design in designs]), expected.ravel())


def test_a_last_axis_that_matlab_dropped_comes_back(rayleigh):
    assert [h.shape for h in precoder.snapshots(rayleigh(5, 2, 3), "matlab-5g")] == [(5, 3, 1)] * 2


def test_a_call_takes_the_axes_of_one_snapshot(client, rayleigh):
    band = rayleigh(5, 2, 3)
    turned = client.design(band.transpose(0, 2, 1), "qpsk", noise=1, axes="matlab-wlan")
    assert np.array_equal(turned.precoders, client.design(band, "qpsk", noise=1).precoders)
    for axes, words in [
        ("snapshot,rx,tx", "5 snapshots"),
        ("rx,tx", r"shaped \(5, 2, 3\)"),
        ("rx,rx,tx", "twice"),
        ("matlab", "matlab-5g"),
    ]:
        with pytest.raises(precoder.InvalidArgumentError, match=words):
            client.design(band, "qpsk", noise=1, axes=axes)


CALLS = {
    "link": lambda client, h, **more: client.design(h, "qpsk", noise=1, **more),
    "adapt": lambda client, h, **more: client.adapt(h, "nr-256qam", noise=1, **more),
    "power": lambda client, h, **more: client.eigenmode_power(h, "qpsk", noise=1, **more),
    "mac": lambda client, h, **more: client.mac_design([h, 2 * h], "bpsk", noise=1, **more),
    "mu-mimo": lambda client, h, **more: client.mu_mimo_design(
        [h, h[:, :1] * [1, -1]], "qpsk", noise=1, **more
    ),
    "broadcast": lambda client, h, **more: client.broadcast_design(h, noise=1, rates=1, **more),
}


@pytest.mark.parametrize("name", CALLS)
def test_subcarriers_of_nan_are_unused_with_a_warning(client, rayleigh, name):
    band = rayleigh(4, 2, 2)
    expected = CALLS[name](client, band, unused=[0, 2]).precoders
    band[2] = np.nan
    with pytest.warns(precoder.ChannelWarning, match="unused: 2$"):
        assert np.array_equal(CALLS[name](client, band, unused=[0]).precoders, expected)


def test_a_simulated_downlink_skips_them_too(rayleigh):
    band = rayleigh(4, 2, 1, 2)
    band[2] = np.nan
    with pytest.warns(precoder.ChannelWarning, match="unused: 2$"):
        call = precoder.calls.simulate_mu_mimo(band, "qpsk", noise=1)
    assert call.request.mu_mimo.band.unused == [2]


@pytest.mark.filterwarnings("error")
def test_looking_for_nan_is_silent_on_entries_that_overflow(rayleigh):
    band = rayleigh(4, 2, 2) * 1e200
    band[1:3, 0, 0] = np.inf, -np.inf
    assert not precoder.calls.design(band, "qpsk", noise=1).request.link.band.unused


def test_a_stray_nan_is_still_an_error(client, rayleigh):
    band = rayleigh(4, 2, 2)
    band[2, 0, 0] = np.nan
    with pytest.raises(precoder.InvalidArgumentError, match=r"\[2"):
        client.design(band, "qpsk", noise=1)

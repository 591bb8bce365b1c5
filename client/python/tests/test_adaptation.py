import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import precoder

RECEIVER = {"detector": "mmse", "turbo_iterations": 1}


def gaussian(*shape, seed=1):
    random = np.random.default_rng(seed)
    return (random.normal(size=shape) + 1j * random.normal(size=shape)) / np.sqrt(2)


def band(rx, tx):
    return np.fft.fft(gaussian(4, rx, tx) / 2, 256, axis=0)[:48]


@pytest.mark.parametrize(
    ("table", "snr_db"), [("nr-256qam", 20), ("nr-64qam-low", 0), ("wifi", 24)]
)
def test_simulation_bears_out_the_choice(client, table, snr_db):
    channel = band(4, 4)
    link = {"snr_db": snr_db, "subband_size": 12, "mcs_table": table, "block_bits": 1500}
    adapted = client.adapt(channel, **link)
    choice = adapted.choice
    assert adapted.precoders.shape == (4, 4, choice.streams)
    assert choice.efficiency == pytest.approx(
        choice.streams * choice.bits_per_symbol * choice.code_rate
    )
    assert (choice.cqi is None) == (table == "wifi")
    chosen, higher = (
        client.simulate_link(
            channel, precoders=adapted.precoders, mcs=mcs, frames=100, **RECEIVER, **link
        ).fer[0]
        for mcs in (choice.mcs, choice.mcs + 2)
    )
    assert chosen <= 0.2 < higher


def test_an_offset_is_a_change_of_snr_and_the_rank_can_be_bounded(client):
    channel = band(4, 4)
    cautious = client.adapt(channel, "nr-256qam", noise=0.01, offset_db=-10)
    assert cautious.choice.mcs == client.adapt(channel, "nr-256qam", noise=0.1).choice.mcs
    assert cautious.noise_variance == pytest.approx(0.01)
    assert client.adapt(channel, "nr-256qam", snr_db=30, max_rank=2).choice.streams == 2
    assert client.adapt(channel, "nr-256qam", snr_db=-5).choice.streams < 4
    assert client.adapt(channel, "nr-256qam", snr_db=-5, streams=4).choice.streams == 4


def test_a_codebook_gives_the_codewords_of_a_design_at_that_rank(client):
    channel, link = band(2, 4), {"snr_db": 18, "subband_size": 24, "codebook": "nr-type1"}
    adapted = client.adapt(channel, mcs_rows=[[4, 0.4], [4, 0.6], [4, 0.8]], **link)
    design = client.design(
        channel, "16qam", streams=adapted.choice.streams, receiver="mmse", **link
    )
    np.testing.assert_allclose(adapted.precoders, design.precoders)
    assert adapted.codewords.pmi.i11 == design.codewords.pmi.i11


def test_antenna_limits_hold(client):
    adapted = client.adapt(band(2, 4), "nr-64qam", snr_db=10, antenna_power=[1, 0, 0.5, 1])
    assert np.all(
        np.sum(np.abs(adapted.precoders) ** 2, axis=-1) <= np.array([1, 0, 0.5, 1]) + 1e-9
    )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({}, "there is no MCS table"),
        ({"mcs_table": "wifi", "target_bler": 0}, "target_bler is 0"),
        ({"mcs_table": "wifi", "streams": 2, "max_rank": 2}, "max_rank is set"),
        ({"mcs_table": "wifi", "streams": 5}, "streams is 5"),
        ({"mcs_table": "wifi", "method": "rzf"}, "method is rzf"),
        ({"mcs_table": "wifi", "codebook": "nr-uplink", "restriction": "01"}, "give streams too"),
        ({"mcs_table": "wifi", "codebook": "nr-type1", "panel": [4, 4]}, "panel"),
    ],
)
def test_bad_input_is_named(client, arguments, words):
    with pytest.raises(precoder.InvalidArgumentError, match=words):
        client.adapt(band(2, 4), snr_db=10, **arguments)


def test_the_example_s_outer_loop_holds_the_target():
    example = Path(__file__).parents[1] / "examples/link_adaptation.py"
    output = subprocess.check_output([sys.executable, example, "--slots", "40"], text=True)
    open_loop, closed_loop = map(float, re.findall(r"BLER ([\d.]+)", output))
    assert closed_loop < 0.2 < open_loop

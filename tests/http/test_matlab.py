"""The MATLAB client in Octave, against the command line and the Python client."""

from pathlib import Path

import numpy as np
import pytest
from processes import ROOT, run
from served import serving

import precoder


def octave(server, script, **arrays):
    """Runs it with an open `client` and those arrays, and returns its `result`."""
    lines = [f"addpath('{ROOT}/client/matlab');", f"client = precoder.Client('{server.url}');"]
    for name, array in arrays.items():
        np.asarray(array, complex).ravel("F").tofile(name)
        lines.append(
            f"parts = fread(fopen('{name}'), [2 Inf], 'double');"
            f"{name} = reshape(complex(parts(1, :), parts(2, :)), {list(array.shape)});"
        )
    lines += [
        script,
        "file = fopen('result', 'w');",
        "fwrite(file, [real(result(:)), imag(result(:))].', 'double'); fclose(file);",
        "disp(size(result));",
    ]
    Path("script.m").write_text("\n".join(lines))
    shape = run("octave-cli", "--norc", "--no-history", "script.m").stdout.split()
    return np.fromfile("result", complex).reshape([*map(int, shape)], order="F")


def rayleigh(*shape):
    return np.random.default_rng(5).normal(size=(*shape, 2)).view(complex)[..., 0]


@pytest.fixture
def client(server):
    with precoder.Client(server.grpc) as client:
        yield client


def test_the_main_jobs_precoders_are_the_command_lines(server):
    run("precoder", "channel", "--model=eva", "--subcarriers=2048", "--out=h.npy")
    flags = ["--modulation=qpsk", "--snr-db=8", "--group-size=2", "--out=g.npy"]
    run("precoder", "design", "h.npy", *flags)
    script = """
        [result, info] = client.design(H, 'qpsk', 'SnrDb', 8, 'GroupSize', 2, 'Axes', 'pages');
        assert(info.groups{1}, [1 1025]);"""
    pages = octave(server, script, H=np.load("h.npy").transpose(1, 2, 0))
    assert np.array_equal(pages, np.load("g.npy").transpose(1, 2, 0))


@pytest.mark.parametrize(
    ("axes", "lay_out", "order"),
    [
        ("pages", lambda band: band.transpose(1, 2, 0), (1, 2, 0)),
        ("matlab-5g", lambda band: band[:, None], (2, 1, 0)),
        ("matlab-wlan", lambda band: band.transpose(0, 2, 1), (0, 2, 1)),
    ],
)
def test_each_toolboxs_axes_go_in_and_come_out(server, client, axes, lay_out, order):
    band = rayleigh(7, 3, 4)
    band[6] = np.nan
    design = client.design(band, "16qam", noise=0.2, streams=2, unused=[0, 6], receiver="mmse")
    script = f"""
        options = {{'Noise', 0.2, 'Streams', 2, 'Unused', 1, 'Axes', '{axes}'}};
        result = client.design(H, '16-QAM', 'Receiver', 'mmse', options{{:}});
        bits = client.rate(H, '16qam', 'Precoders', result, 'Metric', 'mmse', options{{:}});
        assert(bits, {design.rate.bits}, 1e-3);"""
    precoders = octave(server, script, H=lay_out(band))
    assert np.array_equal(precoders, design.precoders.transpose(order))


@pytest.mark.parametrize("shape", [(1, 1), (1, 3), (3, 1), (2, 3)])
def test_one_matrix_keeps_its_shape_and_its_small_numbers(server, client, shape):
    channel = 1e-12 * rayleigh(*shape)
    script = "result = client.design(H, exp(2i * pi * (0:2) / 3), 'Noise', 1e-24, 'Streams', 1);"
    points = np.exp(2j * np.pi * np.arange(3) / 3)
    expected = client.design(channel, points, noise=1e-24, streams=1).precoders
    assert octave(server, script, H=channel) == pytest.approx(expected, abs=1e-6)


def test_adaptation(server, client):
    channel = rayleigh(2, 4)
    expected = client.adapt(channel, "nr-256qam", snr_db=15)
    script = f"""
        [choice, result] = client.adapt(H, 'nr-256qam', 'SnrDb', 15);
        assert([choice.streams, choice.mcs], {[expected.choice.streams, expected.choice.mcs]});"""
    assert np.array_equal(octave(server, script, H=channel), expected.precoders)


def test_a_downlink_of_unlike_users(server, client):
    near, far = np.split(rayleigh(3, 4), [2])
    expected = client.mu_mimo_design([near, far], ["16qam", "qpsk"], noise=0.1, streams=[2, 1])
    script = f"""
        options = {{'Noise', 0.1, 'Streams', [2 1]}};
        [result, info] = client.design({{A, B}}, {{'16qam', 'qpsk'}}, options{{:}});
        assert(info.muMimo.rates', {expected.rates.tolist()}, 1e-12);
        bits = client.rate({{A, B}}, {{'16qam', 'qpsk'}}, 'Precoders', result, options{{:}});
        assert(bits, {expected.rate.bits}, 1e-3);
        assert(numel(client.adapt({{A, B}}, 'nr-256qam', options{{:}})), 2);"""
    assert np.array_equal(octave(server, script, A=near, B=far), expected.precoders)


def test_the_general_call_water_fills(server):
    script = """
        request.parallelChannels = struct('gains', [1 0.5], 'power', 3);
        request.method = 'POWER_METHOD_WATER_FILLING';
        result = client.call('PowerAllocation', request).powers;"""
    assert octave(server, script).ravel() == pytest.approx([2, 1])


@pytest.mark.parametrize(
    ("call", "status", "words"),
    [
        ("client.design(1, 'qpsk', 'Noise', -1)", "INVALID_ARGUMENT", "variance"),
        ("client.design(1, 'qpsk', 'Snr', 1)", "INVALID_ARGUMENT", "Snr is unknown"),
        ("client.design(ones(2, 2, 2), 'qpsk', 'SnrDb', 1)", "INVALID_ARGUMENT", "needs Axes"),
        (
            "client.design({[1 0], [1 0]}, 'qpsk', 'Noise', 1, 'Method', 'zf')",
            "INVALID_ARGUMENT",
            "counts from 0",
        ),
        ("client.design(1, 'qpsk', 'Unused', 0)", "INVALID_ARGUMENT", "count from 1"),
        ("client.call('$(touch ran)\"', struct())", "NOT_FOUND|precoder:UNAVAILABLE", ""),
    ],
)
def test_errors_have_a_status_and_a_cause(server, call, status, words):
    script = f"""
        try, {call}; catch failure, end
        assert(regexp(failure.identifier, 'precoder:{status}'), 1);
        result = any(strfind([failure.message, '.'], '{words or "."}'));"""
    assert octave(server, script).item() == 1
    assert not Path("ran").exists()


def test_a_token_is_sent():
    Path("tokens").write_text("secret\n")
    script = """
        try, client.rate(2, [], 'Noise', 1, 'Metric', 'gaussian'); catch failure, end
        assert(failure.identifier, 'precoder:UNAUTHENTICATED');
        client.Token = 'secret';
        result = client.rate(2, [], 'Noise', 1, 'Metric', 'gaussian');"""
    with serving("--token-file=tokens") as guarded:
        assert octave(guarded, script).item() == pytest.approx(np.log2(5))

"""Does the main job where only Python and the wheel are installed."""

import json
import os
import subprocess
import sys
import tempfile
import urllib.request
from pathlib import Path

import numpy as np

import precoder

BIN = Path(sys.executable).parent


def children():
    return Path(f"/proc/self/task/{os.getpid()}/children").read_text().split()


def cli(words):
    return subprocess.check_output([BIN / "precoder", *words.split()])


with tempfile.TemporaryDirectory() as folder:
    os.chdir(folder)
    cli("channel --model eva --subcarriers 2048 --out h.mat")
    cli("channel --model eva --subcarriers 2048 --out h.npy")
    report = cli("design h.mat --modulation qpsk --snr-db 8 --group-size 2 --out g.npy --json")
    assert 3.7 < json.loads(report)["rate"] < 4
    with precoder.Client() as client:
        assert len(children()) == 1
        design = client.design(np.load("h.npy"), "qpsk", snr_db=8, group_size=2)
    assert not children()
    assert design.precoders.shape == (1024, 4, 4)
    assert np.array_equal(design.precoders, np.load("g.npy"))

    flags = ["--listen=127.0.0.1:0", "--metrics-listen=", "--http-listen=127.0.0.1:0"]
    with subprocess.Popen(
        [BIN / "precoderd", *flags, "--stop-with-stdin"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as server:
        page = next(line for line in server.stdout if "the page" in line).split()[-1]
        assert b"<html" in urllib.request.urlopen(page).read()
print("check_wheel: the command line and the client agree on the main job, and the page is served")

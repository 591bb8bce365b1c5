"""What `cmake --install` and the Debian packages give to someone without the checkout."""

import json
import subprocess
from pathlib import Path

import numpy as np
import pytest
from processes import fetch, free_address

import precoder

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / "build"


def run(*command, cwd=None):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def check_main_job(prefix, folder):
    cli = prefix / "bin/precoder"
    run(cli, "channel", "--model", "eva", "--subcarriers", "2048", "--out", "h.npy", cwd=folder)
    job = ["h.npy", "--modulation", "qpsk", "--snr-db", "8", "--group-size", "2", "--out", "g.npy"]
    http = free_address()
    with precoder.local_server(
        prefix / "bin/precoderd", arguments=["--http-listen", http]
    ) as address:
        assert "<html" in fetch(http, "/")
        assert "Chart.js" in fetch(http, "/chart.min.js")
        report = run(cli, "design", *job, "--json", "--server", address, cwd=folder)
    assert 3.7 < json.loads(report)["rate"] < 4
    assert np.load(folder / "g.npy").shape == (1024, 4, 4)


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    """Moved after it is installed, to show that no path is built in."""
    folder = tmp_path_factory.mktemp("install")
    run("cmake", "--install", BUILD, "--prefix", folder / "first")
    return (folder / "first").rename(folder / "moved")


def test_installed_programs_run_the_main_job(prefix, tmp_path):
    check_main_job(prefix, tmp_path)


def test_only_the_supported_headers_are_installed(prefix):
    assert [path.name for path in (prefix / "include").iterdir()] == ["precoder"]
    names = {path.name for path in (prefix / "include/precoder").iterdir()}
    assert names == {"client.h", "engine.h", "messages.h", "v1"}


def test_the_debian_packages_hold_the_same_and_the_service(prefix, tmp_path):
    run("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", tmp_path)
    (programs,) = tmp_path.glob("precoder_*.deb")
    (development,) = tmp_path.glob("libprecoder-dev_*.deb")
    root = tmp_path / "root"
    for package in (programs, development):
        run("dpkg-deb", "--extract", package, root)

    def files(folder):
        return {str(path.relative_to(folder)) for path in folder.rglob("*") if path.is_file()}

    service = {"etc/default/precoderd", "usr/lib/systemd/system/precoderd.service"}
    assert files(root) == {f"usr/{name}" for name in files(prefix)} | service
    assert "libgrpc++" in run("dpkg-deb", "--field", programs, "Depends")
    assert run("dpkg-deb", "--info", programs, "conffiles") == "/etc/default/precoderd\n"
    check_main_job(root / "usr", tmp_path)

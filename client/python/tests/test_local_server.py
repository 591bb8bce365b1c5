import os
import select
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

import precoder


def write_fake(directory, body):
    """Writes a program that records its process id, and then runs `body`."""
    path = directory / "precoderd"
    path.write_text(f'#!/bin/sh\necho $$ > "{directory}/pid"\n{body}\n')
    path.chmod(0o755)
    return path


def assert_ended(directory):
    with pytest.raises(ProcessLookupError):
        os.kill(int((directory / "pid").read_text()), 0)


def test_leaving_ends_that_server_and_no_other(client, tmp_path):
    real = os.environ.get("PRECODERD", "precoderd")
    with precoder.local_server(write_fake(tmp_path, f'exec "{real}" "$@"')) as address:
        with precoder.Client(address, timeout=60) as own:
            assert own.channel_power([1], "qpsk").total_power == pytest.approx(1)
    assert_ended(tmp_path)
    assert client.channel_power([1], "qpsk").total_power == pytest.approx(1)


def test_the_path_is_searched_last(tmp_path, monkeypatch):
    write_fake(tmp_path, "echo found on the path >&2; exit 3")
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("PRECODERD", str(tmp_path / "absent"))
    with pytest.raises(FileNotFoundError, match="absent"), precoder.local_server():
        pass
    monkeypatch.delenv("PRECODERD")
    with pytest.raises(precoder.UnavailableError, match="exited with 3: found on the path"):
        with precoder.local_server():
            pass


def test_a_server_that_never_listens_is_ended(tmp_path):
    silent = write_fake(tmp_path, "exec sleep 60")
    with pytest.raises(precoder.UnavailableError, match="did not listen"):
        with precoder.local_server(silent, startup_timeout=0.5):
            pass
    assert_ended(tmp_path)


@pytest.mark.parametrize(("deadline_ms", "state"), [(30000, "fresh"), (-1000, "kept")])
def test_the_control_loop_gains_even_when_designs_are_late(deadline_ms, state):
    script = Path(__file__).parent.parent / "examples" / "control_loop.py"
    command = [sys.executable, script, "--frames=2", f"--deadline-ms={deadline_ms}"]
    lines = subprocess.check_output(command, text=True, timeout=60).splitlines()
    assert len(lines) == 2
    for words in map(str.split, lines):
        assert words[5] == state
        assert float(words[2]) > float(words[7]) + 0.1


@pytest.mark.parametrize("ending", ["client.close()", "del client", "os.kill(os.getpid(), 9)"])
def test_a_wheels_client_has_a_server_that_never_outlives_it(tmp_path, ending):
    bundled = write_fake(tmp_path, f'exec "{os.environ["PRECODERD"]}" "$@"')
    script = f"""
import os, pathlib, precoder._base_client as base, precoder
base.BUNDLED_SERVER = pathlib.Path({str(bundled)!r})
client = precoder.Client()
print(client.channel_power([1], "qpsk").total_power, flush=True)
{ending}
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=60)
    assert float(done.stdout) == pytest.approx(1)
    with suppress(ProcessLookupError):
        process = os.pidfd_open(int((tmp_path / "pid").read_text()))
        assert select.select([process], [], [], 60)[0]

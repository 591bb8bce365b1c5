"""Running programs on loopback, and waiting for what they do."""

import os
import shutil
import socket
import subprocess
import time
import urllib.request
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
DEPLOY = ROOT / "deploy"

# Only a test that is failing waits this long.
PATIENCE_SECONDS = 60

# Outgoing connections take their ports on 127.0.0.1, so a port that is free here stays free.
_HOST = "127.0.0.2"
_given_out = set()


def program(name):
    """Finds ours beside PRECODERD, and the rest on the PATH."""
    if name.startswith("precoder") and (server := os.environ.get("PRECODERD")):
        name = str(Path(server).with_name(name))
    found = shutil.which(name)
    if found is None:
        raise FileNotFoundError(f"there is no {name}; ./dev test installs it")
    return found


def run(name, *arguments, check=True):
    command = [program(name), *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE_SECONDS)
    if check:
        assert done.returncode == 0, done.stdout + done.stderr
    return done


@contextmanager
def running(name, *arguments, stderr=None):
    """Yields the process, and kills it afterwards. Pytest shows its output if the test fails."""
    command = [program(name), *map(str, arguments)]
    process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stderr=stderr)
    try:
        yield process
    finally:
        process.kill()
        process.wait()


def free_address():
    while True:
        with socket.create_server((_HOST, 0)) as listener:
            port = listener.getsockname()[1]
        if port not in _given_out:
            _given_out.add(port)
            return f"{_HOST}:{port}"


def wait_until(condition, what):
    """Polls until `condition()` is true. A port that is not open yet counts as false."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    problem = None
    while time.monotonic() < deadline:
        try:
            if condition():
                return
        except OSError as error:
            problem = error
        time.sleep(0.02)
    raise TimeoutError(f"gave up waiting until {what}") from problem


def fetch(address, path):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(f"http://{address}{path}", timeout=PATIENCE_SECONDS) as response:
        return response.read().decode()


def scrape(address):
    """Maps each series, spelled as the page spells it, to its value."""
    lines = fetch(address, "/metrics").splitlines()
    samples = (line.rpartition(" ") for line in lines if line and not line.startswith("#"))
    return {series: float(value) for series, _, value in samples}

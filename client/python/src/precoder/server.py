"""A `precoderd` of one's own, for scripts, notebooks and tests."""

import os
import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from precoder.errors import UnavailableError

# Only the platform wheel has it. auditwheel moves programs there, beside their libraries.
BUNDLED_SERVER = Path(__file__).parents[1] / "precoder.scripts" / "precoderd"

_POLL_SECONDS = 0.005
_STOP_SECONDS = 10.0


@contextmanager
def local_server(
    path: str | os.PathLike[str] | None = None,
    *,
    arguments: Sequence[str] = (),
    startup_timeout: float = 30.0,
) -> Iterator[str]:
    """Runs `precoderd` on a free loopback port, yields its address, and then ends that process.

    Args:
        path: The program. Default: the environment's PRECODERD, or else the platform wheel's, or
            else `precoderd` on the PATH.
        arguments: More flags, such as `["--threads", "2"]`.
        startup_timeout: The seconds that it may take to listen.

    Raises:
        FileNotFoundError: There is no such program.
        UnavailableError: It did not start. The message has what it printed.
    """
    command = [_find(path), "--listen", "127.0.0.1:0", "--metrics-listen", "", *arguments]
    with tempfile.TemporaryDirectory(prefix="precoderd-") as directory:
        # Files, because a pipe that nobody drains would stall a server that logs.
        output, log = Path(directory, "stdout"), Path(directory, "stderr")
        with output.open("wb") as stdout, log.open("wb") as stderr:
            process = subprocess.Popen(
                command,
                # The pipe closes even if this process is killed. A variable says so, since an
                # older server would refuse the flag.
                stdin=subprocess.PIPE,
                env={**os.environ, "PRECODERD_STOP_WITH_STDIN": "true"},
                stdout=stdout,
                stderr=stderr,
                # A Ctrl-C that stops a notebook's cell must not reach the server.
                start_new_session=True,
            )
        try:
            yield _await_address(process, output, log, startup_timeout)
        finally:
            _stop(process)


def _find(path: str | os.PathLike[str] | None) -> str:
    default = BUNDLED_SERVER if BUNDLED_SERVER.is_file() else "precoderd"
    wanted = os.fspath(path or os.environ.get("PRECODERD") or default)
    is_program = path is not None and Path(wanted).is_file() and os.access(wanted, os.X_OK)
    found = str(Path(wanted).absolute()) if is_program else shutil.which(wanted)
    if found is None:
        raise FileNotFoundError(
            f"there is no program {wanted}; pass the path of precoderd, set PRECODERD to it, or "
            "put it on the PATH"
        )
    return found


def _await_address(
    process: subprocess.Popen[bytes], output: Path, log: Path, timeout: float
) -> str:
    deadline = time.monotonic() + timeout
    while process.poll() is None and time.monotonic() < deadline:
        line, newline, _ = output.read_text(errors="replace").partition("\n")
        address = line.rpartition(" ")[2]
        if newline and address.startswith("127.0.0.1:"):
            return address
        time.sleep(_POLL_SECONDS)
    status = process.returncode
    cause = f"did not listen within {timeout:g} s" if status is None else f"exited with {status}"
    printed = (output.read_text(errors="replace") + log.read_text(errors="replace")).strip()
    raise UnavailableError(f"precoderd {cause}: {printed or 'it printed nothing'}")


def _stop(process: subprocess.Popen[bytes]) -> None:
    process.terminate()
    try:
        process.wait(_STOP_SECONDS)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
    if process.stdin is not None:
        process.stdin.close()

"""Runs each page's examples in order, in an empty folder, and holds them to the output shown."""

import ast
import asyncio
import contextlib
import math
import os
import re
import signal
import socket
import subprocess
from pathlib import Path

import pytest
from manual import BIN, PAGES, ROOT, examples

import precoder

NUMBER = re.compile(r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?")
# These vary with the machine and the sample.
VARYING = re.compile(r"[\d.]+ m?s\b|standard error [\d.e-]+")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return str(listener.getsockname()[1])


def run_shell(script):
    """Returns what it printed. Whatever it leaves running is ended."""
    for usual in ("50051", "9464", "8080"):
        script = script.replace(usual, free_port())
    log = Path("printed.log")
    with log.open("w") as printed:
        shell = subprocess.Popen(
            ["bash", "-euo", "pipefail", "-c", script],
            env={**os.environ, "PATH": f"{BIN}:{os.environ['PATH']}"},
            stdout=printed,
            stderr=printed,
            start_new_session=True,
        )
    try:
        assert shell.wait(timeout=300) == 0, script + log.read_text()
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(shell.pid, signal.SIGKILL)
    return log.read_text()


def agrees(shown, printed):
    """The same words, and numbers within what another SIMD target's samples would change."""
    shown, printed = VARYING.sub("", shown), VARYING.sub("", printed)
    return NUMBER.sub("#", shown).split() == NUMBER.sub("#", printed).split() and all(
        math.isclose(float(a), float(b), rel_tol=0.02, abs_tol=0.02)
        for a, b in zip(NUMBER.findall(shown), NUMBER.findall(printed), strict=True)
    )


def run_console(text):
    """Each line that is shown must be printed, in that order."""
    for step in re.split(r"^\$ ", text.replace("\\\n", ""), flags=re.M)[1:]:
        command, *shown = step.splitlines()
        printed = run_shell(command)
        lines = iter(printed.splitlines())
        for line in shown:
            found = line == "..." or any(agrees(line, each) for each in lines)
            assert found, f"{command}\nis shown with\n{line}\nbut printed\n{printed}"


def run_python(text, names):
    """With the open `client` and its `address` that the Python page assumes."""
    code = compile(text, "example", "exec", flags=ast.PyCF_ALLOW_TOP_LEVEL_AWAIT)
    with precoder.local_server() as address, precoder.Client(address) as client:
        names.update(address=address, client=client)
        if coroutine := eval(code, names):
            asyncio.run(coroutine)


def run_matlab(texts):
    """In Octave, after the page's earlier examples."""
    script = "\n".join(texts)
    run_shell(f"""
precoderd --listen 127.0.0.1:0 --metrics-listen '' --http-listen 127.0.0.1:8080 &
curl --silent --retry 9 --retry-connrefused http://127.0.0.1:8080/healthz
cat >example.m <<'END'\n{script}END
octave-cli --norc --no-history --path '{ROOT}/client/matlab' example.m""")


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda p: p.name)
def test_examples_run_as_shown(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names, matlab = {}, []
    for example in examples(page):
        kind, _, argument = example.note.partition(": ")
        if kind == "not run":
            continue
        if kind == "file":
            Path(argument).write_text(example.text)
        elif kind == "from":
            source = (ROOT / argument).read_text().split()
            assert " ".join(example.text.split()) in " ".join(source), example.text
        elif example.language == "python":
            run_python(example.text, names)
        elif example.language == "matlab":
            matlab.append(example.text)
            run_matlab(matlab)
        else:
            {"sh": run_shell, "console": run_console}[example.language](example.text)


def test_a_wrong_figure_or_a_failing_command_is_caught(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    command = "$ precoder power water-filling --gains 3 --power 1\n"
    run_console(command + "Rate 2.0000 bits per channel use\n")
    with pytest.raises(AssertionError, match="is shown with"):
        run_console(command + "Rate 2.1000 bits per channel use\n")
    with pytest.raises(AssertionError, match="--gains"):
        run_shell("precoder power mercury --gains=-1\ntrue")

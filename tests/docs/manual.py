"""The manual's pages, their fenced examples, and the command line's own account of its flags."""

import functools
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BIN = ROOT / "build/bin"
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]

FENCE = re.compile(
    r"^(?:<!-- (?P<note>[^\n]*) -->\n)?```(?P<language>\w*)\n(?P<text>.*?)^```$", re.M | re.S
)


@dataclass
class Example:
    language: str
    text: str
    # From a comment on the line before: "not run: WHY", "file: NAME" or "from: PATH".
    note: str


def examples(page):
    return [
        Example(found["language"], found["text"], found["note"] or "")
        for found in FENCE.finditer(page.read_text())
    ]


@functools.cache
def help_of(*words):
    program, *rest = words
    return subprocess.check_output([BIN / program, *rest, "--help"], text=True)


def flags_of(*words):
    return set(re.findall(r"^  (--[a-z-]+)", help_of(*words), re.M))


def commands(*words):
    """Every command under these words, as in ("precoder", "mac", "design")."""
    _, _, listed = help_of(*words).partition("Subcommands:\n")
    names = re.findall(r"^  ([a-z-]+) ", listed, re.M)
    return [each for name in names for each in commands(*words, name)] or [words]

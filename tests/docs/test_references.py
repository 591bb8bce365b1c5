"""What the prose points to exists."""

import re

import pytest
from manual import FENCE, PAGES, ROOT, commands, flags_of

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)

SOURCE_FOLDERS = ["client/cli", "client/cpp", "core", "proto", "server", "tests"]

# Those of Docker, CMake, curl, pip and precoder.figures.
OTHER_PROGRAMS_FLAGS = {
    "--build-arg",
    "--install",
    "--prefix",
    "--format",
    "--only",
    "--help",
    "--no-deps",
    "--retry",
}


def anchors(page):
    headings = re.findall(r"^#+ (.*)", FENCE.sub("", page.read_text()), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\(([^)\s]+)\)", FENCE.sub("", page.read_text())):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


@each_page
def test_flags_and_tasks_exist(page):
    text = page.read_text()
    known = flags_of("precoderd").union(*(flags_of(*words) for words in commands("precoder")))
    prose = re.sub(r"`\./dev [^`]*`", "", FENCE.sub("", text))
    assert set(re.findall(r"(?<![-\w])--[a-z][a-z-]+", prose)) <= known | OTHER_PROGRAMS_FLAGS
    tasks = re.findall(r"^task_([\w-]+)\(\)", (ROOT / "dev").read_text(), re.M)
    assert set(re.findall(r"\./dev ([a-z][\w-]*)", text)) <= {*tasks, "help"}


@each_page
def test_source_files_exist(page):
    tracked = [str(path) for top in SOURCE_FOLDERS for path in (ROOT / top).rglob("*")]
    for name in re.findall(r"`([\w/-]+/[\w-]+\.(?:cc|h))`", FENCE.sub("", page.read_text())):
        assert name.startswith("build/") or any(path.endswith(f"/{name}") for path in tracked), name


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"({page.relative_to(ROOT)})" not in readme] == []

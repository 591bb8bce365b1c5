"""Programs that were written against each release still build, run and get the right answers."""

import os
import shutil
import sys

import pytest
from interface import BIN, RELEASES, ROOT, run
from processes import fetch, free_address, running, wait_until

import precoder


@pytest.fixture(scope="module")
def built(installation, tmp_path_factory):
    """Every release's project and the manual's, in one build that sees only what was installed."""
    source = tmp_path_factory.mktemp("outside")
    projects = {release.name: release / "programs" for release in RELEASES}
    projects["manual"] = ROOT / "tests/package/outside"
    lines = ["cmake_minimum_required(VERSION 3.25)", "project(all LANGUAGES C CXX)"]
    for name, folder in projects.items():
        if (folder / "CMakeLists.txt").exists():
            shutil.copytree(folder, source / name)
            lines.append(f"add_subdirectory({name})")
    (source / "CMakeLists.txt").write_text("\n".join(lines))
    build = source / "build"
    run("cmake", "-S", source, "-B", build, "-G", "Ninja", f"-DCMAKE_PREFIX_PATH={installation[0]}")
    run("cmake", "--build", build, "--parallel", str(os.cpu_count()))
    return build


@pytest.fixture(scope="module")
def address():
    with precoder.local_server(BIN / "precoderd") as address:
        yield address


def test_cpp_programs(release, built, address):
    for source in release.glob("programs/*.cpp"):
        run(built / release.name / f"{source.stem}_{release.name.replace('.', '_')}", address)


def test_python_programs(release, address, tmp_path, monkeypatch):
    monkeypatch.setenv("PRECODERD", str(BIN / "precoderd"))
    for program in release.glob("programs/*.py"):
        run(sys.executable, program, address, cwd=tmp_path)


def test_curl_and_matlab_programs(release, monkeypatch):
    http = free_address()
    monkeypatch.setenv("PRECODERD", str(BIN / "precoderd"))
    monkeypatch.setenv("PRECODER_URL", f"http://{http}")
    with running("precoderd", "--listen=127.0.0.1:0", "--metrics-listen=", f"--http-listen={http}"):
        wait_until(lambda: fetch(http, "/healthz"), "it listens")
        for program in release.glob("programs/*.sh"):
            run("sh", "-e", program)
        for program in release.glob("programs/*.m"):
            run("octave-cli", "--norc", "--no-history", "--path", ROOT / "client/matlab", program)


def test_the_manuals_project_gets_one_answer_from_the_engine_and_the_client(built, address):
    served = float(run(built / "manual/over_grpc", address))
    assert 3 < served < 4
    assert float(run(built / "manual/in_process")) == served


def test_our_paths_and_warnings_stay_out_of_a_users_build(built):
    rules = (built / "build.ninja").read_text()
    assert f"{ROOT}/" not in rules
    assert "-Werror" not in rules

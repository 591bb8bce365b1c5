"""Builds the platform wheel: the Python client, with both programs and their libraries.

Usage: build.py BIN_FOLDER OUTPUT_FOLDER. It needs Debian, whose packages have the licences.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PROGRAMS = ("precoder", "precoderd")
# Compiled in, so that no library shows them.
EMBEDDED_PACKAGES = (
    *("libabsl-dev", "libboost-dev", "libcli11-dev", "libeigen3-dev", "libhwy-dev"),
    *("libjs-chart.js", "libxxhash-dev", "nlohmann-json3-dev"),
)
NOTICE = """\
The programs in this wheel hold or load the work of the Debian source packages below. Each one's
terms are in the file of its name, and the licences that those cite are in common-licenses.

The libraries in precoder.libs are Debian's builds, with only their names and search paths changed.
They are loaded when a program starts, so you may replace any with a build of your own. The source
of each is at https://snapshot.debian.org/package/NAME/VERSION/.

"""


def output_of(*command: str | Path) -> str:
    """Runs a program, which must succeed."""
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def libraries_of(programs: list[Path]) -> set[Path]:
    """Returns the files that they load, also through other libraries."""
    return {Path(path).resolve() for path in re.findall(r"=> (/\S+)", output_of("ldd", *programs))}


def packages_of(libraries: set[Path]) -> set[str]:
    """Returns their Debian packages. The database may know one under /lib or under /usr/lib."""
    patterns = [f"*/{library.parent.name}/{library.name}" for library in libraries]
    return {line.split(":")[0] for line in output_of("dpkg", "--search", *patterns).splitlines()}


def write_licences(packages: set[str], folder: Path) -> None:
    """Copies each package's terms, and says where its source is."""
    shutil.copytree("/usr/share/common-licenses", folder / "third-party" / "common-licenses")
    shutil.copy(ROOT / "LICENSE", folder)
    sources = set()
    for package in packages:
        fields = "--showformat=${source:Package} ${source:Version}\n"
        source = output_of("dpkg-query", "--show", fields, package).splitlines()[0]
        sources.add(source)
        shutil.copy(
            f"/usr/share/doc/{package}/copyright", folder / "third-party" / source.split()[0]
        )
    (folder / "third-party" / "README").write_text(NOTICE + "\n".join(sorted(sources)) + "\n")


def build(programs: list[Path], packages: set[str], scratch: Path) -> Path:
    """Returns a wheel that auditwheel has given its libraries."""
    (scratch / "programs").mkdir(parents=True)
    for program in programs:
        output_of("strip", "-o", scratch / "programs" / program.name, program)
    write_licences(packages | set(EMBEDDED_PACKAGES), scratch / "licenses")
    os.environ["PRECODER_WHEEL_FILES"] = str(scratch)
    python = (sys.executable, "-m")
    output_of(*python, "pip", "wheel", "--no-deps", "-w", scratch, ROOT / "client" / "python")
    output_of(*python, "auditwheel", "repair", "-w", scratch / "repaired", *scratch.glob("*.whl"))
    (wheel,) = (scratch / "repaired").glob("*.whl")
    return wheel


def check_licences(wheel: Path, libraries: set[Path]) -> None:
    """Fails if auditwheel took a library whose licence was not copied."""
    known = {library.name for library in libraries}
    with zipfile.ZipFile(wheel) as archive:
        for name in archive.namelist():
            original = re.sub(r"-[0-9a-f]{8}(?=\.)", "", Path(name).name)
            if re.match(r"precoder\.libs/.", name) and original not in known:
                sys.exit(f"the wheel has {name}, but not its licence")


def main() -> None:
    """See the module's own text."""
    binaries, destination = map(Path, sys.argv[1:])
    programs = [binaries / name for name in PROGRAMS]
    libraries = libraries_of(programs)
    with tempfile.TemporaryDirectory() as scratch:
        wheel = build(programs, packages_of(libraries), Path(scratch))
        check_licences(wheel, libraries)
        shutil.rmtree(destination, ignore_errors=True)
        destination.mkdir(parents=True)
        print(shutil.move(wheel, destination))


if __name__ == "__main__":
    main()

"""Describes the built tree's public interface, and reads and writes the records of it.

A description maps each subject, such as a command, to a set of facts, such as its flags. A later
release must keep every fact. The exception is a fact that ends in "!", which marks something as
required: it may go, and no new one may come.
"""

import dataclasses
import inspect
import json
import os
import re
import socket
import subprocess
import tempfile
import textwrap
import typing
import urllib.request
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import precoder
import precoder.plot

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
BIN = ROOT / "build/bin"
RELEASES = sorted(folder for folder in HERE.glob("[0-9]*") if folder.is_dir())


def run(*command, cwd=None):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, f"{' '.join(map(str, command))}\n{done.stdout}{done.stderr}"
    return done.stdout


def run_cli(line, folder):
    return json.loads(run(BIN / "precoder", *line.split(), "--json", cwd=folder))


def write_record(path, description):
    """Subjects start their lines. The facts that they share follow, indented."""
    subjects = defaultdict(list)
    for subject, facts in description.items():
        subjects[" ".join(sorted(facts))].append(subject)
    wrapper = textwrap.TextWrapper(100, "  ", "  ", break_on_hyphens=False, break_long_words=False)
    blocks = ["\n".join(names + wrapper.wrap(facts)) for facts, names in subjects.items()]
    path.write_text("\n\n".join(blocks) + "\n")


def read_record(path):
    description = {}
    for block in path.read_text().split("\n\n"):
        subjects, _, facts = block.partition("\n  ")
        description |= {subject: set(facts.split()) for subject in subjects.splitlines()}
    return description


def breaks(released, current):
    """What a program that was written against `released` could now fail on."""
    found = [f"{subject} is gone" for subject in released if subject not in current]
    for subject in released.keys() & current.keys():
        old, new = released[subject], current[subject]
        found += [f"{subject} lost {fact}" for fact in old - new if not fact.endswith("!")]
        found += [f"{subject} now requires {fact}" for fact in new - old if fact.endswith("!")]
    return sorted(found)


def flags(*words):
    """Of a command and those under it: --switch, --value=, --repeatable=... and $VARIABLE."""
    text = run(BIN / words[0], *words[1:], "--help")
    facts = {f"${name}" for name in re.findall(r"\(Env:(\w+)\)", text)}
    # Two spaces, or the variable's name, end a flag's synopsis.
    for names, value in re.findall(r"^  (-[\w,-]+)((?: [^\s(]\S*)*)", text, re.M):
        for name in names.split(","):
            facts.add(f"{name}=" if value else name)
            facts |= {f"{name}=..."} if "..." in value else set()
            facts |= {f"{name}!"} if "REQUIRED" in value else set()
            for choices in re.findall(r"\{(.*?)\}", value):
                facts |= {f"{name}={choice}" for choice in choices.split(",")}
    description = {" ".join(words): facts}
    for name in re.findall(r"^  ([a-z][\w-]*) ", text.partition("Subcommands:\n")[2], re.M):
        description |= flags(*words, name)
    return description


def json_keys(value, path=""):
    """Paths and types, as in .sweep[].rate:number."""
    if isinstance(value, dict):
        return set().union(*(json_keys(each, f"{path}.{key}") for key, each in value.items()))
    if isinstance(value, list):
        return set().union(*(json_keys(each, f"{path}[]") for each in value), [f"{path}[]"])
    types = {bool: "boolean", int: "number", float: "number", str: "string"}
    return {path if value is None else f"{path}:{types[type(value)]}"}


def reports(lines, release):
    """The keys that each command line prints, and those of any out.json that it writes."""

    def keys(line):
        with tempfile.TemporaryDirectory() as folder:
            for stored in ("files", "requests"):
                Path(folder, stored).symlink_to(release / stored)
            facts = json_keys(run_cli(line, folder))
            for written in Path(folder).glob("out.json"):
                facts |= json_keys(json.loads(written.read_text()), "out")
            return facts

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return dict(zip(lines, pool.map(keys, lines), strict=True))


def figures(response):
    """The numbers that sum up a response, or the last of a list of them."""
    last = response[-1] if isinstance(response, list) else response
    last = last.get("result", last)
    rate = last.get("rate")
    found = {
        "rate": rate["bits"] if isinstance(rate, dict) else rate,
        "noise": last.get("noiseVariance"),
        "power": last.get("broadcast", last).get("totalPower"),
        "sum rate": last.get("sumRate"),
        "outage dB": last.get("outage", {}).get("scheme", {}).get("powerDb"),
    }
    return {name: round(value, 4) for name, value in found.items() if value}


def server():
    """Each metric's type and labels, and the keys of the log and of `precoder health`."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        metrics_address = f"127.0.0.1:{listener.getsockname()[1]}"
    options = ["--listen=127.0.0.1:0", f"--metrics-listen={metrics_address}", "--log-level=info"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([BIN / "precoderd", *options], **pipes) as process:
        try:
            address = re.search(r"127\.0\.0\.1:\d+", process.stdout.readline())[0]
            for gains in ("1", "-1"):  # A good call and a bad one.
                call = ["power", "water-filling", f"--gains={gains}", f"--server={address}"]
                subprocess.run([BIN / "precoder", *call], capture_output=True, timeout=60)
            health = run_cli(f"health --server={address}", None)
            opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            with opener.open(f"http://{metrics_address}/metrics", timeout=60) as page:
                text = page.read().decode()
        finally:
            process.kill()
        log = [json.loads(line) for line in process.stderr if line.startswith("{")]
    description = {"precoder health": json_keys(health), "log": set().union(*map(json_keys, log))}
    for name, kind in re.findall(r"^# TYPE ((?:precoder|process)_\w+) (\w+)", text, re.M):
        labels = ",".join(re.findall(rf"^{name}(?:_bucket)?\{{(.*)\}}", text, re.M))
        description[name] = {kind} | {
            f"{label}=" if label in ("le", "version") else f"{label}={value}"
            for label, value in re.findall(r'(\w+)="(.*?)"', labels)
        }
    return description


def literals(name, hint):
    if typing.get_origin(hint) is typing.Literal:
        return {f"{name}:{value}" for value in typing.get_args(hint)}
    return set().union(*(literals(name, each) for each in typing.get_args(hint)))


def arguments(function):
    """0:positional, keyword, keyword=default, keyword:literal and required!."""
    facts = set()
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for position, parameter in enumerate(parameters):
        name = parameter.name
        if parameter.kind is parameter.VAR_KEYWORD and parameter.annotation is typing.Any:
            facts.add("**")
        elif parameter.kind is parameter.VAR_KEYWORD:
            (options,) = typing.get_args(parameter.annotation)
            for key, hint in typing.get_type_hints(options).items():
                facts |= {key} | literals(key, hint)
            facts |= {f"{key}!" for key in options.__required_keys__}
        elif parameter.kind is not parameter.VAR_POSITIONAL:
            required = parameter.default is parameter.empty
            default = repr(parameter.default).replace(" ", "_")
            facts.add(f"{name}!" if required else f"{name}={default}")
            facts |= literals(name, parameter.annotation)
            if parameter.kind is not parameter.KEYWORD_ONLY:
                facts.add(f"{position}:{name}")
            if parameter.kind is not parameter.POSITIONAL_ONLY:
                facts.add(name)
    return facts


def describe_class(name, kind):
    """Its .members and <bases, its methods, and its constructor if programs call that."""
    members = {each for each in dir(kind) if not each.startswith(("_", "from_message"))}
    members -= set(dir(Exception))
    facts = {f".{each}" for each in members}
    if dataclasses.is_dataclass(kind):
        facts |= {f".{field.name}" for field in dataclasses.fields(kind)}
    public = {*precoder.__all__, "Exception", "ValueError", "Sequence"}
    facts |= {f"<{base.__name__}" for base in kind.__mro__[1:] if base.__name__ in public}
    if issubclass(kind, precoder.PrecoderError):
        facts.add(f"code={kind.code.name}")
    # Results are only read, so they may gain fields that have no default.
    if kind.__name__ in ("AsyncClient", "Client", "Coding", "Tls"):
        facts |= arguments(kind)
    description = {name: facts}
    for member in sorted(members):
        if inspect.isfunction(method := getattr(kind, member)):
            description[f"{name}.{member}"] = arguments(method)
            if inspect.iscoroutinefunction(method) or inspect.isasyncgenfunction(method):
                facts.add(f"async:{member}")
    return description


def python():
    description = {}
    for module in (precoder, precoder.calls, precoder.plot):
        description[module.__name__] = set(module.__all__)
        for each in module.__all__:
            name, value = f"{module.__name__}.{each}", getattr(module, each)
            if inspect.isclass(value):
                description |= describe_class(name, value)
            elif callable(value):
                description[name] = arguments(value)
    return description


def installed(prefix):
    """Installs the tree there, and lists its programs, headers and CMake targets."""
    run("cmake", "--install", BIN.parent, "--prefix", prefix)
    (exports,) = prefix.rglob("precoder-targets.cmake")
    files = [*prefix.glob("bin/*"), *prefix.glob("include/**/*.*")]
    return {
        "files": {str(path.relative_to(prefix)) for path in files},
        "targets": set(
            re.findall(r"add_library\((precoder::(?!internal)\w+)", exports.read_text())
        ),
    }

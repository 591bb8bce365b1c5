"""Generates the package `precoder.v1` from the repository's protos at every build."""

import os
import shutil
import sysconfig
import tempfile
from pathlib import Path

from google.protobuf import descriptor_pb2
from grpc_tools import protoc
from hatchling.builders.hooks.plugin.interface import BuildHookInterface

# Protoc's own modules refuse a protobuf that is older than it is. That would hold either the
# generator back from new Pythons, or the client from the protobuf that a user's other tools need.
MODULE = '''"""Generated from {source}."""
from google.protobuf import descriptor_pool
from google.protobuf.internal import builder
{imports}
DESCRIPTOR = descriptor_pool.Default().AddSerializedFile({descriptor!r})
builder.BuildMessageAndEnumDescriptors(DESCRIPTOR, globals())
builder.BuildTopDescriptorsAndMessages(DESCRIPTOR, __name__, globals())
'''


def module_of(proto: str) -> str:
    """Returns the name of a proto file's module within the package."""
    return f"{Path(proto).stem}_pb2"


def generate_messages(include: Path, source: Path) -> None:
    """Messages only: the client makes its stubs from the service's descriptor."""
    protos = sorted(str(path) for path in include.glob("precoder/v1/*.proto"))
    if not protos:
        raise RuntimeError(f"no protos under {include}; build from a whole checkout")
    package = source / "precoder" / "v1"
    shutil.rmtree(package, ignore_errors=True)
    with tempfile.TemporaryDirectory() as folder:
        descriptors = Path(folder, "descriptors")
        outputs = [f"--descriptor_set_out={descriptors}", f"--pyi_out={source}"]
        if protoc.main(["protoc", f"--proto_path={include}", *outputs, *protos]) != 0:
            raise RuntimeError("protoc failed")
        files = descriptor_pb2.FileDescriptorSet.FromString(descriptors.read_bytes()).file
    for file in files:
        imports = "".join(
            f"from precoder.v1 import {module_of(each)}\n" for each in file.dependency
        )
        text = MODULE.format(source=file.name, imports=imports, descriptor=file.SerializeToString())
        (package / f"{module_of(file.name)}.py").write_text(text)
    (package / "__init__.py").write_text('"""The messages of the service, as generated."""\n')


class BuildHook(BuildHookInterface):
    """Also makes a platform wheel, if PRECODER_WHEEL_FILES is set: see deploy/wheel."""

    def initialize(self, version: str, build_data: dict) -> None:
        """Replaces src/precoder/v1."""
        root = Path(self.root)
        # A source distribution has the generated code instead of the protos.
        if not (root / "PKG-INFO").exists():
            generate_messages(root.resolve().parent.parent / "proto", root / "src")
        if files := os.environ.get("PRECODER_WHEEL_FILES"):
            build_data["pure_python"] = False
            build_data["tag"] = "py3-none-" + sysconfig.get_platform().replace("-", "_")
            build_data["shared_scripts"][f"{files}/programs"] = ""
            build_data["extra_metadata"][f"{files}/licenses"] = "licenses"

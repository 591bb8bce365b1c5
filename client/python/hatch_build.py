"""Generates the package `precoder.v1` from the repository's protos at every build."""

import shutil
from pathlib import Path

from grpc_tools import protoc
from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class GenerateMessages(BuildHookInterface):
    """Runs protoc for messages only: the client makes its stubs from the service's descriptor."""

    def initialize(self, version, build_data):
        """Replaces src/precoder/v1."""
        root = Path(self.root)
        package = root / "src" / "precoder" / "v1"
        if (root / "PKG-INFO").exists():
            return  # A source distribution has the generated code instead of the protos.
        include = root.resolve().parent.parent / "proto"
        protos = sorted(str(path) for path in include.glob("precoder/v1/*.proto"))
        if not protos:
            raise RuntimeError(f"no protos under {include}; build from a whole checkout")
        shutil.rmtree(package, ignore_errors=True)
        outputs = [f"--{kind}_out={root / 'src'}" for kind in ("python", "pyi")]
        if protoc.main(["protoc", f"--proto_path={include}", *outputs, *protos]) != 0:
            raise RuntimeError("protoc failed")
        (package / "__init__.py").write_text('"""The messages of the service, as generated."""\n')

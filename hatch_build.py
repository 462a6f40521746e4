"""Put the chapters into the wheel, where ``covshape notebooks`` finds them."""

import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class ChaptersHook(BuildHookInterface):
    bundle: str | None = None

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":  # reads the clone's chapters when it is asked for them
            return
        sys.path.insert(0, self.root)
        from tools.bundle import write_bundle

        self.bundle = tempfile.mkdtemp()
        write_bundle(Path(self.bundle))
        build_data["force_include"][self.bundle] = "covshape/chapters"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        if self.bundle:
            shutil.rmtree(self.bundle)

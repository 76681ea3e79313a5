"""Compiles the catalogues into the wheel. hatchling runs this before our packages exist."""

import shutil
import tempfile
from pathlib import Path
from typing import Any

from babel.messages import mofile, pofile
from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class CompileCatalogues(BuildHookInterface):  # type: ignore[misc]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._scratch = Path(tempfile.mkdtemp())
        if version == "editable":  # a checkout compiles them as it runs
            return
        for source in Path(self.root).glob("monitor/locale/*/LC_MESSAGES/*.po"):
            compiled = self._scratch / f"{source.parents[1].name}.mo"
            with source.open(encoding="utf-8-sig") as text, compiled.open("wb") as binary:
                mofile.write_mo(binary, pofile.read_po(text, abort_invalid=True))
            within = source.relative_to(self.root).with_suffix(".mo")
            build_data["force_include"][str(compiled)] = within.as_posix()

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        shutil.rmtree(self._scratch)

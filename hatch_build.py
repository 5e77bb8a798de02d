"""Packs the workflow, its notebooks and its configs into the wheel, for `evofolio init`."""

from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

PACKAGE = "evofolio/pipeline"


class ProjectTemplate(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":  # it reads the checkout's own files
            return
        root = Path(self.root)
        for pattern in (root / "src" / PACKAGE / "project_files.txt").read_text("utf-8").split():
            files = sorted(root.glob(pattern))
            if not files:
                raise FileNotFoundError(f"Nothing matches {pattern} of project_files.txt.")
            for file in files:
                inside = file.relative_to(root).as_posix()
                build_data["force_include"][str(file)] = f"{PACKAGE}/project_template/{inside}"

from pathlib import Path
from typing import Any

from evofolio.pipeline.execute import execute


def run(notebook: str, executed: str, parameters: dict[str, Any]) -> None:
    execute(Path(notebook), Path(executed), parameters)

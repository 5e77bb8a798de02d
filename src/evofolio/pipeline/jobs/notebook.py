import sys
from pathlib import Path
from typing import Any


def run(notebook: str, executed: str, parameters: dict[str, Any]) -> None:
    """Run a notebook with these parameters, and keep the executed copy."""
    # jsonschema imports this if it can, and its grammar takes longer to build than many a shard
    # takes to run. It checks internationalised URLs, which no notebook schema asks for.
    sys.modules["rfc3987_syntax"] = None  # type: ignore[assignment]
    from evofolio.pipeline.execute import execute

    execute(Path(notebook), Path(executed), parameters)

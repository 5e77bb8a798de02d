"""The job that runs a notebook."""

import json
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from evofolio.pipeline.layout import JOB


def run(
    notebook: str,
    executed: str,
    parameters: dict[str, Any] | None = None,
    config: dict[str, Any] | None = None,
    grid_of: str = "",
    algorithms: Sequence[str] = (),
) -> None:
    """Run it with these parameters, and keep the executed copy.

    An analysis is told the `config`. A shard of the `grid_of` a study is told what to record.
    """
    parameters = parameters or {}
    context: dict[str, Any] = {"config": config} if config else {}
    if grid_of:
        from evofolio.pipeline.code import hashed, shard_files

        own = {key: it for key, it in parameters.items() if key not in ("folder", "output")}
        named = {key: it for key, it in own.items() if key != "datasets"}
        files = shard_files(
            grid_of, Path(notebook), {"parameters": named, "algorithms": algorithms}
        )
        context = {"parameters": own, "code": hashed(files)}
    os.environ[JOB] = json.dumps(context)
    # As in Jupyter, a notebook finds the modules beside it. It finds the project's own too.
    folders = [Path(notebook).resolve().parent, Path.cwd(), os.environ.get("PYTHONPATH")]
    os.environ["PYTHONPATH"] = os.pathsep.join(map(str, filter(None, folders)))
    # jsonschema imports this if it can, and its grammar takes longer to build than many a shard
    # takes to run. It checks internationalised URLs, which no notebook schema asks for.
    sys.modules["rfc3987_syntax"] = None  # type: ignore[assignment]
    from evofolio.pipeline.execute import execute

    execute(Path(notebook), Path(executed), parameters)

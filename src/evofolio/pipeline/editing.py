"""Changing a study's code while its notebook stays open."""

import ast
import inspect
import sys
from collections.abc import Callable
from importlib import invalidate_caches, reload
from pathlib import Path
from typing import Any

from evofolio.imports import PACKAGE, forget_imports
from evofolio.pipeline.code import files_run_by
from evofolio.studies.study import Study, module_name

_SHARED = ["evofolio.output.style", "evofolio.studies.plots"]


class Sources:
    """A study's own files, a user's modules that they import, and the shared look of figures."""

    def __init__(self, study: Study) -> None:
        forget_imports()
        self._folder = study.folder
        modules = [module_name(study.key, file.stem) for file in study.folder.glob("*.py")]
        self._users = [it for it in files_run_by(modules) if not it.is_relative_to(PACKAGE)]
        self._seen = self._contents()

    def reload(self) -> bool:
        """If any has been edited, make the next import read them anew, and say so."""
        if (now := self._contents()) == self._seen:
            return False
        self._seen = now
        for name, module in list(sys.modules.items()):
            file = Path(vars(module).get("__file__") or "") if inspect.ismodule(module) else None
            if file in now:
                # Python would trust the bytecode of an edit made within the same second.
                Path(module.__cached__).unlink(missing_ok=True)
                if name not in _SHARED:
                    del sys.modules[name]
                    package, _, own = name.rpartition(".")
                    getattr(sys.modules.get(package), "__dict__", {}).pop(own, None)
        invalidate_caches()
        forget_imports()
        for name in filter(sys.modules.__contains__, _SHARED):
            reload(sys.modules[name])
        return True

    def _contents(self) -> dict[Path, bytes]:
        shared = [PACKAGE.parent.joinpath(*it.split(".")).with_suffix(".py") for it in _SHARED]
        files = [*self._folder.glob("*.py"), *self._folder.glob("*.md"), *self._users, *shared]
        return {file: file.read_bytes() for file in files if file.exists()}


def as_a_cell(function: Callable[..., Any]) -> str:
    """A function's source, after an import of all that it takes from its module."""
    source = inspect.getsource(function)
    used = {node.id for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Name)}
    names = sorted(used & set(function.__globals__) - {function.__name__})
    return f"from {function.__module__} import {', '.join(names)}\n\n\n{source}"

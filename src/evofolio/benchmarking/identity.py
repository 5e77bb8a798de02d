"""An entrant as bytes for another process, and as a hash that changes when its runs could."""

import dis
import hashlib
import site
import sys
import sysconfig
from contextlib import suppress
from functools import cache
from importlib import import_module
from io import BytesIO
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from evofolio.benchmarking.entrants import Entrant
from evofolio.imports import source_files

_LIBRARIES = (sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages())


def packed(entrant: Any) -> bytes | None:
    """None if it cannot be pickled. A user's own module is copied: a worker may not find it."""
    function = getattr(entrant, "algorithm", None)
    home = sys.modules.get(getattr(getattr(function, "func", function), "__module__", ""))
    if home and not _is_library(home) and not home.__name__.startswith("evofolio."):
        cloudpickle.register_pickle_by_value(home)
        try:
            with suppress(Exception):
                return bytes(cloudpickle.dumps(entrant))
        finally:
            cloudpickle.unregister_pickle_by_value(home)
    with suppress(Exception):
        return bytes(cloudpickle.dumps(entrant))
    return None


def fingerprint(entrant: Entrant) -> str | None:
    """Of our sources that run it, its settings, and all code and values that a function refers to.

    None where a value cannot be pickled. Files that the function reads are not seen.
    """
    buffer = BytesIO()
    home = getattr(entrant.algorithm, "__module__", None) or ""  # counts if it is ours
    for file in source_files([entrant.module, home, "evofolio.benchmarking.running"]):
        buffer.write(file.read_bytes())
    try:
        _Describer(buffer).dump(vars(entrant))
    except Exception:
        return None
    return hashlib.sha256(buffer.getvalue()).hexdigest()


class _Describer(cloudpickle.Pickler):  # type: ignore[misc]
    """A plain pickle names a function without its code, or holds its file and its line too."""

    def __init__(self, file: BytesIO) -> None:
        super().__init__(file)
        self._seen: dict[Any, int] = {}

    def persistent_id(self, value: Any) -> Any:
        if isinstance(value, str):  # equal ones may or may not be one object
            return value.encode(errors="replace")
        if isinstance(value, set | frozenset):
            return sorted(value, key=repr)
        if isinstance(value, CodeType):
            return [value.co_code, [*value.co_consts], [*value.co_names], [*value.co_varnames]]
        value = getattr(value, "py_func", value) if callable(value) else value  # under Numba
        if not isinstance(value, FunctionType | ModuleType | type):
            return None
        if value in self._seen:
            return self._seen[value]
        self._seen[value] = len(self._seen)
        if isinstance(value, FunctionType):
            cells = [cell.cell_contents for cell in value.__closure__ or ()]
            home = sys.modules.get(value.__globals__.get("__name__", ""))
            used = (
                home if home and _is_library(home) else _used_by(value.__code__, value.__globals__)
            )
            return [value.__code__, value.__defaults__, value.__kwdefaults__, cells, used]
        home = value if isinstance(value, ModuleType) else sys.modules.get(value.__module__)
        if home and _is_library(home):
            package = sys.modules.get(home.__name__.partition(".")[0])
            return [home.__name__, value.__name__, str(getattr(package, "__version__", ""))]
        members = {name: it for name, it in vars(value).items() if callable(it) or name[:2] != "__"}
        return [getattr(value, "__bases__", None), members | {"_abc_impl": None}]


def _used_by(code: CodeType, names: dict[str, Any]) -> list[Any]:
    """The globals that the code reads, and the modules that it imports."""
    used = [_used_by(inner, names) for inner in code.co_consts if isinstance(inner, CodeType)]
    for step in dis.get_instructions(code):
        if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
            used.append(names.get(step.argval))  # type: ignore[arg-type]
        elif step.opname == "IMPORT_NAME":
            with suppress(ImportError, ValueError):
                used.append([import_module(step.argval)])
    return used


@cache
def _is_library(module: ModuleType) -> bool:
    """Installed code is known by its version. A script or a notebook is always the user's own."""
    file = getattr(module, "__file__", None)
    if module.__name__ == "__main__":
        return False
    is_installed = any(map(Path(file).is_relative_to, _LIBRARIES)) if file else module.__spec__
    return bool(is_installed) or module.__name__.partition(".")[0] == "evofolio"

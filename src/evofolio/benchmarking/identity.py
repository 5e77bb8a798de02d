"""A hash that changes when an entrant's runs could, and what may escape it."""

import dis
import hashlib
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.machinery import ExtensionFileLoader
from io import BytesIO
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

from evofolio.benchmarking.entrants import Entrant
from evofolio.benchmarking.packing import CachePickler, home_of, is_library
from evofolio.imports import code_digest, code_hash, forget_imports, source_files

# Names by which code reaches what it does not hold: files, the environment, or code by its name.
_OUTSIDE = re.compile(
    r"open|read(lines?|_\w+)?|load(txt|mat|_\w+)?|genfromtxt|from_?file|memmap|sqlite3|h5py"
    r"|i?glob|listdir|iterdir"
    r"|environb?|getenv|argv|input|subprocess|popen|system|ctypes|CDLL|cffi|urlopen|requests"
    r"|import_module|__import__|importlib|runpy|modules|resolve_name|get_ipython"
    r"|eval|exec|globals|f_globals|__globals__"
)
_PICKLING = {"__reduce__", "__reduce_ex__", "__getstate__"}
_HEAP_TYPE = 1 << 9  # the flag of a class that is not built in


def fingerprint(entrant: Entrant) -> str | None:
    """The hash alone."""
    return identify(entrant)[0]


def identify(entrant: Entrant) -> tuple[str | None, str]:
    """A hash of our code that runs it, its settings, and all that a function refers to.

    Also, in words, what the hash cannot follow, or nothing. A value that cannot be pickled leaves
    no hash at all.
    """
    forget_imports()
    ours = getattr(entrant.algorithm, "__module__", None) or ""  # counts if it is ours
    digest = code_digest([entrant.module, ours, "evofolio.benchmarking.running"])
    release_of = cache(_release_of)
    for _ in range(2):  # the first pass imports modules, which changes their packages
        describer = _Describer(buffer := BytesIO(), home_of(entrant), release_of)
        try:
            describer.dump([digest, vars(entrant)])
        except Exception as error:
            return None, f"refers to what cannot be recorded ({error})"
    obstacle = f"uses {min(describer.outside)}" if describer.outside else ""
    return hashlib.sha256(buffer.getvalue()).hexdigest(), obstacle


class _Describer(CachePickler):
    """A plain pickle names a function without its code, or holds its file and its line too."""

    def __init__(
        self, file: BytesIO, home: ModuleType | None, release_of: Callable[[str], str]
    ) -> None:
        super().__init__(file)
        self.outside: set[str] = set()
        self._home, self._release_of = home, release_of
        self._seen: dict[int, tuple[int, Any]] = {}

    def persistent_id(self, value: Any) -> Any:
        if type(value) is str:  # equal ones may or may not be one object
            return value.encode(errors="backslashreplace")
        if type(value) in (set, frozenset):
            return sorted(value, key=repr)
        if isinstance(value, CodeType):
            names = [*value.co_names, *value.co_varnames, *value.co_freevars]
            counts = [value.co_argcount, value.co_kwonlyargcount]
            return [value.co_code, value.co_exceptiontable, [*value.co_consts], names, counts]
        if id(value) in self._seen:
            return self._seen[id(value)][0]
        if (description := self._described(value)) is not None:
            self._seen[id(value)] = len(self._seen), value  # kept, lest its id be used again
        return description

    def _described(self, value: Any) -> list[Any] | None:
        """None leaves it to the pickle."""
        if isinstance(value, ModuleType):
            if is_library(value):
                self._notice(package := value.__name__.partition(".")[0])
                return [value.__name__, self._release_of(package)]
            return [_members(value), _on_disk(value)]
        if _pickles_itself(type(value)):  # and so may leave out what matters here
            return [type(value), object.__getstate__(value), value.__reduce_ex__(4)]
        if not callable(value):
            return None
        if isinstance(compiled := getattr(value, "py_func", None), FunctionType):  # by Numba
            return [compiled, getattr(value, "targetoptions", None)]
        home, name = _module_of(value), getattr(value, "__name__", "")
        is_named = home and vars(home).get(name) is value
        if is_named and home and (is_library(home) or _is_extension(home)):
            self._notice(name)
            return [name, home]
        if isinstance(value, FunctionType):
            return self._function(value)
        if isinstance(value, type) and value.__flags__ & _HEAP_TYPE:
            return [type(value), value.__bases__, _members(value), self._file_of(home)]
        return None

    def _function(self, function: FunctionType) -> list[Any]:
        home = sys.modules.get(function.__globals__.get("__name__", ""))
        if home and is_library(home) and function.__globals__ is vars(home):
            used: Any = home
        else:
            used = [self._used_by(function.__code__, function.__globals__), self._file_of(home)]
        cells = [cell.cell_contents for cell in function.__closure__ or ()]
        defaults = [function.__defaults__, function.__kwdefaults__]
        return [function.__code__, defaults, cells, vars(function), used]

    def _used_by(self, code: CodeType, names: dict[str, Any]) -> list[Any]:
        """The globals that the code reads, and the modules that it imports."""
        used: list[Any] = [
            self._used_by(it, names) for it in code.co_consts if type(it) is CodeType
        ]
        steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
        for place, step in enumerate(steps):
            if step.opname in ("LOAD_GLOBAL", "LOAD_NAME", "LOAD_FROM_DICT_OR_GLOBALS"):
                used.append(names.get(step.argval))
                if step.argval not in names:  # a built-in
                    self._notice(step.argval)
            elif step.opname in ("LOAD_ATTR", "LOAD_METHOD", "IMPORT_FROM"):
                self._notice(step.argval)
            elif step.opname == "IMPORT_NAME":
                level, members = (it.argval for it in steps[place - 2 : place])
                with suppress(ImportError):
                    used.append(__import__(step.argval, names, None, members, level))
        return used

    def _notice(self, name: str) -> None:
        if _OUTSIDE.fullmatch(name):
            self.outside.add(name)

    def _file_of(self, module: ModuleType | None) -> Any:
        """A worker gets a copy of the function's own module, but reads the others from disk."""
        is_read = module and module is not self._home and not is_library(module)
        return _on_disk(module) if module and is_read else None


def _module_of(value: Any) -> ModuleType | None:
    return sys.modules.get(getattr(value, "__module__", None) or "")


def _is_extension(module: ModuleType) -> bool:
    return isinstance(vars(module).get("__loader__"), ExtensionFileLoader)


def _pickles_itself(kind: type) -> bool:
    """Has a user's class its own way to be pickled?"""
    homes = (_module_of(it) for it in kind.__mro__ if vars(it).keys() & _PICKLING)
    return not all(home and is_library(home) for home in homes)


def _members(holder: Any) -> dict[str, Any]:
    """Of a module or a class, less what only says where it stands."""
    return {
        name: it
        for name, it in vars(holder).items()
        if callable(it) or isinstance(it, classmethod) or not name.startswith(("__", "_abc_"))
    }


def _on_disk(module: ModuleType) -> list[str]:
    """Hashes of a user's module as another process would import it, with what that imports."""
    file = Path(vars(module).get("__file__") or "")
    if module.__name__ == "__main__" or not file.is_file():
        return []
    if file.suffix != ".py":
        return [_content_hash(file)]
    depth = module.__name__.count(".") + (file.stem == "__init__")
    root = file.parents[depth : depth + 1]
    return [code_hash(it) for it in [file, *source_files([module.__name__], root)]]


def _release_of(package: str) -> str:
    """An installed package counts by its Python files: its version may stay through an edit."""
    module = sys.modules.get(package)
    if package in sys.stdlib_module_names or package == "evofolio" or not module:
        return str(getattr(module, "__version__", ""))
    folders = vars(module).get("__path__", ())
    files = [file for it in folders for file in sorted(Path(it).rglob("*.py"))]
    files.append(Path(vars(module).get("__file__") or ""))
    return " ".join(_content_hash(it) for it in files if it.parent.name != "tests" and it.is_file())


def _content_hash(file: Path) -> str:
    return hashlib.sha256(file.read_bytes()).hexdigest()[:16]

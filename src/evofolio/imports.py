"""Which source files a module or a notebook runs, and a hash of their code alone.

Neither Snakemake nor Numba's cache notices an edit to an imported file, so both are told from
here. `import` statements count, and so does a string such as `evofolio.model.measures.*`, which
stands for every module of that package. Any other module loaded by name must be asked for by name.
"""

import ast
import hashlib
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from evofolio.memo import remembered
from evofolio.released.names import homes_of

PACKAGE = Path(__file__).resolve().parent
_DIGITS = 12


def source_files(modules: Iterable[str], folders: Sequence[Path] = ()) -> list[Path]:
    """The files of `modules`, and of all that they import, however deep.

    Those of this package count, and a user's own in `folders`.
    """
    found: dict[str, Path] = {}
    seen, waiting = set[str](), set(modules)
    while waiting:
        seen.add(module := waiting.pop())
        files, names = _step(module, () if module.startswith("evofolio.") else tuple(folders))
        found |= files
        waiting |= names - seen
    return [found[name] for name in sorted(found)]


def forget_imports() -> None:
    """After an edit in this process's lifetime, so that `source_files` looks again."""
    _step.cache_clear()
    _holds.cache_clear()


@cache
def _step(module: str, folders: tuple[Path, ...]) -> tuple[dict[str, Path], set[str]]:
    """The files that a dotted name stands for, and the names that these import."""
    likely = [folder for folder in folders if _holds(folder, module.partition(".")[0])]
    files = list(_files_of(module, likely))
    names = {_absolute(name, package) for file, package in files for name in imported_by(file)}
    return {str(file): file for file, _ in files}, names | set(homes_of(module))


@cache
def _holds(folder: Path, top: str) -> bool:
    return (folder / top).is_dir() or (folder / f"{top}.py").is_file()


def imported_by(file: Path) -> frozenset[str]:
    """The dotted names that a Python file or a notebook imports when it runs."""
    return _summary(file)[0]


def code_hash(file: Path) -> str:
    """Of a Python file or a notebook. Comments, docstrings, layout and prose do not change it."""
    return _summary(file)[1]


def code_digest(modules: Iterable[str]) -> str:
    """One hash of the code of `modules`, and of all that they import from this package."""
    return _hash(" ".join(map(code_hash, source_files(modules))))


def _summary(file: Path) -> tuple[frozenset[str], str]:
    status = file.stat()
    return _summary_at(file, status.st_mtime_ns, status.st_size)


@cache
def _summary_at(file: Path, *_stamp: int) -> tuple[frozenset[str], str]:
    content = file.read_bytes()
    names, digest = remembered("sources-1", content, lambda: _summarise(content, file.suffix))
    return frozenset(names), digest


def _summarise(content: bytes, suffix: str) -> tuple[list[str], str]:
    pieces: Sequence[str | bytes] = [content]
    if suffix == ".ipynb":
        cells = [cell for cell in json.loads(content)["cells"] if cell["cell_type"] == "code"]
        pieces = [_as_python("".join(cell["source"])) for cell in cells]
    names, words = set[str](), list[str]()
    for piece in pieces:
        try:
            tree = ast.parse(piece)
        except (SyntaxError, ValueError):  # running the code reports this far better than we could
            words.append(repr(piece))
        else:
            names.update(_imports(tree))
            words.extend(word for statement in tree.body for word in _words(statement))
    return sorted(names), _hash(" ".join(words))


def _as_python(cell: str) -> str:
    """IPython's magics and shell escapes become calls, so that they count as code."""
    return re.sub(r"(?m)^([ \t]*)([%!].*)", lambda it: f"{it[1]}magic({it[2]!r})", cell)


def _words(node: Any) -> Iterator[str]:
    """The syntax tree without docstrings. Unlike `ast.dump`, it is alike in every Python."""
    if isinstance(node, ast.Constant):
        yield ascii(node.value)
    elif isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
        return
    elif isinstance(node, ast.AST):
        yield f"{type(node).__name__}("
        for field, value in ast.iter_fields(node):
            if isinstance(node, ast.JoinedStr):  # some versions add empty pieces
                value = [it for it in value if getattr(it, "value", None) != ""]
            if value is not None and (inner := list(_words(value))):
                yield from (field, *inner)
        yield ")"
    elif isinstance(node, list):
        for item in node:
            yield from _words(item)
    else:
        yield str(node)


def _imports(node: ast.AST) -> Iterator[str]:
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        dots, module = "." * node.level, node.module or ""
        yield dots + module
        yield from (dots + f"{module}.{alias.name}".lstrip(".") for alias in node.names)
    elif isinstance(node, ast.Constant):
        if re.fullmatch(r"evofolio[\w.]+\*", str(node.value)):
            yield str(node.value)
    elif isinstance(node, ast.Call) and _last_name(node.func) in ("import_module", "__import__"):
        yield from (str(it.value) for it in node.args[:1] if isinstance(it, ast.Constant))
    elif isinstance(node, ast.If) and _last_name(node.test) == "TYPE_CHECKING":
        yield from (name for statement in node.orelse for name in _imports(statement))
    else:
        yield from (name for child in ast.iter_child_nodes(node) for name in _imports(child))


def _last_name(node: ast.AST) -> str:
    return str(getattr(node, "attr", None) or getattr(node, "id", ""))


def _absolute(name: str, package: list[str]) -> str:
    rest = name.lstrip(".")
    level = len(name) - len(rest)
    return ".".join(filter(None, [*package[: len(package) + 1 - level], rest])) if level else name


def _files_of(module: str, folders: Sequence[Path]) -> Iterator[tuple[Path, list[str]]]:
    """Each file that importing `module` may run, with the package that it belongs to."""
    parts = module.split(".")
    ours = parts[0] == PACKAGE.name
    for folder in [PACKAGE.parent] if ours else folders:
        if ours and parts[-1] == "*":
            yield from ((file, parts[:-1]) for file in folder.joinpath(*parts[:-1]).glob("*.py"))
        elif (file := folder.joinpath(*parts[:-1], f"{parts[-1]}.py")).is_file():
            yield file, parts[:-1]
        # Our own __init__ files hold no code that their modules need.
        for depth in range(max(len(parts), 2) if ours else 1, len(parts) + 1):
            if (file := folder.joinpath(*parts[:depth], "__init__.py")).is_file():
                yield file, parts[:depth]


def _hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:_DIGITS]

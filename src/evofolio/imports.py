"""Which of the package's source files a module or a notebook depends on.

Neither Snakemake nor Numba's cache notices an edit to an imported file, so both are told from
here. `import` statements count, and so does a string such as `evofolio.model.measures.*`, which
stands for every module of that package. Any other module loaded by name must be asked for by name.
"""

import ast
import json
import re
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

from evofolio.old_names import homes_of

_PACKAGE = Path(__file__).resolve().parent


def source_files(modules: Iterable[str]) -> list[Path]:
    """The files of `modules`, and of all that they import from this package, however deep."""
    found: set[Path] = set()
    waiting = list(modules)
    while waiting:
        module = waiting.pop()
        waiting.extend(homes_of(module))
        for file in _files_of(module) - found:
            found.add(file)
            waiting.extend(imported_by(file))
    return sorted(found)


@cache
def imported_by(file: Path) -> frozenset[str]:
    """The dotted names that a Python file or a notebook imports."""
    code = file.read_text(encoding="utf-8")
    if file.suffix != ".ipynb":
        return _imported_in(code)
    cells = [cell for cell in json.loads(code)["cells"] if cell["cell_type"] == "code"]
    return frozenset().union(*(_imported_in(_as_python("".join(c["source"]))) for c in cells))


def _as_python(cell: str) -> str:
    """Blank out IPython's magics and shell escapes."""
    return "\n".join(line for line in cell.splitlines() if not line.startswith(("%", "!")))


def _imported_in(code: str) -> frozenset[str]:
    names = set(re.findall(r"""["'](evofolio[\w.]+\*)["']""", code))
    try:
        tree = ast.parse(code)
    except SyntaxError:
        return frozenset()  # running the code reports this far better than we could
    for node in _statements(tree):
        if isinstance(node, ast.Import):
            names.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module:
            names.add(node.module)
            names.update(f"{node.module}.{alias.name}" for alias in node.names)
    return frozenset(names)


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    """At any depth. `ast.walk` takes ten times as long, for it visits each expression too."""
    for block in "body", "orelse", "finalbody", "handlers", "cases":
        for statement in getattr(node, block, ()):
            yield statement
            yield from _statements(statement)


@cache
def _files_of(module: str) -> set[Path]:
    # The top __init__ only names the public API, which it loads on first use.
    package, *parts = module.split(".")
    if package != _PACKAGE.name or not parts:
        return set()
    if parts[-1] == "*":
        return set(_PACKAGE.joinpath(*parts[:-1]).glob("*.py"))
    path = _PACKAGE.joinpath(*parts)
    return {file for file in (path.with_suffix(".py"), path / "__init__.py") if file.is_file()}

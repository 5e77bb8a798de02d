"""Which of the package's source files a module or a notebook depends on.

Neither Snakemake nor Numba's cache notices an edit to an imported file, so both are told from
here. Only `import` statements count: a module loaded by name must be asked for by name.
"""

import ast
import json
from collections.abc import Iterable
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent


def source_files(modules: Iterable[str]) -> list[Path]:
    """The files of `modules`, and of all that they import from this package, however deep."""
    found: set[Path] = set()
    waiting = list(modules)
    while waiting:
        file = _file_of(waiting.pop())
        if file is not None and file not in found:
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
    names: set[str] = set()
    try:
        tree = ast.parse(code)
    except SyntaxError:
        return frozenset()  # running the code reports this far better than we could
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module:
            names.add(node.module)
            names.update(f"{node.module}.{alias.name}" for alias in node.names)
    return frozenset(names)


def _file_of(module: str) -> Path | None:
    # A package's __init__ holds no logic, so it is no dependency.
    package, *parts = module.split(".")
    if package != _PACKAGE.name or not parts:
        return None
    file = _PACKAGE.joinpath(*parts).with_suffix(".py")
    return file if file.is_file() else None

"""The code that each job runs, found by following its imports, so that nobody keeps a list."""

import ast
import json
import os
import site
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from evofolio import research
from evofolio.algorithms.core.registry import algorithm_names, module_of
from evofolio.errors import DataError
from evofolio.imports import PACKAGE, _absolute, _files_of, code_hash, imported_by
from evofolio.memo import remembered
from evofolio.old_names import homes_of
from evofolio.studies.study import grid_stem, module_name, project_root

Code = dict[str, str]
"""The hash of each file's code, by a name that does not depend on where the project lies."""


def shard_files(study: str, notebook: Path, parameters: Mapping[str, Any]) -> list[Path]:
    """What a grid notebook runs with these parameters, itself included."""
    grid = module_name(study, grid_stem(notebook.stem))
    return files_run_by([grid], notebook, _texts_in(parameters))


def files_run_by(
    modules: Iterable[str], notebook: Path | None = None, texts: Iterable[str] = ()
) -> list[Path]:
    """The source files of `modules` and a `notebook`, and of all that they load.

    Besides imports, that is each algorithm or "module:function" that `texts` name, or that the
    code of a study, a notebook or a user names.
    """
    notebooks = [notebook.resolve()] if notebook else []
    folders = [*(it.parent for it in notebooks), *_users_folders()]
    wanted = {*modules, *(name for it in notebooks for name in imported_by(it))}
    texts = set(texts)
    while True:
        files = [*notebooks, *_source_files(wanted, tuple(folders))]
        naming = [
            it for it in files if not it.is_relative_to(PACKAGE) or it.parents[1].name == "studies"
        ]
        more = {name for file in naming for name in _loaded_lazily(imported_by(file))}
        for text in texts.union(*map(_texts_of, naming)):
            module, folder = _module_named(text)
            more |= {module} - {""}
            folders += [it for it in folder if it not in folders]
        if more <= wanted:
            return files
        wanted |= more


def _source_files(modules: Iterable[str], folders: tuple[Path, ...]) -> list[Path]:
    found: dict[str, Path] = {}
    seen, waiting = set[str](), set(modules)
    while waiting:
        seen.add(module := waiting.pop())
        files, names = _step(module, () if module.startswith("evofolio") else folders)
        found |= files
        waiting |= names - seen
    return [found[name] for name in sorted(found)]


@cache
def _step(module: str, folders: tuple[Path, ...]) -> tuple[dict[str, Path], set[str]]:
    top = module.partition(".")[0]
    likely = [it for it in folders if _has(it, top)]
    files = list(_files_of(module, likely))
    names = {_absolute(it, package) for file, package in files for it in imported_by(file)}
    return {str(file): file for file, _ in files}, names | set(homes_of(module))


@cache
def _has(folder: Path, top: str) -> bool:
    return (folder / top).is_dir() or (folder / f"{top}.py").is_file()


def hashed(files: Iterable[Path]) -> Code:
    """Each file's `code_hash`."""
    root = project_root() or Path.cwd()
    return {
        Path(
            os.path.relpath(it, PACKAGE.parent if it.is_relative_to(PACKAGE) else root)
        ).as_posix(): code_hash(it)
        for it in files
    }


def check_notebook(path: Path) -> None:
    """Refuse a notebook that is damaged, or that would ignore the workflow's parameters."""
    try:
        imported_by(path)
        tags = [cell["metadata"].get("tags", []) for cell in json.loads(path.read_bytes())["cells"]]
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise DataError(
            f"{path} is missing or damaged. Restore it from git, or delete it and run "
            "`evofolio init .`"
        ) from error
    if not any("parameters" in own for own in tags):
        raise DataError(
            f"{path} has no cell with the tag 'parameters', so its own defaults would replace the "
            "config's values. Add that tag to the cell that sets them: in JupyterLab, under "
            "Common Tools in the right sidebar."
        )


def _loaded_lazily(names: Iterable[str]) -> Iterator[str]:
    """What `evofolio` and `evofolio.research` import only when a name of theirs is used."""
    for name in names:
        module, _, last = name.rpartition(".")
        if module == research.__name__ and last in research.HOMES:
            yield research.HOMES[last]
        elif name == "evofolio":
            yield from ("evofolio.api.*", "evofolio.algorithms.*")
        elif name == research.__name__ and not any(it.startswith(f"{name}.") for it in names):
            yield from research.HOMES.values()


def _module_named(text: str) -> tuple[str, list[Path]]:
    """The module that a text names, if any, and a further folder in which to look for it."""
    if (plain := text.removesuffix("-tuned")) in algorithm_names():
        return module_of(plain), []
    module, colon, function = text.rpartition(":")
    if not (colon and function.replace(".", "").isidentifier()):
        return "", []
    if module.endswith(".py"):
        return Path(module).stem, [Path(module).expanduser().resolve().parent]
    return module if module.replace(".", "").isidentifier() else "", []


def _texts_in(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping | list | tuple):
        for item in value.items() if isinstance(value, Mapping) else value:
            yield from _texts_in(item)


def _texts_of(file: Path) -> list[str]:
    """The short strings in a file's code. A notebook's own parameters are only defaults."""

    def find() -> list[str]:
        pieces: list[str | bytes] = [content]
        if file.suffix == ".ipynb":
            cells = [it for it in json.loads(content)["cells"] if it["cell_type"] == "code"]
            pieces = [
                "".join(it["source"])
                for it in cells
                if "parameters" not in it["metadata"].get("tags", [])
            ]
        found = set()
        for piece in pieces:
            with suppress(SyntaxError, ValueError):
                found |= {
                    it.value for it in ast.walk(ast.parse(piece)) if isinstance(it, ast.Constant)
                }
        return sorted(it for it in found if isinstance(it, str) and " " not in it)

    content = file.read_bytes()
    texts: list[str] = remembered("texts-1", content, find)
    return texts


def _users_folders() -> list[Path]:
    """The project, the working directory, and all on the path that is not an installed library."""
    return [*dict.fromkeys([project_root() or Path.cwd(), Path.cwd(), *_on_path(*sys.path)])]


@cache
def _on_path(*entries: str) -> list[Path]:
    installed = [
        Path(it).resolve() for it in (sys.prefix, sys.base_prefix, site.getusersitepackages())
    ]
    folders = (Path(entry).resolve() for entry in entries if entry)
    return [it for it in folders if not any(map(it.is_relative_to, installed))]

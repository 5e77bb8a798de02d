"""Running a notebook through papermill, in this environment's own kernel."""

import os
import sys
import tempfile
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager

from evofolio.errors import EvofolioError
from evofolio.files import write_text

_KERNEL_STARTS = 3
_START_FAULTS = ("Kernel didn't respond", "Kernel died before replying")
_LONGEST_PARENT = 72  # bytes; a socket's whole path may have 103 on macOS, and 107 on Linux
_SHORT_FOLDERS = ("/tmp", "/var/tmp", "/dev/shm")


def execute(notebook: Path, executed: Path, parameters: Mapping[str, Any]) -> None:
    """The `executed` copy is kept whether or not it ran through."""
    started: list[Any] = []
    try:
        # Off the main thread, nbclient leaves Ctrl-C alone. It would take it for a dead kernel.
        with ThreadPoolExecutor() as thread:
            thread.submit(_execute, notebook, parameters, started).result()
    except papermill.PapermillExecutionError as error:
        fault = f"{notebook} failed: {error.ename}: {error.evalue}"
    except RuntimeError as error:
        fault = f"The kernel of {notebook} stopped: {error}. If memory ran out, use fewer --cores."
    else:
        return _keep(started[-1], executed)
    if started:
        try:
            _keep(started[-1], executed)
            fault += f"\nOpen {executed} to see the failing cell. Once it is mended, run again."
        except EvofolioError as error:
            fault += f"\n{error}"
    raise EvofolioError(fault)


def _keep(notebook: Any, path: Path) -> None:
    """Without its times and random ids, so that the same results give the same file."""
    notebook["metadata"].pop("papermill", None)
    notebook["metadata"]["language_info"] = {"name": "python"}
    for place, cell in enumerate(notebook["cells"]):
        tags = cell["metadata"].get("tags")
        cell |= {"id": f"cell-{place}", "metadata": {"tags": tags} if tags else {}}
        cell["source"] = cell["source"].rstrip("\n")  # papermill ends its own with a blank line
    write_text(path, nbformat.writes(notebook) + "\n")  # type: ignore[no-untyped-call]


def _execute(notebook: Path, parameters: Mapping[str, Any], started: list[Any]) -> None:
    for starts_left in reversed(range(_KERNEL_STARTS)):
        try:
            _execute_once(notebook, parameters, started)
            break
        except RuntimeError as error:
            if not (starts_left and str(error).startswith(_START_FAULTS)):
                raise


def _socket_folder() -> tempfile.TemporaryDirectory[str]:
    """A private folder whose path leaves room for a socket's name. A cluster's TMPDIR may not."""
    for parent in tempfile.gettempdir(), *_SHORT_FOLDERS:
        if len(os.fsencode(parent)) <= _LONGEST_PARENT:
            with suppress(OSError):
                return tempfile.TemporaryDirectory(prefix="evofolio-", dir=parent)
    raise EvofolioError(
        f"A notebook's kernel needs a folder for its sockets, and {tempfile.gettempdir()} cannot "
        f"serve. Set TMPDIR to a writable folder whose path has at most {_LONGEST_PARENT} bytes."
    )


def _execute_once(notebook: Path, parameters: Mapping[str, Any], started: list[Any]) -> None:
    """`started` gains the notebook in memory, which papermill fills as the cells run."""
    with _socket_folder() as sockets:

        class OwnKernel(AsyncKernelManager):
            """Ignores the user's kernels, and uses sockets: parallel kernels race for ports."""

            def __init__(self, **options: Any) -> None:
                files = {"ip": f"{sockets}/kernel", "connection_file": f"{sockets}/kernel.json"}
                super().__init__(transport="ipc", **files, **options)

            @property
            def kernel_spec(self) -> KernelSpec:
                launch = [sys.executable, "-P", "-m", "evofolio.pipeline.kernel", str(os.getpid())]
                return KernelSpec(argv=[*launch, "{connection_file}"], language="python")

        papermill.execute_notebook(
            notebook,
            None,
            dict(parameters),
            kernel_manager_class=OwnKernel,
            on_notebook_start=lambda notebook: started.append(notebook),
            progress_bar=False,
            request_save_on_cell_execute=False,
            stdout_file=sys.stdout,
            stderr_file=sys.stderr,
            start_timeout=120,
            shutdown_kernel="immediate",
        )

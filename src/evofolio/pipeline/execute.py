"""Running a notebook through papermill, in this environment's own kernel."""

import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager

from evofolio.errors import EvofolioError

_KERNEL_STARTS = 3
_START_FAULTS = ("Kernel didn't respond", "Kernel died before replying")


def execute(notebook: Path, executed: Path, parameters: Mapping[str, Any]) -> None:
    """The `executed` copy is kept whether or not it ran through."""
    executed.parent.mkdir(parents=True, exist_ok=True)
    for starts_left in reversed(range(_KERNEL_STARTS)):
        try:
            return _execute_once(notebook, executed, parameters)
        except papermill.PapermillExecutionError as error:
            raise EvofolioError(
                f"{notebook} failed: {error.ename}: {error.evalue}\n"
                f"Open {executed} to see the failing cell."
            ) from None
        except RuntimeError as error:
            if not (starts_left and str(error).startswith(_START_FAULTS)):
                raise EvofolioError(
                    f"The kernel of {notebook} stopped: {error}. If memory ran out, use fewer "
                    f"--cores. {executed} shows how far it got."
                ) from None
    return None


def _execute_once(notebook: Path, executed: Path, parameters: Mapping[str, Any]) -> None:
    with tempfile.TemporaryDirectory(prefix="evofolio-") as sockets:

        class OwnKernel(AsyncKernelManager):
            """Ignores the user's kernels, and uses sockets: parallel kernels race for ports."""

            def __init__(self, **options: Any) -> None:
                super().__init__(transport="ipc", ip=f"{sockets}/kernel", **options)

            @property
            def kernel_spec(self) -> KernelSpec:
                command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
                no_history = "--HistoryManager.enabled=False"  # one SQLite file, many writers
                return KernelSpec(argv=[*command, no_history], language="python")

        papermill.execute_notebook(
            notebook,
            executed,
            dict(parameters),
            kernel_manager_class=OwnKernel,
            progress_bar=False,
            request_save_on_cell_execute=False,
            stdout_file=sys.stdout,
            start_timeout=120,
        )

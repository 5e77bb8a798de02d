"""All that a study's notebooks, and a study of your own, import. docs/notebooks.md describes it.

These names are stable. Each is loaded on first use, so that a grid does not wait for seaborn, and
is not rerun after an edit to a plot.
"""

from importlib import import_module
from typing import Any

_NAMES = {
    "pipeline.shard": "Grid",
    "pipeline.showing": "Analysis",
    "studies.settings": "StudySettings",
    "studies.study": "Plan Printed Shard Study",
    "studies.repeats": "over_seeds",
    "algorithms.core.method": "Method",
    "model.constraints": "Constraints",
    "model.objective": "Objective",
    "model.problem": "Problem",
    "model.risks": "risk_named",
    "solver.solve": "solve",
    "studies.outputs": "claim figure table",
    "output.tables": "Table",
    "output.style": "panels",
    "studies.plots": "intervals",
    "studies.reproduced": "Cell",
    "evaluation.effects": "mean_effect share_effect",
    "evaluation.claims": "Evidence above all_of below equivalent",
}
HOMES = {name: f"evofolio.{home}" for home, names in _NAMES.items() for name in names.split()}
__all__ = sorted(HOMES)


def __getattr__(name: str) -> Any:
    if name not in HOMES:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return getattr(import_module(HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__

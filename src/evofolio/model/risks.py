"""The risks by name: `cvar` is the record `RISK` of measures/cvar.py."""

from functools import cache
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from evofolio.errors import SettingError, suggest

if TYPE_CHECKING:
    from evofolio.model.measure import Measure

_MODULES = "evofolio.model.measures.*"  # written so, `imports.py` counts all of them as imported


@cache
def risk_names() -> tuple[str, ...]:
    """Variance first, and the rest by name. This loads none of them."""
    stems = [file.stem for file in (Path(__file__).parent / "measures").glob("[a-z]*.py")]
    return tuple(sorted(stems, key=lambda name: (name != "variance", name)))


def risk_named(name: str) -> "Measure":
    """The record of one of `risk_names()`."""
    if name not in risk_names():
        raise SettingError(f"Unknown risk '{name}'. {suggest(name, risk_names())}")
    measure: Measure = import_module(_MODULES.replace("*", name)).RISK
    return measure

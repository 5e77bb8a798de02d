"""An option that gives a value for each name: a mapping, a Series, or the path of a file."""

import math
import os
from collections.abc import Collection, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from evofolio.data.intake.mappings import Kind, read_mapping
from evofolio.errors import SettingError

ByName: TypeAlias = "Mapping[Any, Any] | pd.Series | str | os.PathLike[str]"

# What a file may call the column that an option reads, where it has several.
_TITLES = {
    "holdings": ("weight", "weights", "holding", "holdings"),
    "floor": ("floor", "min", "least"),
    "cap": ("cap", "max", "most"),
    "mean": ("mean", "forecast", "expectedreturn"),
    "prices": ("price", "last", "close"),
    "lot": ("lot", "lotsize"),
}
_MOST_CHOICES = 12


def is_by_name(value: Any) -> bool:
    """Whether an option that may also be a single number is given by name."""
    if isinstance(value, str):
        try:
            float(value)
        except ValueError:
            return True
    return isinstance(value, Mapping | pd.Series | pd.DataFrame | os.PathLike)


def entries(option: str, given: Any, names: Collection[str], kind: Kind) -> dict[str, Any]:
    """The option as a dict, whose keys are text as the data's names are. A file needs `names`."""
    if isinstance(given, str | os.PathLike):
        return read_mapping(Path(given).expanduser(), set(names), kind, _TITLES.get(option, ()))
    if isinstance(given, pd.DataFrame) and given.shape[1] == 1:
        given = given.iloc[:, 0]
    if not isinstance(given, Mapping | pd.Series):
        raise SettingError(
            f"{option}: a {type(given).__name__} has no names to align by. Give a dict or a "
            "Series by name, or the path of a file."
        )
    found: dict[str, Any] = {}
    for key, value in given.items():
        if str(key) in found:
            raise SettingError(f"{option}: '{key}' is listed twice. Keep one.")
        found[str(key)] = value
    return found


def numbers(option: str, given: Any, names: Collection[str]) -> dict[str, float]:
    """The option as a finite number for each name that it gives."""
    found = entries(option, given, names, "number")
    return {name: number(option, name, value) for name, value in found.items()}


def number(option: str, name: str, value: Any) -> float:
    """`value` as a finite float."""
    try:
        if math.isfinite(result := float(value)):
            return result
    except (TypeError, ValueError):
        pass
    raise SettingError(
        f"{option}: '{name}' has {value} in place of a number. Give one, or drop it."
    )


def check_known(option: str, given: Collection[str], names: Collection[str], lacks: str) -> None:
    """Refuse the names that are not among `names`. `lacks` is such as "the data has no asset"."""
    known = set(names)
    if not (unknown := [name for name in given if name not in known]):
        return
    folded = {name.casefold(): name for name in names}
    if nearest := get_close_matches(unknown[0].casefold(), folded, n=1):
        fix = f"Did you mean '{folded[nearest[0]]}'?"
    elif len(names) <= _MOST_CHOICES:
        fix = f"Choose from: {', '.join(names)}."
    else:
        fix = "Correct the name, or drop it."
    more = f", nor {len(unknown) - 1} more of those named" if unknown[1:] else ""
    raise SettingError(f"{option}: {lacks} '{unknown[0]}'{more}. {fix}")

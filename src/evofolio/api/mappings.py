"""An option that gives a value for each name: a mapping, a Series, or the path of a file."""

import math
import os
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import numpy as np
import pandas as pd

from evofolio.arrays import Floats
from evofolio.data.intake.findings import IN_A_NOTE, Log, first_few
from evofolio.data.intake.quotes import one_line
from evofolio.errors import SettingError

ByName: TypeAlias = "Mapping[Any, Any] | pd.Series | str | os.PathLike[str]"
Value = TypeVar("Value")

NO_ASSET = "the data has no asset"
_MOST_CHOICES = 12


def is_by_name(value: Any) -> bool:
    """Whether an option that may also be a single number is given by name."""
    if isinstance(value, str):
        try:
            float(value)
        except ValueError:
            return True
    return isinstance(value, Mapping | pd.Series | pd.DataFrame | os.PathLike)


def path_of(given: Any) -> Path | None:
    """The file that an option names, if it names one."""
    return Path(given).expanduser() if isinstance(given, str | os.PathLike) else None


def table_of(given: Any) -> Path | pd.DataFrame | None:
    """The file, or the DataFrame of several columns, in which the reader must find the values."""
    return given if isinstance(given, pd.DataFrame) and given.shape[1] > 1 else path_of(given)


@contextmanager
def noting(option: str, notes: list[str]) -> Iterator[Log]:
    """A log for the reader, whose findings then join the `notes` under the option's name."""
    yield (log := Log())
    notes += (f"{option}: {finding.told()}" for finding in log.findings())


def entries(option: str, given: Any, names: Collection[str]) -> dict[str, Any]:
    """A mapping or a Series as a dict, whose keys are spelt as the reader spells the `names`."""
    if isinstance(given, pd.DataFrame) and given.shape[1] == 1:
        given = given.iloc[:, 0]
    if not isinstance(given, Mapping | pd.Series):
        raise SettingError(
            f"{option}: a {type(given).__name__} has no names to align by. Give a dict or a "
            "Series by name, or the path of a file."
        )
    found: dict[str, Any] = {}
    for key, value in given.items():
        if (name := str(key) if str(key) in names else one_line(str(key))) in found:
            raise SettingError(f"{option}: '{key}' is listed twice. Keep one.")
        found[name] = value
    return found


def numbers(option: str, given: Any, names: Collection[str], notes: list[str]) -> dict[str, float]:
    """A finite number for each of the `names` that the option gives."""
    if (table := table_of(given)) is None:
        found = entries(option, given, known := set(names))
    else:
        from evofolio.data.intake.mappings import read_values  # loads Arrow

        with noting(option, notes) as log:
            found = read_values(table, option, known := set(names), log)
    found = within(option, found, names if len(names) <= _MOST_CHOICES else known, notes)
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


def aligned(values: Mapping[str, float], assets: Sequence[str], default: float = 0.0) -> Floats:
    """(n,) the values in the order of the assets."""
    return np.array([values.get(name, default) for name in assets], dtype=float)


def within(
    option: str, given: Mapping[str, Value], names: Collection[str], notes: list[str]
) -> dict[str, Value]:
    """The entries for the `names`. Others get a note, the likely slips first; all, a refusal."""
    known = set(names)
    kept = {name: value for name, value in given.items() if name in known}
    if not kept:
        check_known(option, given, names, NO_ASSET)
    if others := [name for name in given if name not in known]:
        unnamed = known - kept.keys()
        hints = {name: _nearest(name, unnamed) for name in others[: 50_000 // len(known)]}
        others.sort(key=lambda name: not hints.get(name))
        shown = [f"'{it}'" + (f" (is it '{hints[it]}'?)" if hints.get(it) else "") for it in others]
        notes.append(
            f"{option}: Left out names that the data lacks: {first_few(shown, IN_A_NOTE)}."
        )
    return kept


def check_known(option: str, given: Collection[str], names: Collection[str], lacks: str) -> None:
    """Refuse the names that are not among `names`. `lacks` is such as "the data has no asset"."""
    known = set(names)
    if not (unknown := [name for name in given if name not in known]):
        return
    if nearest := _nearest(unknown[0], names):
        fix = f"Did you mean '{nearest}'?"
    elif len(names) <= _MOST_CHOICES:
        fix = f"Choose from: {', '.join(names)}."
    else:
        fix = "Correct the name, or drop it."
    more = f", nor {len(unknown) - 1} more of those named" if unknown[1:] else ""
    raise SettingError(f"{option}: {lacks} '{unknown[0]}'{more}. {fix}")


def _nearest(name: str, names: Collection[str]) -> str:
    folded = {it.casefold(): it for it in sorted(names)}
    return "".join(folded[it] for it in get_close_matches(name.casefold(), folded, n=1))

"""Groups and exposures. Each is a weighted sum of the portfolio, and its limits are one row."""

import math
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from evofolio.api import mappings
from evofolio.api.mappings import aligned
from evofolio.api.markets import MarketInput
from evofolio.arrays import Floats
from evofolio.errors import SettingError
from evofolio.model.constraints import LinearConstraint

Range = tuple[float, float]

_OPEN = -math.inf, math.inf


@dataclass(frozen=True)
class Sums:
    """Sums Σ cᵢwᵢ of one `kind`, "group" or "exposure", by name.

    Attributes:
        coefficients: each sum's c by asset. An asset that is not named has 0.
        limits: the least and the most of each sum that has limits.
    """

    kind: str
    coefficients: dict[str, dict[str, float]] = field(default_factory=dict)
    limits: dict[str, Range] = field(default_factory=dict)

    def rows(self, assets: Sequence[str]) -> Iterator[LinearConstraint]:
        """The limits on a portfolio of these assets."""
        for name, (least, most) in self.limits.items():
            if (row := aligned(self.coefficients[name], assets)).any() or not least <= 0 <= most:
                # The solver's tolerances are absolute, so a market value cannot stay in dollars.
                size = float(np.abs(row).max()) or 1.0
                unit = 1.0 if 0.01 <= size <= 1000 else 10.0 ** math.floor(math.log10(size))
                label = f"{self.kind} '{name}'" + f" (in units of {unit:g})" * (unit != 1)
                yield LinearConstraint(label, row / unit, least / unit, most / unit)

    def of(self, weights: pd.DataFrame, assets: Sequence[str]) -> pd.DataFrame:
        """A column for each sum, from `weights` with a column for each of the `assets`."""
        names = pd.Index(self.coefficients, dtype=object, name=self.kind)
        rows = np.array([aligned(row, assets) for row in self.coefficients.values()])
        totals = weights.to_numpy() @ rows.reshape(len(names), len(assets)).T
        return pd.DataFrame(totals, weights.index, names)

    def beside_limits(self, weights: Floats, assets: Sequence[str]) -> pd.DataFrame:
        """A row for each sum of the (n,) weights, with its `least` and its `most`."""
        if not self.coefficients:
            return _EMPTY[self.kind].copy(deep=False)
        rows = [
            (aligned(row, assets) @ weights, *self.limits.get(name, _OPEN))
            for name, row in self.coefficients.items()
        ]
        names = pd.Index(self.coefficients, dtype=object, name=self.kind)
        return pd.DataFrame(np.array(rows), names, _EMPTY[self.kind].columns)


_EMPTY = {
    kind: pd.DataFrame(columns=[title, "least", "most"], dtype=float)
    for kind, title in (("group", "weight"), ("exposure", "exposure"))
}


def groups_of(given: Any, limits: Any, names: Sequence[str], notes: list[str]) -> Sums:
    """The options `groups` and `group_limits`.

    A group goes by its label, or by "column: label" where two groupings share that label.
    """
    if given is None:
        return Sums("group")
    groupings = _columns("groups", given, names, notes)
    labels = {column: _labels(own, notes) for column, own in groupings.items()}
    spellings = {(c, it): {it, f"{c}: {it}"} for c, own in labels.items() for it in own.values()}
    asked = _ranges("group_limits", limits, {it for own in spellings.values() for it in own}, notes)
    if mappings.path_of(given):  # it may have any other columns, so those alone that limits need
        needed, lacking = list[str](), set(map(_folded, asked))
        for column in labels:
            offered = {
                _folded(it) for key in spellings if key[0] == column for it in spellings[key]
            }
            if not needed or lacking & offered:
                needed.append(column)
            lacking -= offered
        if len(labels) > 1:
            notes.append(f"groups: Read {' and '.join(map(repr, needed))}.")
        labels = {column: labels[column] for column in needed}

    groups = [(column, label) for column, label in spellings if column in labels]
    meant: dict[str, list[str]] = {}  # the groups that each spelling may stand for
    uses = Counter(_folded(label) for _, label in groups)
    titles = {(c, it): f"{c}: {it}" if uses[_folded(it)] > 1 else it for c, it in groups}
    for group, title in titles.items():
        for spelling in spellings[group]:
            meant.setdefault(_folded(spelling), []).append(title)
    members: dict[str, dict[str, float]] = {}
    listed = {name: None for own in groupings.values() for name in own}
    known = mappings.within("groups", listed, names, notes)
    for column, own in labels.items():
        for name in (name for name in own if name in known):
            members.setdefault(titles[column, own[name]], {})[name] = 1.0

    ranges: dict[str, Range] = {}
    unknown = [name for name in asked if _folded(name) not in meant]
    mappings.check_known("group_limits", unknown, list(titles.values()), "no asset is in the group")
    for name, (least, most) in asked.items():
        title, *others = meant[_folded(name)]
        if others or title in ranges:
            fix = f"Give '{title}' or '{others[0]}'" if others else "Keep one"
            raise SettingError(f"group_limits: '{name}' stands for two groups or limits. {fix}.")
        if 3 < (largest := most if most < math.inf else least) <= 100:
            raise SettingError(
                f"group_limits: these are fractions, and '{name}' has {largest:g}. "
                f"For {largest:g}%, give {largest / 100:g}."
            )
        ranges[title] = least, most
        members.setdefault(title, {})
    return Sums("group", members, ranges)


def exposures_of(given: Any, limits: Any, source: MarketInput, notes: list[str]) -> Sums:
    """The options `exposures` and `exposure_limits`. A column without limits may have gaps."""
    if given is None:
        return Sums("exposure")
    columns, assets = _columns("exposures", given, source.all_assets, notes), source.market.assets
    listed = {name: None for own in columns.values() for name in own}
    mappings.within("exposures", listed, source.all_assets, notes)
    ranges = _ranges("exposure_limits", limits, columns, notes)
    titles = {_folded(column): column for column in columns}
    ranges = {titles.get(_folded(name), name): ends for name, ends in ranges.items()}
    mappings.check_known("exposure_limits", ranges, columns, "exposures has no column")
    coefficients = {}
    for column, own in columns.items():
        values = pd.to_numeric(pd.Series([own.get(it) for it in assets]), errors="coerce")
        if (is_number := np.isfinite(values.to_numpy(float))).all():
            coefficients[column] = dict(zip(assets, values.tolist(), strict=True))
        elif column in ranges:
            raise SettingError(
                f"exposures: '{assets[is_number.argmin()]}' has no number under '{column}'. Give "
                "one for every asset, and 0 where it has none."
            )
        else:
            notes.append(f"exposures: Left out '{column}', which lacks a number for some asset.")
    return Sums("exposure", coefficients, ranges)


def _columns(
    option: str, given: Any, names: Collection[str], notes: list[str]
) -> dict[str, dict[str, Any]]:
    """Each column's values by asset, from a file, a DataFrame, a dict of columns, or one column."""
    known = set(names)
    if path := mappings.path_of(given):
        from evofolio.data.intake.mappings import read_columns, read_groupings  # loads Arrow

        with mappings.noting(option, notes) as log:
            return dict((read_groupings if option == "groups" else read_columns)(path, known, log))
    is_nested = isinstance(given, Mapping) and given and all(map(_is_mapping, given.values()))
    if not (is_nested or isinstance(given, pd.DataFrame)):
        given = {getattr(given, "name", None) or option[:-1]: given}
    columns = mappings.entries(option, dict(given.items()), ())
    return {column: mappings.entries(option, own, known) for column, own in columns.items()}


def _is_mapping(value: Any) -> bool:
    return isinstance(value, Mapping | pd.Series)


@lru_cache(maxsize=4096)
def _folded(label: str) -> str:
    return "".join(unicodedata.normalize("NFKC", label).split()).casefold().rstrip(".")


def _labels(given: dict[str, Any], notes: list[str]) -> dict[str, str]:
    """Each asset's group. Labels that differ in case or spaces alone take the first spelling."""
    labels, spellings, joined = {}, dict[str, str](), {}
    for name, group in given.items():
        if not (isinstance(group, str) or pd.api.types.is_scalar(group)):
            raise SettingError(
                f"groups: '{name}' has a {type(group).__name__}. Map each asset to one group, "
                "such as {'KO': 'Staples', 'XOM': 'Energy'}."
            )
        if not pd.isna(group) and (label := str(group)).strip():
            labels[name] = spellings.setdefault(_folded(label), label)
            if labels[name] != label:
                joined[label] = f"'{label}' as '{labels[name]}'"
    if joined:
        notes.append(f"groups: Took {', '.join(joined.values())}.")
    return labels


def _ranges(option: str, given: Any, names: Collection[str], notes: list[str]) -> dict[str, Range]:
    """Limits by name. One that is nested, or keyed by a pair, goes by "column: label"."""
    if given is None:
        return {}
    if (table := mappings.table_of(given)) is not None:
        from evofolio.data.intake.mappings import read_ranges  # loads Arrow

        with mappings.noting(option, notes) as log:
            given = read_ranges(table, _AnySpelling(names), log)
    elif _is_mapping(given):
        flat: dict[Any, Any] = {}
        for key, limit in given.items():
            inner = limit.items() if isinstance(limit, Mapping) else None
            name = ": ".join(map(str, key)) if isinstance(key, tuple) else key
            flat |= {f"{key}: {it}": ends for it, ends in inner} if inner else {name: limit}
        given = flat if len(flat) >= len(given) else given  # which is refused for its repeat
    ranges = {}
    for name, limit in mappings.entries(option, given, names).items():
        ends = list(limit) if np.ndim(limit) == 1 else [None, limit]
        if len(ends) != 2:
            raise SettingError(f"{option}: '{name}' has {limit}. Give (least, most).")
        least, most = (
            end if value is None or value == end else mappings.number(option, name, value)
            for value, end in zip(ends, _OPEN, strict=True)
        )
        if least > most:
            raise SettingError(
                f"{option}: '{name}' has a least of {least:g}, above its most of {most:g}. "
                "Give (least, most)."
            )
        ranges[name] = least, most
    return ranges


class _AnySpelling(frozenset[str]):
    """Names that are found in any letter case, and with any spaces."""

    def __new__(cls, names: Collection[str]) -> "_AnySpelling":
        return super().__new__(cls, map(_folded, names))

    def __contains__(self, name: object) -> bool:
        return super().__contains__(_folded(str(name)))

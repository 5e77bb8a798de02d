"""Each printed value beside ours, and the checks that the pair allows.

A check is one test that could fail. Either our value must be near the printed one, or, where our
data only stands in for the paper's, two methods must come in the printed order.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from evofolio.arrays import Floats, Indices, Mask
from evofolio.errors import SettingError
from evofolio.studies.reproduced import (
    CLOSE,
    KEY,
    SPREADS_IN_A_MATCH,
    Published,
    grade,
    rounding_of,
)
from evofolio.studies.study import Printed

VERDICTS = ["match", "close", "differs", "uninformative", "not-comparable"]
NOT_RUN, MISPRINT, UNEXPLAINED = "not run", "misprint", "unexplained"
POOLED = "pooled"  # the `instance` of a cell that draws on both halves, such as a grand mean
# Why a number is uninformative
TRIVIAL = "it is a sign, or a yes or no"
REPEATED = "it repeats another number"
CONSTANT = "a constant would pass"
COARSE = "it is printed with too few digits"
NOISY = "our noise covers half of its value"

_SPREADS_IN_A_MISS = 3
_FEWEST_ALIKE = 3  # printed values of one measure, before it means anything that they are alike


def graded(published: Published, cells: pd.DataFrame, printed: Printed) -> pd.DataFrame:
    """A row for each published value, in the published order, with our cell as written.

    It adds the `verdict`, and in `void` the reason why no run could fail it, if there is one.
    """
    if (twice := cells.duplicated([*KEY, "reading"])).any():
        raise SettingError(f"Two cells are for {cells[twice].iloc[0][KEY].tolist()}. Give one.")
    theirs = published.frame.rename(columns={"note": "remark"})
    ours = cells[cells["reading"] == ""].drop(columns="reading")
    rows = theirs.merge(ours, on=KEY, how="left", indicator="found")
    texts = ["obstacle", "note", "cause", "repeats", "contest", "instance"]
    rows[texts] = rows[texts].astype(object).fillna("")
    rows[["trivial", "held_out"]] = rows[["trivial", "held_out"]].eq(True)
    rows.loc[rows["remark"].str.startswith(printed.misprints), "obstacle"] = MISPRINT
    rows.loc[rows["found"] != "both", ["obstacle", "note"]] = NOT_RUN, "the config leaves it out"
    rows["instance"] = rows["instance"].mask(lambda it: it == "", rows["dataset"] + rows["case"])
    rows["held_out"] &= rows["instance"] != POOLED
    rows["rounding"] = rows["text"].map(rounding_of)
    rows["void"] = _void(rows)
    noisy = _is_noisy(rows, *rows[["reproduced", "spread"]].to_numpy(float).T)
    reason = rows["void"].mask((rows["void"] == "") & noisy, NOISY)
    verdict = pd.Series(map(grade, rows["text"], rows["reproduced"], rows["spread"]), dtype=object)
    verdict = verdict.mask(reason != "", "uninformative")
    rows["verdict"] = verdict.mask(rows["obstacle"] != "", "not-comparable")
    rows["reason"] = rows["obstacle"].mask(rows["obstacle"] == "", reason)
    rows["cause"] = rows["cause"].replace("", UNEXPLAINED).where(rows["verdict"] == "differs", "")
    return rows


def _is_noisy(rows: pd.DataFrame, values: Floats, spreads: Floats) -> Mask:
    """Would our noise let half of the printed value pass? A plain miss counts all the same."""
    theirs, spreads = rows["value"].to_numpy(), np.nan_to_num(spreads)
    missed = np.abs(values - theirs) > _SPREADS_IN_A_MISS * spreads
    noisy: Mask = (SPREADS_IN_A_MATCH * spreads >= np.abs(theirs) / 2) & ~missed
    return noisy


def _void(rows: pd.DataFrame) -> pd.Series:
    usable = rows["value"].where(rows["obstacle"] == "")
    measure = usable.groupby([rows["table"], rows["metric"]])
    least, most = measure.transform("min"), measure.transform("max")
    alike = (most - least <= CLOSE * (most + least).abs()) & (
        measure.transform("count") >= _FEWEST_ALIKE
    )
    reasons = {
        TRIVIAL: rows["trivial"],
        REPEATED: rows["repeats"] != "",
        CONSTANT: alike | _near(rows, rows["constant"].to_numpy(float)),
        COARSE: rows["rounding"] >= rows["value"].abs() / 2,
    }
    return pd.Series(np.select(list(reasons.values()), list(reasons), ""), dtype=object)


def _near(rows: pd.DataFrame, ours: Floats, spreads: Floats | float = 0.0) -> Mask:
    """Within the rounding, within CLOSE, or within the noise that `spreads` allows."""
    theirs = rows["value"].to_numpy()
    room = np.maximum(rows["rounding"].to_numpy() * (1 + 1e-9), CLOSE * np.abs(theirs))
    near: Mask = np.abs(ours - theirs) <= np.maximum(
        room, SPREADS_IN_A_MATCH * np.nan_to_num(spreads)
    )
    return near


@dataclass(frozen=True)
class Checks:
    """The checks of a paper's `graded` rows: first those of values, and then those of order."""

    rows: pd.DataFrame

    @cached_property
    def _values(self) -> Indices:
        return np.flatnonzero((self.rows["obstacle"] == "") & (self.rows["void"] == ""))

    @cached_property
    def _pairs(self) -> tuple[Indices, Indices]:
        """The rows of each pair in a contest that the paper tells apart, its higher value first."""
        rows = self.rows
        stands_in = ~rows["obstacle"].isin(["", MISPRINT, NOT_RUN]) & (rows["contest"] != "")
        entered = rows[stands_in & ~rows["trivial"] & (rows["repeats"] == "")]
        entered = entered[["table", "contest", "value", "rounding"]].reset_index()
        pairs = entered.merge(entered, on=["table", "contest"])
        pairs = pairs[
            pairs["value_x"] - pairs["value_y"] > pairs["rounding_x"] + pairs["rounding_y"]
        ]
        return pairs["index_x"].to_numpy(int), pairs["index_y"].to_numpy(int)

    @cached_property
    def frame(self) -> pd.DataFrame:
        """For each check, its `table`, `instance` and `held_out`, and whether it is `of_order`."""
        first, second = self.both_rows
        frame = self.rows.loc[first, ["table", "instance", "held_out"]].reset_index(drop=True)
        frame["held_out"] &= self.rows["held_out"].to_numpy()[second]
        return frame.assign(of_order=frame.index >= len(self._values))

    @property
    def both_rows(self) -> tuple[Indices, Indices]:
        """The two rows that each check reads. A check of a value has the same one twice."""
        higher, lower = self._pairs
        return np.append(self._values, higher), np.append(self._values, lower)

    def passed(self, values: Floats, spreads: Floats | None = None) -> Mask:
        """From (..., rows) values to (..., checks). Without `spreads`, noise excuses nothing."""
        higher, lower = self._pairs
        near = _near(self.rows, values, 0.0 if spreads is None else spreads)[..., self._values]
        return np.concatenate([near, values[..., higher] > values[..., lower]], axis=-1)

    def informative(self, values: Floats, spreads: Floats) -> Mask:
        """The checks that our own noise does not decide."""
        higher, lower = self._pairs
        noise = SPREADS_IN_A_MATCH * np.hypot(*np.nan_to_num([spreads[higher], spreads[lower]]))
        apart = np.abs(values[higher] - values[lower]) > noise
        return np.append(~_is_noisy(self.rows, values, spreads)[self._values], apart)

    def overlap(self, values: Floats, counted: Mask) -> dict[int, float]:
        """By table, how many times the variance of its passes exceeds that of independent checks.

        Under shuffling, two pairs that share a value have a correlation of ±1/3 (Kendall).
        """
        first, second = (rows[counted & self.frame["of_order"]] for rows in self.both_rows)
        signs, ends = np.sign(values[first] - values[second]), np.append(first, second)
        net = np.bincount(ends, np.append(signs, -signs), len(values))
        shared = pd.Series(net**2 - np.bincount(ends, minlength=len(values))) / 3
        checks = self.frame["table"][counted].value_counts()
        return dict((1 + shared.groupby(self.rows["table"]).sum() / checks).clip(lower=1))

    def chance(self, values: Floats, spreads: Floats, counted: Mask) -> Floats:
        """Each check's chance to pass, were the `counted` values of each measure shuffled."""
        chances = np.full(len(self.frame), 0.5)
        places = np.flatnonzero(counted[: len(self._values)])
        rows = self.rows.loc[self._values[places]].assign(place=places)
        for _, own in rows.groupby(["table", "metric"]):
            ours = values[own.index, None], spreads[own.index, None]
            # A measure with one value has nothing to change places with.
            chances[own["place"]] = _near(own, *ours).mean(axis=1) if len(own) > 1 else 0.0
        return chances

"""What did the authors most likely run? One reading, chosen on half of a paper, graded on the rest.

A reading is one way to settle all the choices that a paper leaves open. Readings are compared by
the share of checks that they pass, with no allowance for noise, so that a noisy one gains nothing.
"""

from dataclasses import dataclass, field
from itertools import product
from typing import Literal

import numpy as np
import pandas as pd

from evofolio.arrays import Floats, Mask
from evofolio.errors import SettingError, suggest
from evofolio.evaluation.significance import LEVEL, signed_rank
from evofolio.studies.grading import POOLED, Checks
from evofolio.studies.reproduced import KEY
from evofolio.studies.study import Printed

FEWEST_INSTANCES = 5  # in each half; with fewer, no signed-rank test can reach 5%
FEWEST_CHECKS = 20
LEAST_GAIN = 0.05  # of the share of held-out checks passed


@dataclass(frozen=True)
class Recovery:
    """The reading that fits a paper best, and how it fares.

    Attributes:
        status: "recovered" if it does clearly better than the text on the held-out half, and
            "rejected" if not. A "hypothesis" was chosen on all checks, since they are too few to
            split, and so was never graded. With "none", no reading beats the text.
        best: its departures from the text, joined with "+". `words` describes each.
        checks: how many it is graded on: the held-out ones, or for a hypothesis all.
        written, share: the share of those that the text passes, and that it does.
        mended, broken: how many of those only it passes, and only the text.
        p_value: of Wilcoxon's one-sided signed-rank test of the gain on each held-out instance.
        readings: every reading's share on the first half, and where it was run, on the other.
        values, spreads: ours under it, for each published value.
    """

    status: Literal["recovered", "rejected", "hypothesis", "none"] = "none"
    best: str = ""
    words: tuple[str, ...] = ()
    checks: int = 0
    instances: int = 0
    written: float = np.nan
    share: float = np.nan
    mended: int = 0
    broken: int = 0
    p_value: float = np.nan
    readings: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    values: Floats = field(default_factory=lambda: np.empty(0), repr=False)
    spreads: Floats = field(default_factory=lambda: np.empty(0), repr=False)

    @property
    def reading(self) -> str | None:
        """The recovered reading, or None if there is none."""
        return self.best if self.status == "recovered" else None


def departures(reading: str) -> frozenset[str]:
    """The keys in a reading's name."""
    return frozenset(filter(None, reading.split("+")))


def recover(checks: Checks, cells: pd.DataFrame, printed: Printed) -> Recovery:
    """Choose the reading that passes most of the first half, and grade it on the second."""
    frame = checks.frame
    if (cells["reading"] == "").all() or (frame["instance"] == POOLED).all():
        return Recovery()
    held_out = frame["held_out"].to_numpy()
    single = (frame["instance"] != POOLED).to_numpy()
    halves = frame[single & held_out], frame[single & ~held_out]
    split = all(
        len(it) >= FEWEST_CHECKS and it["instance"].nunique() >= FEWEST_INSTANCES for it in halves
    )
    choosing, grading = (single & ~held_out, held_out) if split else (single, single)
    names, values, spreads, run = _under_each_reading(checks.rows, cells, printed, split)
    passed = checks.passed(values)
    complete = run[:, checks.both_rows[0]] & run[:, checks.both_rows[1]]

    def shares(half: Mask) -> Floats:
        return np.where(complete[:, half].all(axis=1), passed[:, half].mean(axis=1), np.nan)

    readings = pd.DataFrame(
        {"reading": names, "chosen_on": shares(choosing), "held_out": shares(grading)}
    )
    readings = readings.dropna(subset="chosen_on")
    # Of equals, the first has the fewest departures.
    best = int(readings.dropna()["chosen_on"].idxmax())
    readings = readings.assign(held_out=readings["held_out"].where(np.full(len(readings), split)))
    gain = pd.Series(passed[best].astype(int) - passed[0])[grading]
    by_instance = gain.groupby(frame["instance"]).mean()
    test = signed_rank(by_instance, 0.0)
    p_value = test.p_value / 2 if test.effect > 0 else 1 - test.p_value / 2
    clear = p_value <= LEVEL and gain.mean() >= LEAST_GAIN
    words = {key: text for factor in printed.factors for key, text in factor.items()}
    return Recovery(
        "none" if not best else "hypothesis" if not split else "recovered" if clear else "rejected",
        names[best],
        tuple(text for key, text in words.items() if key in departures(names[best])),
        checks=len(gain),
        instances=len(by_instance),
        written=float(passed[0, grading].mean()),
        share=float(passed[best, grading].mean()),
        mended=int((gain > 0).sum()),
        broken=int((gain < 0).sum()),
        p_value=p_value if split else np.nan,
        readings=readings.reset_index(drop=True),
        values=np.where(checks.rows["instance"] == POOLED, np.nan, values[best]),
        spreads=spreads[best],
    )


def _under_each_reading(
    rows: pd.DataFrame, cells: pd.DataFrame, printed: Printed, split: bool
) -> tuple[list[str], Floats, Floats, Mask]:
    """The readings' names, and for (readings, rows) our value, its spread, and whether it was run.

    A departure that no reading of a cell names leaves that cell as it is. One that no held-out
    cell names was only screened, and counts as not run on that half.
    """
    placed = cells.merge(rows[KEY].reset_index(), on=KEY)
    known = [key for factor in printed.factors for key in factor]
    given = {departures(name): own for name, own in placed.groupby("reading")}
    used = frozenset[str]().union(*given)
    for key in sorted(used - set(known)):
        raise SettingError(
            f"A cell's reading has '{key}', which no factor has. {suggest(key, known)}"
        )
    levels = [["", *(key for key in factor if key in used)] for factor in printed.factors]
    combined = sorted(([key for key in keys if key] for keys in product(*levels)), key=len)
    stored = np.full((3, len(given) + 1, len(rows)), np.nan)  # the last reading was never run
    matters = np.zeros((len(rows), len(known) + 1), dtype=bool)
    for place, (keys, own) in enumerate(given.items()):
        stored[:, place, own["index"]] = own[["reproduced", "spread"]].assign(run=1.0).to_numpy().T
        matters[np.ix_(own["index"], [known.index(key) for key in keys])] = True
    if split:
        held_out = rows["held_out"].to_numpy()
        matters[held_out] |= ~matters[held_out].any(axis=0)
    places = {keys: place for place, keys in enumerate(given)}
    found = np.empty((3, len(combined), len(rows)))
    for pattern in np.unique(matters, axis=0):
        mattering = {key for key, does in zip(known, pattern, strict=False) if does}
        sources = [places.get(frozenset(keys) & mattering, -1) for keys in combined]
        alike = (matters == pattern).all(axis=1)
        found[:, :, alike] = stored[:, :, alike][:, sources]
    return ["+".join(keys) for keys in combined], found[0], found[1], found[2] == 1

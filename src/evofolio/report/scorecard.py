"""Each published table, judged whole. These are all the thresholds."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import betainc

from evofolio.arrays import Floats, Mask
from evofolio.evaluation.significance import LEVEL
from evofolio.studies.grading import (
    COARSE,
    CONSTANT,
    MISPRINT,
    NOISY,
    NOT_RUN,
    REPEATED,
    TRIVIAL,
    Checks,
)
from evofolio.studies.recovery import Recovery
from evofolio.studies.study import Printed
from evofolio.words import counted, listed

STATUSES = {
    "reproduces-as-written": "Reproduces as written",
    "reproduces-as-recovered": "Reproduces as recovered",
    "agrees-in-part": "Agrees in part",
    "differs": "Differs",
    "cannot-be-checked": "Cannot be checked",
}
REPRODUCES = 0.75  # the share of a table's checks that must pass
IN_PART = 1 / 3  # of the way from what shuffled values would pass, to all
FEWEST = 4  # checks

_REASONS = {
    "proxy data": "values on stand-in data with no order that we can test",
    "simulated data": "results of random draws that we cannot repeat",
    "timing": "running times",
    MISPRINT: "misprints",
    NOT_RUN: "cases that this run left out",
    NOISY: "values that our noise would cover",
    TRIVIAL: "signs, or yes-or-no values",
    REPEATED: "repeats of other numbers",
    CONSTANT: "values that a constant would pass",
    COARSE: "values with too few digits",
}


@dataclass(frozen=True)
class Tally:
    """So many `checks` could have failed. Shuffled values would pass the share `chance` of them.

    They are worth as much as `checks / overlap` independent ones.
    """

    checks: int = 0
    passed: int = 0
    chance: float = np.nan
    overlap: float = 1.0

    @property
    def can_tell(self) -> bool:
        """Could these checks tell a reproduction from luck?"""
        return (
            self.checks >= FEWEST and self.chance < REPRODUCES and self._luck(self.checks) <= LEVEL
        )

    @property
    def reproduces(self) -> bool:
        """Do enough pass, and more than luck explains?"""
        enough = self.can_tell and self.passed >= REPRODUCES * self.checks
        return enough and self._luck(self.passed) <= LEVEL

    @property
    def agrees_in_part(self) -> bool:
        """Do clearly more pass than shuffled values would?"""
        least = self.chance + IN_PART * (1 - self.chance)
        return self.can_tell and self.passed >= least * self.checks - 1e-9

    def _luck(self, passed: int) -> float:
        """The binomial chance of so many passes or more, for counts that need not be whole."""
        failed = self.checks - passed
        return float(betainc(passed / self.overlap, failed / self.overlap + 1, self.chance))


def status_of(written: Tally, best: Tally, is_recovered: bool) -> str:
    """A key of STATUSES. The tally of the `best` reading is of held-out checks alone.

    A table that reproduces under a reading that is not recovered agrees in part, so that a
    recovery near its threshold moves no table by more than one status.
    """
    if written.reproduces:
        return "reproduces-as-written"
    if is_recovered and best.reproduces:
        return "reproduces-as-recovered"
    if written.agrees_in_part or best.reproduces or (is_recovered and best.agrees_in_part):
        return "agrees-in-part"
    can_tell = written.can_tell or (is_recovered and best.can_tell)
    return "differs" if can_tell else "cannot-be-checked"


def scorecard(checks: Checks, recovery: Recovery, printed: Printed) -> pd.DataFrame:
    """A row for each published table: its status, the counts behind it, and one sentence."""
    rows, frame = checks.rows, checks.frame
    ours = rows["reproduced"].to_numpy(float), rows["spread"].to_numpy(float)
    written = _tallies(checks, *ours, np.ones(len(frame), dtype=bool))
    held_out = frame["held_out"].to_numpy()
    graded, is_recovered = recovery.status in ("recovered", "rejected"), bool(recovery.reading)
    best = _tallies(checks, recovery.values, recovery.spreads, held_out) if graded else {}
    card = []
    for table, own in rows.groupby("table"):
        first, second = written.get(table, Tally()), best.get(table, Tally())
        kinds = frame.loc[frame["table"] == table, "of_order"].map({False: "values", True: "order"})
        judged_by = " and ".join(kinds.unique())
        sentence = _sentence(own, judged_by, first)
        if second.reproduces or (is_recovered and second.checks):
            reading = (
                "recovered reading" if is_recovered else "best reading, which is not recovered"
            )
            sentence += (
                f" Under the {reading}, {second.passed} of {second.checks} held-out ones do."
            )
        card.append(
            {
                "table": table,
                "status": status_of(first, second, is_recovered),
                "judged_by": judged_by,
                "numbers": len(own),
                "uninformative": (own["verdict"] == "uninformative").sum(),
                "not_comparable": (own["verdict"] == "not-comparable").sum(),
                "checks": first.checks,
                "passed": first.passed,
                "passed_if_shuffled": round(first.chance * first.checks, 1),
                "held_out_checks": second.checks,
                "held_out_passed": second.passed,
                "sentence": f"{sentence} {printed.remarks.get(table, '')}".strip(),
            }
        )
    return pd.DataFrame(card)


def _tallies(checks: Checks, values: Floats, spreads: Floats, among: Mask) -> dict[int, Tally]:
    counts = checks.informative(values, spreads) & among
    frame = checks.frame.assign(
        passed=checks.passed(values, spreads), chance=checks.chance(values, spreads, counts)
    )
    overlap = checks.overlap(values, counts)
    return {
        table: Tally(
            len(own), int(own["passed"].sum()), float(own["chance"].mean()), overlap[table]
        )
        for table, own in frame[counts].groupby("table")
    }


def _sentence(rows: pd.DataFrame, judged_by: str, written: Tally) -> str:
    noun, predicate = {
        "values": ("informative number", "agree with ours"),
        "order": ("pair", "of values that we can tell apart come in the printed order"),
    }.get(judged_by, ("check", "of a value or an order pass"))
    if not written.checks:
        reasons = rows["reason"].value_counts().items()
        parts = listed(f"{_REASONS.get(reason, reason)} ({count:,})" for reason, count in reasons)
        text = f"It has only {parts}"
    else:
        text = (
            f"As written, {written.passed:,} of {counted(written.checks, noun)} {predicate}, "
            f"where shuffled values would give {written.chance * written.checks:,.0f}"
        )
        enough = written.passed >= REPRODUCES * written.checks
        if not written.can_tell or (enough and not written.reproduces):
            text += "; these checks cannot rule out luck"
    return f"{text}."

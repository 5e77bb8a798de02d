"""Check the verdicts and the grader against runs under other master seeds.

    ./run snakemake --cores 8 --config seed=2 folder=seed2
    ./run python benchmarks/robustness.py seed2

No verdict may turn between holds and fails, and no table may move by more than one status. With
another seed's values in place of the print a table should reproduce; with those values shuffled,
or taken from another market, it should not.
"""

import argparse
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from evofolio.pipeline.jobs.compare import stored_comparison
from evofolio.pipeline.layout import Layout
from evofolio.report.comparison import Comparison
from evofolio.report.scorecard import STATUSES
from evofolio.studies.reproduced import KEY, Published
from evofolio.studies.study import load_study, study_keys

SHUFFLES = 20


def moved(study: str, other: Layout) -> Iterator[tuple[bool, str]]:
    """Each verdict and status that differs, and whether it moved too far."""
    ours, theirs = (pd.read_csv(it.table(study, "claims")) for it in (Layout(), other))
    for row in ours.merge(theirs, on="claim").query("verdict_x != verdict_y").itertuples():
        turned = {row.verdict_x, row.verdict_y} == {"holds", "fails"}
        yield turned, f"{row.claim}: {row.verdict_x} -> {row.verdict_y}"
    first, second = (stored_comparison(it, study) for it in (Layout(), other))
    if (found := [(it.recovery.status, it.recovery.best) for it in (first, second)])[0] != found[1]:
        yield False, f"The best reading: {found[0]} -> {found[1]}"
    steps = list(STATUSES)
    for row in first.scorecard.merge(second.scorecard, on="table").itertuples():
        if distance := abs(steps.index(row.status_x) - steps.index(row.status_y)):
            yield distance > 1, f"Table {row.table}: {row.status_x} -> {row.status_y}"


def against(ours: Comparison, rows: pd.DataFrame, values: pd.Series) -> pd.DataFrame:
    """The scorecard, were these values the print. Tables that cannot be checked are left out."""
    given = rows[KEY].assign(value=values.map("{:.5g}".format), note="")[np.isfinite(values)]
    with tempfile.TemporaryDirectory() as folder:
        given.to_csv(file := Path(folder, "printed.csv"), index=False)
        as_written = ours.cells[ours.cells["reading"] == ""]
        card = Comparison(Published(file), as_written, ours.printed).scorecard
    return card[card["status"] != "cannot-be-checked"]


def controls(study: str, other: Layout) -> Iterator[tuple[str, pd.DataFrame]]:
    """Scorecards against another seed, against its values shuffled, and against other markets."""
    ours, rows = stored_comparison(Layout(), study), stored_comparison(other, study).values
    values, rng = rows["reproduced"], np.random.default_rng(1)
    yield "another seed", against(ours, rows, values)
    for _ in range(SHUFFLES):
        shuffled = values.groupby([rows["table"], rows["metric"]]).transform(rng.permutation)
        yield "shuffled", against(ours, rows, shuffled)
    # Each market's values go to the next one. The order of methods should not depend on that.
    rank = rows.groupby(["table", "metric", "method", "dataset"]).cumcount()
    alike = values.groupby([rows["table"], rows["metric"], rows["method"], rank])
    elsewhere = alike.transform(lambda it: np.roll(it, 1) if len(it) > 1 else np.nan)
    if elsewhere.notna().any():
        yield "another market", against(ours, rows, elsewhere).query("judged_by == 'values'")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folders", nargs="+", help="of results/, each a run under another seed")
    papers = [key for key in study_keys() if load_study(key).printed]
    too_far, tried, reproduced = False, Counter[str](), Counter[str]()
    for other in map(Layout, parser.parse_args().folders):
        for study in papers:
            if not other.reproduced(study).exists():
                print(f"{other.folder} {study}: not run")
                continue
            for fault, text in moved(study, other):
                print(f"{other.folder} {study}: {text}{' TOO FAR' * fault}")
                too_far |= fault
            for control, card in controls(study, other):
                passes = card["status"] == "reproduces-as-written"
                tried[control] += len(card)
                reproduced[control] += int(passes.sum())
                odd = card["table"][passes != (control == "another seed")].tolist()
                if odd and control != "shuffled":
                    print(f"{other.folder} {study}: against {control}, the grader errs on {odd}")
    for control, count in tried.items():
        print(f"Against {control}, {reproduced[control]} of {count} tables reproduce.")
    sys.exit(too_far)


if __name__ == "__main__":
    main()

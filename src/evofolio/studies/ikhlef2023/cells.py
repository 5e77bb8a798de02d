"""Our value for each printed one.

The printed sets are points of one random front, so each is met by the set of ours that answers
it: the highest return at no more risk, and the least risk at no less return.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from evofolio.data.sources import read_rows
from evofolio.studies.ikhlef2023.instances import Instance
from evofolio.studies.ikhlef2023.scores import Results, select, sets_of
from evofolio.studies.reproduced import KEY, Cell, rounding_of
from evofolio.studies.typical import median_run

_NOTES = {
    "return": "the highest return at no more than the printed risk",
    "risk": "the least risk at no less than the printed return",
}


def reproduced_cells(results: Results, published: Path) -> Iterator[Cell]:
    rows = read_rows(published, [*KEY, "value"])
    printed = {(row["dataset"], row["case"], row["metric"]): row["value"] for row in rows}
    colonies = {it: select(results.picks, it, method="p-aco") for it in results.settings.instances}
    for row in rows:
        dataset, metric = row["dataset"], row["metric"]
        point, _, asset = row["case"].partition(";asset=")
        count = int(point.partition(";")[0].removeprefix("k="))
        if (runs := colonies.get(Instance(dataset, count))) is None:
            continue
        names = int(row["table"]), dataset, row["case"], row["method"], metric
        risk, reward = printed[dataset, point, "risk"], printed[dataset, point, "return"]
        if metric == "selected":
            run = median_run(runs)
            held = sets_of(run)[_within_risk(run, risk)]
            note = f"the median run's set with {_NOTES['return']}"
            yield Cell(*names, float(int(asset) - 1 in held), note=note)
            continue
        values = [
            run.reward[_within_risk(run, risk)]
            if metric == "return"
            else run.risk[_reaching(run, reward)]
            for run in runs.itertuples()
        ]
        median, spread = float(np.median(values)), float(np.std(values, ddof=1))
        beaten = sum(_dominates(run, risk, reward) for run in runs.itertuples())
        note = (
            f"{_NOTES[metric]}, or else our nearest end; median over seeds; "
            f"{beaten} of {len(runs)} runs hold a set that is better in both"
        )
        yield Cell(*names, median, spread, note=note)


def _dominates(run: Any, risk: str, reward: str) -> bool:
    safer = run.risk < float(risk) - rounding_of(risk)
    return bool(np.any(safer & (run.reward > float(reward) + rounding_of(reward))))


def _within_risk(run: Any, printed: str) -> int:
    limit = float(printed) + rounding_of(printed)
    return max(int(np.searchsorted(run.risk, limit, side="right")) - 1, 0)


def _reaching(run: Any, printed: str) -> int:
    least = float(printed) - rounding_of(printed)
    return min(int(np.searchsorted(run.reward, least)), len(run.reward) - 1)

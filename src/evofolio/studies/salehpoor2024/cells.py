"""Our value for each printed one. Our market is a stand-in, so only the methods' order counts."""

import math
from collections.abc import Iterator

import pandas as pd

from evofolio.studies.salehpoor2024.layout import View, views
from evofolio.studies.salehpoor2024.ranking import among, by_problem, hybrid_changes, stand_in
from evofolio.studies.salehpoor2024.settings import HYBRIDS, METRICS, RISKS, SalehpoorSettings

_FAMILY = {method: pair[1] for pair in HYBRIDS.items() for method in pair}
_CANNOT_CHANGE = {"qm": "unbeaten|spacing", "mid": "spacing", "dm": "spacing"}
_NO_READING = r"^(?:budget|grid|more)-"


def cells(
    metrics: pd.DataFrame,
    variations: pd.DataFrame,
    markets: pd.DataFrame,
    settings: SalehpoorSettings,
) -> pd.DataFrame:
    """Tables 4 to 15 under each reading, and the tables that derive from them as written."""
    market, shown = stand_in(settings), views(settings.cardinalities)
    readings = variations[~variations["variation"].str.contains(_NO_READING)]
    rows = among(pd.concat([metrics.assign(variation=""), readings], ignore_index=True), "ten")
    rows = rows[rows["dataset"] == market].rename(columns={"variation": "reading"})
    values, written = _of_each_problem(rows), rows[rows["reading"] == ""]
    parts = pd.concat([part for view in shown for part in _of_view(view, values, written)])
    return parts.assign(
        dataset="tehran",
        contest=parts["case"] + parts["metric"],
        obstacle="simulated data" if markets["Simulated"][market] else "proxy data",
        note=f"{market} stands in for the paper's 50 tickers and unstated dates",
    )


def is_held_out(risk: str, k: int) -> bool:
    """Every second one of Tables 4 to 15, so that each half has every risk measure and K."""
    return (RISKS.index(risk) + k // 10) % 2 == 0


def _of_each_problem(rows: pd.DataFrame) -> pd.DataFrame:
    """A cell for each reading, problem, metric and method.

    One seed has no spread of its own. An algorithm and its hybrid are two runs of nearly one
    method, so the spread is the deviation of their difference over the problems, over √2.
    """
    keys = ["reading", "risk", "k", "repeat"]
    long = rows.melt([*keys, "method"], [*METRICS.values(), *METRICS], "metric", "reproduced")
    wide = long.pivot(index=[*keys, "metric"], columns="method", values="reproduced")
    noise = hybrid_changes(wide).groupby(["reading", "metric"]).std() / math.sqrt(2)
    values = wide.groupby(["reading", "risk", "k", "metric"]).mean().stack().rename("reproduced")
    values = values.reset_index().assign(family=lambda it: it["method"].map(_FAMILY))
    values = values.join(noise.stack().rename("spread"), ["reading", "metric", "family"])
    needed = values["metric"].isin(METRICS.values()) | (values["reading"] == "")
    for metric, departures in _CANNOT_CHANGE.items():
        needed &= (values["metric"] != metric) | ~values["reading"].str.contains(departures)
    values = values[needed]
    return values.assign(
        case="risk=" + values["risk"] + ";k=" + values["k"].astype(str),
        held_out=[*map(is_held_out, values["risk"], values["k"])],
    )


def _of_view(view: View, values: pd.DataFrame, written: pd.DataFrame) -> Iterator[pd.DataFrame]:
    if not view.only_average:
        own = view.select(values[values["metric"].isin(view.metrics)])
        yield own.assign(table=view.number, repeats="Tables 4 to 15" * view.averaged)
    if view.averaged:
        # An average takes in both halves, so no reading is chosen or graded by it.
        rows = view.select(written[written["risk"] != "mv"] if view.omits_variance else written)
        scores = by_problem(rows, *view.metrics)
        noise = hybrid_changes(by_problem(written, *view.metrics)).std()
        average = scores.mean().rename("reproduced").reset_index()
        yield average.assign(
            spread=average["method"].map(_FAMILY).map(noise) / math.sqrt(2 * len(scores)),
            table=view.number,
            case=f"risk={view.risk or 'all'};k={view.k or 'all'}",
            metric=f"{view.metrics[0] if len(view.metrics) == 1 else 'c'}-mean",
        )

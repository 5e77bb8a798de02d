"""The paper's Tables 2 to 16."""

from collections.abc import Mapping, Sequence

import pandas as pd

from evofolio.algorithms.flight import SwarmParameters
from evofolio.data.market import Market
from evofolio.output.common_tables import market_table, parameter_table
from evofolio.output.tables import Table
from evofolio.studies.kaucic2019.cases import (
    CDP,
    MODELS,
    NS,
    SOLVERS,
    SP,
    ST,
    STAR,
    WITH_PARITY,
    WITHOUT_PARITY,
)
from evofolio.studies.kaucic2019.scores import INSTANCE
from evofolio.studies.kaucic2019.settings import Settings
from evofolio.studies.kaucic2019.summaries import arrow, rank_tests, summarise

ROW_NAMES = ["Dataset", "K"]
_ARROWS = {1: "↑", 0: "≈", -1: "↓"}


def data_table(markets: Mapping[str, Market], settings: Settings) -> Table:
    table = market_table(markets.values())
    frame = table.frame.loc[:, (table.frame != "").any()]
    held = [", ".join(map(str, settings.held_on(name))) for name in markets]
    return Table(frame.assign(K=held), table.default, note=table.note)


def parameter_tables(settings: Settings) -> dict[str, Table]:
    swarm = settings.hmopso
    own: dict[str, object] = {"Swap probability pm2": swarm.mutation, "τ": swarm.tolerance}
    shared = {"Iterations": settings.iterations, "Floor": settings.floor, "Cap": settings.cap}
    return {
        "table-03": parameter_table(_listed(swarm) | own | shared),
        "ns-mopso-parameters": parameter_table(_listed(settings.ns_mopso) | shared),
    }


def archive_table(fronts: pd.DataFrame) -> Table:
    frame = wide(fronts, "archive", WITH_PARITY, ["mean"]).droplevel(1, axis="columns")
    return Table(frame, ".2f", note=_over_seeds(fronts))


def herfindahl_table(fronts: pd.DataFrame) -> Table:
    frame = wide(fronts, "hhi", WITH_PARITY)
    frame.insert(0, ("Parity", "1/K"), 1 / frame.index.get_level_values("K"))
    return Table(frame, note=f"{_over_seeds(fronts)} The portfolios of all archives are pooled.")


def herfindahl_tests(fronts: pd.DataFrame) -> Table:
    note = "Pooled portfolios count as independent here, as in the paper; the claims test runs."
    return Table(_arrows(fronts, "hhi", SP, [CDP, ST]), note=f"{_legend(SP)} {note}")


def contribution_table(fronts: pd.DataFrame) -> Table:
    note = f"{_over_seeds(fronts)} Each run meets the other two solvers' runs of the same number."
    return Table(wide(fronts, "cr", WITH_PARITY), note=note)


def contribution_tests(fronts: pd.DataFrame) -> Table:
    return Table(_arrows(fronts, "cr", CDP, [ST, SP]), note=_legend(CDP))


def time_table(fronts: pd.DataFrame) -> Table:
    frame = wide(fronts, "seconds", list(SOLVERS), ["mean"]).droplevel(1, axis="columns")
    return Table(frame, ".3f", note=f"{_over_seeds(fronts)} Compilation is not counted.")


def rival_table(fronts: pd.DataFrame) -> Table:
    frame = wide(fronts, "cr", WITHOUT_PARITY)
    frame["Rank-sum", "test"] = _arrows(fronts, "cr", NS, [STAR])[SOLVERS[STAR]]
    return Table(frame, note=f"{_over_seeds(fronts)} {_legend(NS)}")


def performance_table(backtests: pd.DataFrame, dataset: str, hold: int, tail: float) -> Table:
    measures = {
        "sharpe": "Sharpe ratio",
        "omega": "Omega",
        "payoff": "Mean gain / mean loss",
        "max-drawdown": "Maximum drawdown",
        "var": f"VaR {100 * tail:g}%",
        "cvar": f"CVaR {100 * tail:g}%",
        "di": "Diversification index",
        "turnover": "Turnover",
    }
    runs = backtests[(backtests["dataset"] == dataset) & (backtests["rebalance"] == hold)]
    columns = {
        (label, f"K = {run['k']}"): {name: run[key] for key, name in measures.items()}
        for model, label in MODELS.items()
        for run in runs[runs["method"] == model].to_dict("records")
    }
    note = (
        f"One search for each trade, over the last {len(runs['returns'].iloc[0])} periods. The "
        "Sharpe ratio is annual; VaR, CVaR and turnover are per period."
    )
    return Table(pd.DataFrame(columns).rename_axis("Measure"), note=note, datasets=[dataset])


def wide(
    fronts: pd.DataFrame,
    column: str,
    methods: Sequence[str],
    statistics: Sequence[str] = ("mean", "std"),
) -> pd.DataFrame:
    """A row per instance, and a column per solver and statistic."""
    values = summarise(fronts, column)["value"].to_dict()
    rows = {
        instance: {(SOLVERS[m], of): values[*instance, m, of] for m in methods for of in statistics}
        for instance in dict.fromkeys(fronts[INSTANCE].itertuples(index=False, name=None))
    }
    return by_instance(rows)


def by_instance(rows: Mapping[tuple[str, int], object]) -> pd.DataFrame:
    frame = pd.DataFrame(list(rows.values()), pd.MultiIndex.from_tuples(rows, names=ROW_NAMES))
    return frame.set_axis(pd.Index(list(frame.columns)), axis="columns")  # pairs become levels


def _arrows(fronts: pd.DataFrame, column: str, method: str, rivals: list[str]) -> pd.DataFrame:
    rows: dict[tuple[str, int], dict[str, str]] = {}
    tests = rank_tests(fronts, column, method, rivals, lower_wins=column == "hhi")
    for (name, held, rival), test in tests.items():
        rows.setdefault((name, held), {})[SOLVERS[rival]] = _ARROWS[arrow(test)]
    return by_instance(rows)


def _listed(swarm: SwarmParameters) -> dict[str, object]:
    return {
        "Inertia w": swarm.inertia,
        "c1": swarm.cognitive,
        "c2": swarm.social,
        "Least speed": swarm.least_speed,
        "Most speed": swarm.most_speed,
        "What is clamped": swarm.clamp,
        "Reversal probability pm1": swarm.reversal,
        "Grid divisions": swarm.divisions,
        "Particles S": swarm.population,
    }


def _legend(method: str) -> str:
    return f"At the 5% level, ↑: {SOLVERS[method]} is better; ↓: it is worse; ≈: undecided."


def _over_seeds(fronts: pd.DataFrame) -> str:
    return f"Over {fronts['repeat'].nunique()} seeds."

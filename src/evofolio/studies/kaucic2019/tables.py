"""The paper's Tables 2 to 16."""

from collections.abc import Mapping, Sequence

import pandas as pd

from evofolio.algorithms.operators.swarm_loop import SwarmParameters
from evofolio.data.market import Market
from evofolio.output.common_tables import market_table, parameter_table
from evofolio.output.tables import Table, frame_of
from evofolio.studies.kaucic2019.cases import (
    CDP,
    MEASURES,
    MODELS,
    NS,
    SOLVERS,
    SP,
    ST,
    STAR,
    WITH_PARITY,
    WITHOUT_PARITY,
)
from evofolio.studies.kaucic2019.comparisons import backtest_means
from evofolio.studies.kaucic2019.scores import INSTANCE
from evofolio.studies.kaucic2019.settings import KaucicSettings
from evofolio.studies.kaucic2019.summaries import arrow, rank_tests, summarise
from evofolio.studies.selection import select

ROW_NAMES = ["Dataset", "K"]
_STATISTICS = {"mean": "mean", "std": "standard deviation"}
_ARROWS = {1: "↑", 0: "≈", -1: "↓"}


def data_table(markets: Mapping[str, Market], settings: KaucicSettings) -> Table:
    """Table 2: each market, with its values of K."""
    table = market_table(markets.values())
    frame = table.frame.loc[:, (table.frame != "").any()]
    held = [", ".join(map(str, settings.held_on(name))) for name in markets]
    return Table(frame.assign(K=held), table.default, note=table.note)


def parameter_tables(settings: KaucicSettings) -> dict[str, Table]:
    """Table 3, and its like for NS-MOPSO, by name."""
    swarm = settings.hmopso
    own: dict[str, object] = {
        "Probability of a swap": swarm.mutation,
        "Tolerance τ": swarm.tolerance,
    }
    shared = {"Iterations": settings.iterations, "Floor": settings.floor, "Cap": settings.cap}
    return {
        "table-03": parameter_table(_listed(swarm) | own | shared),
        "ns-mopso-parameters": parameter_table(_listed(settings.ns_mopso) | shared),
    }


def archive_table(fronts: pd.DataFrame) -> Table:
    """Table 4: how many portfolios a run returns."""
    frame = wide(fronts, "archive", WITH_PARITY, ["mean"]).droplevel(1, axis="columns")
    return Table(frame, ".0f", note=_over_seeds(fronts))


def herfindahl_table(fronts: pd.DataFrame) -> Table:
    """Table 5: eq. 36, over the portfolios of all runs."""
    frame = wide(fronts, "hhi", WITH_PARITY)
    frame.insert(0, ("At parity", "(1/K)"), 1 / frame.index.get_level_values("K"))
    return Table(frame, note=f"{_over_seeds(fronts)} The portfolios of all archives are pooled.")


def herfindahl_tests(fronts: pd.DataFrame) -> Table:
    """Table 6: the paper's tests of Table 5."""
    note = "As in the paper, pooled portfolios count as independent. No verdict of ours uses this."
    return Table(_arrows(fronts, "hhi", SP, [CDP, ST]), note=f"{_legend(SP)} {note}")


def contribution_table(fronts: pd.DataFrame) -> Table:
    """Table 7: eq. 40, among the solvers with parity."""
    note = f"{_over_seeds(fronts)} Each run meets the other two solvers' runs of the same number."
    return Table(wide(fronts, "cr", WITH_PARITY), ".3f", note=note)


def contribution_tests(fronts: pd.DataFrame) -> Table:
    """Table 8: the paper's tests of Table 7."""
    return Table(_arrows(fronts, "cr", CDP, [ST, SP]), note=_legend(CDP))


def time_table(fronts: pd.DataFrame) -> Table:
    """Table 9, for all five solvers."""
    frame = wide(fronts, "seconds", list(SOLVERS), ["mean"]).droplevel(1, axis="columns")
    return Table(frame, ".2g", note=f"{_over_seeds(fronts)} Compilation is not counted.")


def rival_table(fronts: pd.DataFrame) -> Table:
    """Table 10: eq. 40, between the solvers without parity."""
    frame = wide(fronts, "cr", WITHOUT_PARITY)
    frame["Rank-sum", "test"] = _arrows(fronts, "cr", NS, [STAR])[SOLVERS[STAR]]
    return Table(frame, ".3f", note=f"{_over_seeds(fronts)} {_legend(NS)}")


def performance_table(backtests: pd.DataFrame, dataset: str, hold: int, tail: float) -> Table:
    """One of Tables 11 to 16: the means over the seeds, and below them the standard deviations."""
    runs = select(backtests, dataset=dataset, rebalance=hold)
    names = MEASURES | {key: f"{MEASURES[key]} {100 * tail:g}%" for key in ("var", "cvar")}
    columns: dict[tuple[str, str], dict[str, float]] = {}
    for statistic, suffix in ("mean", ""), ("std", f", {_STATISTICS['std']}"):
        for (measure, model), values in backtest_means(runs, statistic).items():
            for (_, held, _), value in values.items():
                column = columns.setdefault((MODELS[model], f"K = {held}"), {})
                column[names[measure] + suffix] = value
    note = (
        f"{_over_seeds(runs)} The last {len(runs['returns'].iloc[0])} periods are tested. The "
        "Sharpe ratio is annual; VaR, CVaR and turnover are per period. The paper calls the model "
        "without parity CCPOP, and the one with it RP-CCPOP."
    )
    frame = pd.DataFrame(columns).dropna(how="all")  # one seed has no standard deviation
    return Table(frame.rename_axis("Measure"), ".3f", note=note, datasets=[dataset])


def every(hold: int) -> str:
    """How often a backtest trades, in words."""
    return "every period" if hold == 1 else f"every {hold} periods"


def wide(
    fronts: pd.DataFrame,
    column: str,
    methods: Sequence[str],
    statistics: Sequence[str] = ("mean", "std"),
) -> pd.DataFrame:
    """A row per instance, and a column per solver and statistic."""
    values = summarise(fronts, column)["value"].to_dict()
    rows = {
        instance: {
            (SOLVERS[m], _STATISTICS[of]): values[*instance, m, of]
            for m in methods
            for of in statistics
        }
        for instance in dict.fromkeys(fronts[INSTANCE].itertuples(index=False, name=None))
    }
    return frame_of(rows, *ROW_NAMES)


def _arrows(fronts: pd.DataFrame, column: str, method: str, rivals: list[str]) -> pd.DataFrame:
    rows: dict[tuple[str, int], dict[str, str]] = {}
    tests = rank_tests(fronts, column, method, rivals, lower_wins=column == "hhi")
    for (name, held, rival), test in tests.items():
        rows.setdefault((name, held), {})[SOLVERS[rival]] = _ARROWS[arrow(test)]
    return frame_of(rows, *ROW_NAMES)


def _listed(swarm: SwarmParameters) -> dict[str, object]:
    return {
        "Inertia": swarm.inertia,
        "Pull of the own best": swarm.cognitive,
        "Pull of the leader": swarm.social,
        "Minimum velocity": swarm.least_speed,
        "Maximum velocity": swarm.most_speed,
        "What is clamped": swarm.clamp,
        "Probability of a reversal": swarm.reversal,
        "Grid divisions": swarm.divisions,
        "Particles": swarm.population,
    }


def _legend(method: str) -> str:
    return f"At the 5% level, ↑: {SOLVERS[method]} is better; ↓: it is worse; ≈: undecided."


def _over_seeds(fronts: pd.DataFrame) -> str:
    seeds = fronts["repeat"].nunique()
    return "From one seed." if seeds == 1 else f"Over {seeds} seeds."

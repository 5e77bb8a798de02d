"""The paper's Tables 2 to 16, each with the printed values beside ours."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from evofolio.algorithms.operators.swarm_loop import SwarmParameters
from evofolio.output.common_tables import market_table, parameter_table
from evofolio.output.tables import Table
from evofolio.studies.kaucic2019.comparisons import BACKTEST_MEASURES, COLUMN_OF, HOLDS, wide
from evofolio.studies.kaucic2019.names import MEASURES, MODELS, SOLVERS, STATISTICS, each_backtest
from evofolio.studies.kaucic2019.settings import (
    CDP,
    INSTANCE,
    NS,
    PAPER,
    SP,
    WITH_PARITY,
    WITHOUT_PARITY,
    KaucicSettings,
)
from evofolio.studies.outputs import table
from evofolio.studies.reproduced import Published
from evofolio.studies.selection import select

ROW_NAMES = ["Dataset", "K"]
_ARROWS = {1: "↑", 0: "≈", -1: "↓"}
_MARKETS = {"dowjones": (28, 1363), "ff49": (49, 2325), "nasdaq100": (82, 596)}  # as printed
_SWARM = {  # the words for each parameter, and its printed value for HMOPSO and for NS-MOPSO
    "inertia": ("Inertia", "0.4", "0.862"),
    "cognitive": ("Pull of the own best", "1.494", "2.05"),
    "social": ("Pull of the leader", "1.494", "2.05"),
    "least_speed": ("Minimum velocity", "0.002", "0.06"),
    "most_speed": ("Maximum velocity", "0.2", "0.5"),
    "clamp": ("What is clamped", "", ""),
    "reversal": ("Probability of a reversal", "0.5", ""),
    "mutation": ("Probability of a swap", "0.1", ""),
    "divisions": ("Grid divisions", "10", ""),
    "population": ("Particles", "200", ""),
    "iterations": ("Iterations", "1000", ""),
    "tolerance": ("Tolerance τ", "5e-05", ""),
    "floor": ("Floor", "0.001", "0.001"),
    "cap": ("Cap", "1", "1"),
}


@table("table-02", "Table 2. The markets, and the numbers of assets K that are held")
def markets_and_k(markets: pd.DataFrame, settings: KaucicSettings) -> Table:
    """Each market's size, with its values of K."""
    made = market_table(markets)
    held = [", ".join(map(str, settings.held_on(name))) for name in markets.index]
    frame = made.frame.loc[:, (made.frame != "").any()].assign(K=held)
    printed = pd.DataFrame.from_dict(_MARKETS, orient="index", columns=["Assets", "Returns"])
    printed["K"] = [", ".join(map(str, PAPER[name])) for name in printed.index]
    return Table(frame, made.default, note=made.note, printed=printed)


@table("table-03", "Table 3. Parameters of HMOPSO")
def hmopso_parameters(settings: KaucicSettings) -> Table:
    """The paper's γ = 10 is left out, since it cancels in the choice of leaders."""
    return _parameters(settings.hmopso, settings, {name: it for name, it, _ in _SWARM.values()})


@table("ns-mopso-parameters", "Parameters of NS-MOPSO")
def ns_mopso_parameters(settings: KaucicSettings) -> Table:
    """Those of the paper's section 5.2."""
    return _parameters(settings.ns_mopso, settings, {name: it for name, _, it in _SWARM.values()})


@table("table-04", "Table 4. Mean number of portfolios in the archive")
def archive_sizes(fronts: pd.DataFrame, published: Published, settings: KaucicSettings) -> Table:
    """How many portfolios a run returns."""
    frame = by_solver(fronts, "archive", WITH_PARITY)
    printed = published.pivot(4, INSTANCE, lambda row: SOLVERS[row["method"]])
    return Table(frame, ".0f", note=f"Over {settings.seeds} seeds.", printed=printed)


@table("table-05", "Table 5. Herfindahl index of the risk contributions")
def herfindahl_indices(fronts: pd.DataFrame, published: Published) -> Table:
    """Eq. 36, over the portfolios of all runs."""
    frame = _mean_and_deviation(fronts, "hhi", WITH_PARITY)
    frame.insert(0, ("At parity", STATISTICS["min"]), 1 / frame.index.get_level_values("K"))
    note = "The portfolios of all seeds' archives are pooled."
    return Table(frame, note=note, printed=published.pivot(5, INSTANCE, _solver_and_statistic))


@table("table-06", "Table 6. Rank-sum tests of the Herfindahl index: HMOPSO-SP against each rival")
def herfindahl_arrows(arrows: pd.DataFrame, published: Published) -> Table:
    """The paper's tests of Table 5."""
    frame, printed = _arrows(arrows, published, 6)
    note = "As in the paper, pooled portfolios count as independent. No verdict of ours uses this."
    return Table(frame, note=f"{_legend(SP)} {note}", printed=printed)


@table("table-07", "Table 7. Contribution rates of the three HMOPSO variants")
def variant_contributions(fronts: pd.DataFrame, published: Published) -> Table:
    """Eq. 40, among the solvers with parity."""
    frame = _mean_and_deviation(fronts, "cr", WITH_PARITY)
    note = "Each run meets the other two solvers' runs of the same number."
    return Table(frame, note=note, printed=published.pivot(7, INSTANCE, _solver_and_statistic))


@table(
    "table-08", "Table 8. Rank-sum tests of the contribution rate: HMOPSO-CDP against each rival"
)
def contribution_arrows(arrows: pd.DataFrame, published: Published) -> Table:
    """The paper's tests of Table 7."""
    frame, printed = _arrows(arrows, published, 8)
    return Table(frame, note=_legend(CDP), printed=printed)


@table("table-09", "Table 9. Mean CPU seconds of a run")
def run_times(fronts: pd.DataFrame, published: Published, settings: KaucicSettings) -> Table:
    """For all solvers."""
    frame = by_solver(fronts, "seconds", [*SOLVERS, *settings.guests])
    printed = published.pivot(9, INSTANCE, lambda row: SOLVERS[row["method"]])
    return Table(frame, ".2g", note="Compilation is not counted.", printed=printed)


@table("table-10", "Table 10. Contribution rates without the parity constraint")
def rival_contributions(
    fronts: pd.DataFrame, arrows: pd.DataFrame, published: Published, settings: KaucicSettings
) -> Table:
    """Eq. 40, between the solvers without parity."""
    frame = _mean_and_deviation(fronts, "cr", [*WITHOUT_PARITY, *settings.guests])
    printed = published.pivot(10, INSTANCE, _solver_and_statistic)
    test, (ours, theirs) = (SOLVERS[NS], STATISTICS["wilcoxon"]), _arrows(arrows, published, 10)
    frame.insert(2, test, ours.iloc[:, 0])
    if printed is not None and theirs is not None:
        printed[test] = theirs.iloc[:, 0]
    guests = " Each guest meets both swarms, in a pool of its own." * bool(settings.guests)
    return Table(frame, note=_legend(NS) + guests, printed=printed)


@table(
    "table-{number:02d}",
    "Table {number}. Out-of-sample performance on {dataset}, trading {trading}",
    each=each_backtest,
)
def performance(
    backtests: pd.DataFrame, published: Published, settings: KaucicSettings, dataset: str, hold: int
) -> Table:
    """Tables 11 to 16: the means over the seeds."""
    runs = select(backtests, dataset=dataset, rebalance=hold, reading="", whole_history=False)
    names = MEASURES | {key: f"{MEASURES[key]} {100 * settings.tail:g}%" for key in ("var", "cvar")}
    frame = runs.groupby(["method", "k"])[BACKTEST_MEASURES].mean().T.rename(index=names)
    frame.columns = pd.MultiIndex.from_tuples([(MODELS[it], f"K = {k}") for it, k in frame.columns])
    printed = None
    if dataset in PAPER and hold in HOLDS.values():
        printed = published.pivot(
            11 + list(PAPER).index(dataset) + len(PAPER) * list(HOLDS.values()).index(hold),
            lambda row: names[COLUMN_OF[row["metric"]]],
            lambda row: (MODELS[row["method"]], f"K = {row['k']}"),
        )
    note = (
        f"Means over the seeds, for the last {settings.backtest.periods} periods. The Sharpe ratio "
        "is annual; VaR, CVaR and turnover are per period. Omega and the diversification index "
        "follow the paper's formulas. The row below each has the measure that its printed values "
        "resemble. The paper calls the two models CCPOP and RP-CCPOP."
    )
    return Table(frame.rename_axis("Measure"), note=note, datasets=[dataset], printed=printed)


def by_solver(fronts: pd.DataFrame, column: str, methods: Sequence[str]) -> pd.DataFrame:
    """One score as the paper is written, with a row per instance and a column per solver."""
    frame = wide(select(fronts, reading=""), INSTANCE, column)[list(methods)]
    return frame.rename(columns=SOLVERS).rename_axis(index=ROW_NAMES, columns=None)


def _mean_and_deviation(fronts: pd.DataFrame, column: str, methods: Sequence[str]) -> pd.DataFrame:
    parts = {
        STATISTICS[key]: by_solver(fronts, name, methods)
        for key, name in [("mean", column), ("std", f"{column}_std")]
    }
    order = [(SOLVERS.get(method, method), part) for method in methods for part in parts]
    return pd.concat(parts, axis="columns").swaplevel(axis="columns")[order]


def _solver_and_statistic(row: dict[str, Any]) -> tuple[str, str]:
    return SOLVERS.get(row["method"], "At parity"), STATISTICS[row["metric"].split("-")[1]]


def _arrows(
    arrows: pd.DataFrame, published: Published, number: int
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """Ours and the printed ones, with a column per rival."""
    rows = select(arrows, table=number).assign(method=arrows["rival"])
    frame = by_solver(rows, "arrow", rows["method"].unique()).map(_ARROWS.get)
    if not published:
        return frame, None
    printed = published.table(number).dropna(subset="versus")
    printed = printed.pivot(index=INSTANCE, columns="versus", values="value")
    return frame, printed.rename(columns=SOLVERS).map(_ARROWS.get)


def _parameters(swarm: SwarmParameters, settings: KaucicSettings, printed: dict[str, str]) -> Table:
    values = swarm.model_dump() | settings.model_dump(include={"iterations", "floor", "cap"})
    return parameter_table(
        {name: values[key] for key, (name, *_) in _SWARM.items() if key in values}, printed
    )


def _legend(method: str) -> str:
    return f"At the 5% level, ↑: {SOLVERS[method]} is better; ↓: it is worse; ≈: undecided."

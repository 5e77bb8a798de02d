"""The paper's Tables 2 to 7, and two of our own."""

from collections.abc import Mapping
from itertools import combinations, product

import pandas as pd

from evofolio.data.market import Market
from evofolio.evaluation.significance import holm, rank_sum
from evofolio.exact.risk_parity import risk_parity
from evofolio.output.common_tables import parameter_table
from evofolio.output.tables import Table, frame_of
from evofolio.studies.kusumawati2025.cases import BOUNDS, READINGS, SEARCHES
from evofolio.studies.kusumawati2025.plan import Settings
from evofolio.studies.kusumawati2025.scores import (
    ALGORITHMS,
    COMPARED_READING,
    METRICS,
    STRATEGIES,
    score_weights,
)

_CASE = ["reading", "method", "bounds"]
_ROW_NAMES = ["Reading", "Algorithm", "Bounds"]


def parameter_tables(settings: Settings) -> dict[str, Table]:
    ga, pso, acor = settings.ga, settings.pso, settings.acor
    listed: dict[str, dict[str, object]] = {
        "table-02": {
            "Population": ga.population,
            "Crossover probability": ga.crossover,
            "Mutation probability": ga.mutation,
            "Elites": ga.elites,
        },
        "table-03": {"Particles": pso.population, "c1": pso.cognitive, "c2": pso.social},
        "table-04": {
            "Ants": acor.population,
            "q": acor.locality,
            "k": acor.archive,
            "ξ": acor.spread,
            "Usual ξ (our addition)": settings.usual_spread,
        },
    }
    iterations = {"Iterations": settings.iterations}
    return {name: parameter_table(values | iterations) for name, values in listed.items()}


def parity_table(searches: pd.DataFrame, markets: Mapping[str, Market]) -> Table:
    blocks = {
        label: _by_case(searches, {"mse": "MSE", "hhi": "HHI"}, statistic)
        for label, statistic in {"Median": "median", "Standard deviation": "std"}.items()
    }
    exact: dict[tuple[str, str], float] = {}
    for name, market in markets.items():
        weights = risk_parity(market).weights
        scores = score_weights(weights, market, weights)
        exact |= {(name, "MSE"): scores["mse"], (name, "HHI"): scores["hhi"]}
    row = pd.MultiIndex.from_tuples([("", "Newton", "long-only")], names=_ROW_NAMES)
    blocks = {"Exact": pd.DataFrame([exact.values()], row, blocks["Median"].columns), **blocks}
    # MSE is rounded off below 1e-15, where only the processor's last bits remain.
    frame = pd.concat(blocks, names=["Over seeds"]).round(15)
    note = f"Over {searches['repeat'].nunique()} seeds. At parity MSE is 0 and HHI is 1/n."
    return Table(frame, ".7f", note=note)


def gap_table(searches: pd.DataFrame) -> Table:
    measures = {"n_hhi": "n·HHI", "invested": "Σw", "misplaced": "Misplaced"}
    note = (
        "Medians over seeds. The exact portfolio has n·HHI = 1 and Σw = 1. Misplaced is the share "
        "of capital that must move to reach it, once the weights are rescaled to sum to one. With "
        "short sales, other portfolios are at parity too."
    )
    return Table(_by_case(searches, measures, "median"), ".3f", {"Misplaced": ".1%"}, note)


def rank_test_table(searches: pd.DataFrame) -> Table:
    hhi = dict(iter(searches.groupby([*_CASE, "dataset"])["hhi"]))
    datasets = searches["dataset"].unique()
    pairs = list(combinations(COMPARED_READING, 2))
    tests = {
        (reading, bounds, f"{ALGORITHMS[first]} against {ALGORITHMS[second]}", name): rank_sum(
            hhi[reading, first, bounds, name], hhi[reading, second, bounds, name]
        )
        for reading, bounds, (first, second), name in product(READINGS, BOUNDS, pairs, datasets)
    }
    rows: dict[tuple[str, ...], dict[tuple[str, str], float]] = {}
    for (key, test), p_value in zip(tests.items(), holm(list(tests.values())), strict=True):
        rows.setdefault(key[:3], {}).update({(key[3], "δ"): test.effect, (key[3], "p"): p_value})
    frame = frame_of(rows, "Reading", "Bounds", "Pair")
    note = (
        f"Wilcoxon rank-sum tests; p is adjusted by Holm's rule over all {len(tests)}. "
        "Cliff's δ is −1 where every run of the first ends nearer parity than any of the second."
    )
    return Table(frame, formats={"δ": "+.2f", "p": ".2g"}, note=note)


def performance_table(backtests: pd.DataFrame, hold: int) -> Table:
    runs = backtests[backtests["rebalance"] == hold]
    medians = runs.groupby(["dataset", "method"])[list(METRICS)].median()
    order = list(product(runs["dataset"].unique(), STRATEGIES))
    frame = medians.loc[order].rename(index=STRATEGIES, level="method").T.rename(index=METRICS)
    note = (
        f"RP is the median over {runs['repeat'].nunique()} seeds of long-only PSO on the "
        "normalised reading. GMV is the exact long-only minimum. Ratios are annual; VaR and "
        "turnover are daily."
    )
    return Table(frame.rename_axis("Measure"), note=note)


def _by_case(searches: pd.DataFrame, measures: dict[str, str], statistic: str) -> pd.DataFrame:
    wide = searches.groupby([*_CASE, "dataset"])[list(measures)].agg(statistic).unstack("dataset")
    rows = [(*search, bounds) for search, bounds in product(SEARCHES, BOUNDS)]
    columns = list(product(searches["dataset"].unique(), measures))
    ordered = wide.swaplevel(axis="columns").loc[rows, columns]
    labelled = ordered.rename(index=ALGORITHMS, level="method").rename(columns=measures, level=1)
    return labelled.rename_axis(_ROW_NAMES)

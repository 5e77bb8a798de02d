"""The paper's Tables 2 to 7, and our own."""

from collections.abc import Mapping
from itertools import combinations, product

import pandas as pd

from evofolio.data.market import Market
from evofolio.evaluation.significance import holm, rank_sum
from evofolio.output.common_tables import parameter_table
from evofolio.output.tables import Table, frame_of
from evofolio.studies.kusumawati2025.cases import (
    ALGORITHMS,
    BOUNDS,
    METRICS,
    READINGS,
    SEARCHES,
    STRATEGIES,
)
from evofolio.studies.kusumawati2025.cells import RANGE
from evofolio.studies.kusumawati2025.comparisons import RISKS, RIVALS, RiskSamples
from evofolio.studies.kusumawati2025.plan import KusumawatiSettings
from evofolio.studies.kusumawati2025.scores import drawn_again, method_labels, own_history
from evofolio.studies.selection import select

_CASE = ["reading", "method", "bounds"]
_ROW_NAMES = ["Reading", "Algorithm", "Bounds"]
_FORMATS = {METRICS["max-drawdown"]: ".1%", METRICS["var-95"]: ".2%", METRICS["turnover"]: ".2%"}
_READINGS_NOTE = (
    "As printed, the genes are the weights; normalised, they are divided by their sum. Random "
    "search has PSO's budget."
)


def parameter_tables(settings: KusumawatiSettings) -> dict[str, Table]:
    """Tables 2 to 4, by name."""
    ga, pso, acor = settings.ga, settings.pso, settings.acor
    listed: dict[str, dict[str, object]] = {
        "table-02": {
            "Population": ga.population,
            "Crossover probability": ga.crossover,
            "Mutation probability": ga.mutation,
            "Elites": ga.elites,
        },
        "table-03": {
            "Particles": pso.population,
            "Pull of the own best (c1)": pso.cognitive,
            "Pull of the swarm's best (c2)": pso.social,
        },
        "table-04": {
            "Ants": acor.population,
            "Locality (q)": acor.locality,
            "Size of the archive (k)": acor.archive,
            "Sampling width (ξ)": acor.spread,
            "Usual ξ (our addition)": settings.usual_spread,
        },
    }
    iterations = {"Iterations": settings.iterations}
    return {name: parameter_table(values | iterations) for name, values in listed.items()}


def parity_table(searches: pd.DataFrame, markets: Mapping[str, Market]) -> Table:
    """Table 5: the median and the standard deviation over seeds of both measures."""
    blocks = {
        label: _by_case(searches, {"mse": "MSE", "hhi": "HHI"}, statistic)
        for label, statistic in {"Median": "median", "Standard deviation": "std"}.items()
    }
    at_parity = ", ".join(f"{1 / market.size:.4f} on {name}" for name, market in markets.items())
    note = (
        "MSE is the mean squared distance of the assets' shares of risk from 1/n, and HHI the sum "
        f"of their squares. At parity MSE is 0, and HHI is {at_parity}. {_READINGS_NOTE}"
    )
    # Below 1e-15 only the processor's last bits remain.
    frame = pd.concat(blocks, names=["Over seeds"]).round(15)
    return Table(frame, ".4f", {"MSE": ".1e"}, note)


def gap_table(searches: pd.DataFrame) -> Table:
    """Each search's median distance from the exact portfolio."""
    measures = {"n_hhi": "Concentration", "invested": "Sum of weights", "misplaced": "Misplaced"}
    note = (
        "Medians over seeds. The concentration of risk is n·HHI; it and the sum of the weights "
        "are 1 for the exact portfolio. Misplaced is the share of capital that must move to reach "
        "that portfolio, once the weights are rescaled to sum to one. With short sales, other "
        f"portfolios are at parity too. {_READINGS_NOTE}"
    )
    return Table(_by_case(searches, measures, "median"), ".2f", {"Misplaced": ".0%"}, note)


def rank_test_table(searches: pd.DataFrame) -> Table:
    """Rank-sum tests between the three algorithms, for each reading, bound and dataset."""
    hhi = dict(iter(searches.groupby([*_CASE, "dataset"])["hhi"]))
    datasets = searches["dataset"].unique()
    pairs = list(combinations(ALGORITHMS, 2))
    tests = {
        (reading, bounds, f"{ALGORITHMS[first]} against {ALGORITHMS[second]}", name): rank_sum(
            hhi[reading, first, bounds, name], hhi[reading, second, bounds, name]
        )
        for reading, bounds, (first, second), name in product(READINGS, BOUNDS, pairs, datasets)
    }
    rows: dict[tuple[str, ...], dict[tuple[str, str], float]] = {}
    for (key, test), p_value in zip(tests.items(), holm(list(tests.values())), strict=True):
        rows.setdefault(key[:3], {}).update(
            {(key[3], "effect"): test.effect, (key[3], "p-value"): p_value}
        )
    frame = frame_of(rows, "Reading", "Bounds", "Pair")
    note = (
        f"Wilcoxon rank-sum tests; p is adjusted by Holm's rule over all {len(tests)}. "
        "The effect is Cliff's δ: it is −1 where every run of the first algorithm ends nearer to "
        "parity than any of the second."
    )
    return Table(frame, formats={"effect": "+.2f", "p-value": ".1g"}, note=note)


def performance_table(backtests: pd.DataFrame, hold: int) -> Table:
    """Table 6 or 7: a row for each dataset and strategy."""
    runs = own_history(select(backtests, rebalance=hold))
    medians = runs.groupby(["dataset", "method"])[list(METRICS)].median()
    ordered = medians.loc[list(product(runs["dataset"].unique(), STRATEGIES))]
    frame = ordered.rename(index=STRATEGIES, level="method").rename(columns=METRICS)
    note = (
        f"Risk parity by PSO is the median over {runs['repeat'].nunique()} seeds, long-only and "
        "with rescaled weights. Minimum variance is exact and long-only. The ratios are annual."
    )
    return Table(frame.rename_axis(["Dataset", "Portfolio"]), ".2f", _FORMATS, note)


def risk_difference_table(risks: RiskSamples) -> Table:
    """Risk parity's VaR and drawdown less those of each rival, with their 95% intervals."""
    rows: dict[tuple[str, ...], dict[object, object]] = {}
    for name in risks.datasets:
        strategies = ["rp-exact"] if name in risks.with_draws else ["rp-exact", "rp"]
        for strategy, rival, metric in product(strategies, RIVALS, RISKS):
            effect = risks.excess([name], metric, rival, strategy)
            units = f"{effect.units} {'drawn markets' if name in risks.with_draws else 'blocks'}"
            row = rows.setdefault(
                (name, STRATEGIES[strategy], STRATEGIES[rival]), {("Units", ""): units}
            )
            ends = {"difference": effect.estimate, "from": effect.low, "to": effect.high}
            row |= {(METRICS[metric], part): value for part, value in ends.items()}
    note = (
        "Percentage points, averaged over the holding lengths, with 95% intervals. A negative "
        "difference favours risk parity. Blocks are runs of consecutive days, which the bootstrap "
        "resamples."
    )
    return Table(frame_of(rows, "Dataset", "Portfolio", "Rival"), "+.2f", note=note)


def range_table(backtests: pd.DataFrame, datasets: list[str]) -> Table:
    """The median and the 95% range of each measure over the drawn markets of `datasets`."""
    rows = {
        (name, hold, STRATEGIES[method], label): dict(
            zip(
                ["Lowest 2.5%", "Median", "Highest 2.5%"], runs[metric].quantile(RANGE), strict=True
            )
        )
        for (name, hold, method), runs in drawn_again(backtests).groupby(
            ["dataset", "rebalance", "method"], sort=False
        )
        for metric, label in METRICS.items()
    }
    names = ["Dataset", "Days between trades", "Portfolio", "Measure"]
    frame = frame_of(rows, *names) if rows else pd.DataFrame(columns=["Median"])
    note = "A value between the two outer columns could come from one draw of the same recipe."
    return Table(frame, ".2f", _FORMATS, note, datasets)


def _by_case(searches: pd.DataFrame, measures: dict[str, str], statistic: str) -> pd.DataFrame:
    wide = searches.groupby([*_CASE, "dataset"])[list(measures)].agg(statistic).unstack("dataset")
    cases = [(*search, bounds) for search, bounds in product(SEARCHES, BOUNDS)]
    columns = list(product(searches["dataset"].unique(), measures))
    rows = [case for case in cases if case in wide.index]
    ordered = wide.swaplevel(axis="columns").loc[rows, columns]
    labelled = ordered.rename(index=method_labels(searches), level="method").rename(
        columns=measures, level=1
    )
    return labelled.rename_axis(_ROW_NAMES)

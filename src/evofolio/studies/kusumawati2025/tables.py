"""The paper's Tables 2 to 7, and our own."""

from dataclasses import replace
from itertools import combinations, product

import pandas as pd

from evofolio.evaluation.significance import holm_adjusted, rank_sum
from evofolio.output.common_tables import market_table, parameter_table
from evofolio.output.tables import Table, frame_of
from evofolio.studies.kusumawati2025.comparisons import (
    AS_WRITTEN,
    PAPER_ASSETS,
    PAPER_TABLES,
    RIVALS,
    excess,
    performance,
    restated,
)
from evofolio.studies.kusumawati2025.grid import AS_PRINTED, NORMALISED
from evofolio.studies.kusumawati2025.names import METHODS, METRICS, STRATEGIES, VARIANTS, named
from evofolio.studies.kusumawati2025.settings import ALGORITHMS, KusumawatiSettings
from evofolio.studies.outputs import table
from evofolio.studies.reproduced import Published
from evofolio.studies.selection import select

_FORMATS = {METRICS[key]: ".4f" for key in ("max-drawdown", "var-95", "turnover")}
_PARAMETERS = {  # for each algorithm, each parameter's words and printed value
    "ga": {
        "population": ("Population", 100),
        "crossover": ("Crossover probability", 0.9),
        "mutation": ("Mutation probability", 0.01),
        "elites": ("Elites", 10),
    },
    "pso": {
        "population": ("Particles", 100),
        "cognitive": ("Pull of the own best (c1)", 2.05),
        "social": ("Pull of the swarm's best (c2)", 2.05),
    },
    "acor": {
        "population": ("Ants", 100),
        "locality": ("Locality (q)", 0.01),
        "archive": ("Size of the archive (k)", 10),
        "spread": ("Sampling width (ξ)", 0.0001),
    },
}


@table("datasets", "The markets")
def datasets(markets: pd.DataFrame) -> Table:
    """The paper gives only their numbers of assets."""
    return replace(market_table(markets), printed=pd.DataFrame({"Assets": PAPER_ASSETS}))


@table(
    "table-0{number}",
    "Table {number}. Parameters of {name}",
    each=lambda _: [
        {"number": number, "algorithm": key, "name": METHODS[key]}
        for number, key in enumerate(ALGORITHMS, 2)
    ],
)
def parameters(settings: KusumawatiSettings, algorithm: str) -> Table:
    """One of Tables 2 to 4."""
    own, rows = getattr(settings, algorithm), _PARAMETERS[algorithm]
    ours = {words: getattr(own, key) for key, (words, _) in rows.items()}
    printed = dict(rows.values()) | {"Iterations": 500}
    return parameter_table(ours | {"Iterations": settings.iterations}, printed)


@table("table-05", "Table 5. How evenly each search spreads the risk")
def evenness(searches: pd.DataFrame, settings: KusumawatiSettings, published: Published) -> Table:
    """The median and the standard deviation over seeds, with eq. 19 as printed."""
    runs = select(searches, reading=AS_PRINTED)
    runs = restated(runs[runs["method"].isin([*ALGORITHMS, *settings.guests])])
    blocks = {
        label: _by_search(runs, {"mse": "MSE", "hhi": "HHI"}, statistic)
        for label, statistic in {"Median": "median", "Standard deviation": "std"}.items()
    }
    note = (
        "HHI is the sum of the squares of the n assets' shares of risk, and is 1/n at parity. MSE "
        "is their mean squared distance from 1/n, and equals (HHI − 1/n) / n. On the paper's "
        "datasets, both are restated for its n."
    )
    printed = published.pivot(
        5,
        lambda row: ("Median", METHODS[row["method"]], row["bounds"]),
        lambda row: (row["dataset"], row["metric"].upper()),
    )
    # Below 1e-15 only the processor's last bits remain.
    frame = pd.concat(blocks, names=["Over seeds"]).round(15)
    return Table(frame, ".4f", {"MSE": ".7f"}, note, printed=printed)


@table(
    "table-0{number}",
    "Table {number}. Performance when rebalancing every {hold} days",
    each=lambda it: [
        {"number": n, "hold": hold} for n, hold in enumerate(it.backtest.rebalance, 6)
    ],
)
def out_of_sample(backtests: pd.DataFrame, published: Published, hold: int) -> Table:
    """Table 6 or 7: a row for each dataset and strategy."""
    medians = performance(backtests)[0].xs(hold, level="rebalance")
    rows = [it for it in product(backtests["dataset"].unique(), STRATEGIES) if it in medians.index]
    frame = medians.loc[rows].rename(index=STRATEGIES, level="method").rename(columns=METRICS)
    note = (
        "Medians over the drawn markets where a dataset is drawn again, and else over PSO's seeds. "
        "All portfolios are long-only, and the ratios are annual. The rows for PSO and for "
        "mean-variance are other readings of the paper."
    )
    printed = published.pivot(
        PAPER_TABLES.get(hold, 0),
        lambda row: (row["dataset"], STRATEGIES[AS_WRITTEN[row["method"]]]),
        lambda row: METRICS[row["metric"]],
    )
    return Table(frame.rename_axis(["Dataset", "Portfolio"]), ".2f", _FORMATS, note, None, printed)


@table("gap-to-exact", "How far each search ends from exact risk parity")
def gap_to_exact(searches: pd.DataFrame) -> Table:
    """Every search, under every reading."""
    measures = {"n_hhi": "Concentration", "invested": "Sum of weights", "misplaced": "Misplaced"}
    note = (
        "Medians over seeds. The concentration of risk is n·HHI; it and the sum of the weights "
        "are 1 for the exact portfolio. Misplaced is the share of capital that must move to reach "
        "that portfolio, once the weights are rescaled to sum to one. With short sales, other "
        f"portfolios are at parity too. {VARIANTS} Random search has PSO's budget."
    )
    return Table(_by_search(searches, measures, "median"), ".2f", {"Misplaced": ".0%"}, note)


@table("rank-tests", "Do the algorithms differ in how evenly they spread the risk?")
def rank_tests(searches: pd.DataFrame, settings: KusumawatiSettings) -> Table:
    """Rank-sum tests of each pair of algorithms, for each objective, bound and dataset."""
    objectives = {AS_PRINTED: "as printed", NORMALISED: "rescaled"}
    rows = []
    cases = searches[searches["reading"].isin(objectives)].groupby(["reading", "bounds", "dataset"])
    for (reading, bounds, name), runs in cases:
        for pair in combinations([*ALGORITHMS, *settings.guests], 2):
            test = rank_sum(*(runs.loc[runs["method"] == it, "n_hhi"] for it in pair))
            words = " against ".join(METHODS.get(it, it) for it in pair)
            case = objectives[reading], bounds, words, name, pair[1] in settings.guests
            rows.append((*case, test.effect, test.p_value))
    keys = ["Objective", "Bounds", "Pair"]
    tests = pd.DataFrame(rows, columns=[*keys, "dataset", "guest", "effect", "p-value"])
    tests["p-value"] = tests.groupby("guest")["p-value"].transform(holm_adjusted)
    wide = tests.pivot(index=keys, columns="dataset", values=["effect", "p-value"])
    note = (
        "Wilcoxon rank-sum tests; p is adjusted by Holm's rule, over all pairs of the paper's "
        "algorithms and apart from any others. The effect is Cliff's δ: it is −1 where every run "
        "of the first algorithm ends nearer to parity than any of the second."
    )
    frame = wide.swaplevel(axis="columns")[list(product(settings.datasets, ["effect", "p-value"]))]
    return Table(frame, formats={"effect": "+.2f", "p-value": ".1g"}, note=note)


@table("risk-differences", "Does risk parity lose less than its rivals?")
def risk_differences(risks: pd.DataFrame) -> Table:
    """Exact risk parity's VaR and drawdown less those of each rival, with 95% intervals."""
    rows: dict[tuple[str, ...], dict[object, object]] = {}
    rivals = [it for it in (*RIVALS, "markowitz") if it in risks]
    for ((name, metric), own), rival in product(
        risks.groupby(["dataset", "metric"], sort=False), rivals
    ):
        effect = excess(own, rival)
        units = f"{effect.units} {'blocks' if own['blocks'].any() else 'drawn markets'}"
        ends = {"difference": effect.estimate, "from": effect.low, "to": effect.high}
        row = rows.setdefault((name, units, STRATEGIES[rival]), {})
        row |= {(METRICS[metric], part): value for part, value in ends.items()}
    note = (
        "Exact risk parity minus its rival, in percentage points, averaged over the holding "
        "lengths, with 95% intervals. A negative difference favours risk parity. Blocks are runs "
        "of consecutive days, which the bootstrap resamples."
    )
    return Table(frame_of(rows, "Dataset", "Units", "Rival"), "+.2f", note=note)


@table(
    "simulated-ranges",
    "Performance over {settings.draws.markets} draws of each simulated market",
    each=lambda settings: [{}] if settings.originals else [],
)
def simulated_ranges(backtests: pd.DataFrame, settings: KusumawatiSettings) -> Table:
    """The median and the 95% range of each measure, for the exact strategies."""
    keys = ["dataset", "rebalance", "method"]
    draws = backtests.query("draw > 0 and method not in ['rp', 'rp-on-budget']")
    long = draws.replace({"method": STRATEGIES}).rename(columns=METRICS)
    values = long.melt(keys, METRICS.values()).groupby([*keys, "variable"], sort=False)["value"]
    ends = {"Lowest 2.5%": 0.025, "Median": 0.5, "Highest 2.5%": 0.975}
    frame = pd.DataFrame({words: values.quantile(share) for words, share in ends.items()})
    frame.index.names = ["Dataset", "Days between trades", "Portfolio", "Measure"]
    note = "A value between the two outer columns could come from one draw of the same recipe."
    return Table(frame.sort_index(), ".2f", _FORMATS, note, list(settings.originals))


def _by_search(searches: pd.DataFrame, measures: dict[str, str], statistic: str) -> pd.DataFrame:
    cases = named(searches).groupby(["search", "bounds", "dataset"], observed=True)
    wide = cases[list(measures)].agg(statistic).unstack("dataset").swaplevel(axis="columns")
    ordered = wide[list(product(searches["dataset"].unique(), measures))]
    return ordered.rename(columns=measures, level=1).rename_axis(["Search", "Bounds"])

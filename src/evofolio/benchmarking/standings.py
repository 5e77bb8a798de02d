"""From runs to gaps, ranks and tests. Problems on one market share data, so it counts once."""

from itertools import combinations

import numpy as np
import pandas as pd

from evofolio.arrays import Floats
from evofolio.evaluation.significance import LEVEL, friedman, holm, signed_rank
from evofolio.model.solution import TOLERANCE
from evofolio.words import counted

TARGETS = np.geomspace(1, TOLERANCE, 31)  # gaps from 100% to 0.0001%, five to a power of ten
FORMATS = {"Median gap (%)": ".2f", "Worst gap (%)": ".2f", "p": ".3f"}
TEST_NOTE = (
    "A problem's gap is the median over the seeds, where a failed run counts as the worst; the "
    "median and the worst are over the problems. p is Wilcoxon's signed-rank test against the "
    "first row, on each market's mean gap, with Holm's correction."
)
TARGETS_NOTE = f"The targets are {len(TARGETS)} gaps from 100% to 0.0001%."
NOTE = f"A gap is (cost − best) / |best|. {TEST_NOTE} {TARGETS_NOTE}"


def unit_of_gap(best: Floats, usual: Floats) -> Floats:
    """|best|, unless that is nearly 0 beside the usual cost."""
    unit: Floats = np.maximum(np.fmax(np.abs(best), 1e-3 * np.abs(usual)), 1e-300)
    return unit


def gap_of(costs: Floats, best: Floats, unit: Floats) -> Floats:
    """Gaps within the tolerance of a proof are ties."""
    gaps = (costs - best) / unit
    return np.where(np.abs(gaps) <= TOLERANCE, 0.0, gaps)


def with_status(problems: pd.DataFrame, usual: pd.Series) -> pd.DataFrame:
    """To each `best` and `bound`, add the `unit` of gaps, the `open` one, and whether `proved`."""
    unit = unit_of_gap(problems["best"], usual.reindex(problems.index))
    still_open = ((problems["best"] - problems["bound"]) / unit).clip(lower=0)
    return problems.assign(unit=unit, open=still_open, proved=still_open <= TOLERANCE)


def with_gaps(runs: pd.DataFrame, problems: pd.DataFrame) -> pd.DataFrame:
    """Add each run's final `gap`, infinite if it failed, and the `gaps` of its `costs`."""
    runs = runs.join(problems[["best", "unit", "proved"]], on=list(problems.index.names))
    return runs.assign(
        gap=gap_of(runs["cost"].fillna(np.inf), runs["best"], runs["unit"]),
        gaps=[gap_of(run.costs, run.best, run.unit) for run in runs.itertuples()],
    )


def problem_gaps(runs: pd.DataFrame) -> pd.DataFrame:
    """(Market, problem) × algorithms: the median gap over the seeds."""
    medians = runs.groupby(["market", "problem", "algorithm"], sort=False)["gap"].median()
    return medians.unstack(sort=False)


def market_ranks(runs: pd.DataFrame) -> pd.DataFrame:
    """Markets × algorithms, best first: the mean rank of the gap over a market's problems."""
    ranks = problem_gaps(runs).rank(axis=1).groupby("market", sort=False).mean()
    return ranks[ranks.mean().sort_values(kind="stable").index]


def market_gaps(runs: pd.DataFrame) -> pd.DataFrame:
    """Markets × algorithms: the mean gap over a market's problems, which the tests compare."""
    return problem_gaps(runs).clip(upper=1e9).groupby("market").mean()


def duels(runs: pd.DataFrame, first: str) -> pd.DataFrame:
    """For each other algorithm, the markets on which `first` has the smaller mean gap, and p."""
    gaps = market_gaps(runs)
    return _tested(gaps.drop(columns=first).sub(gaps[first], axis=0))


def all_duels(runs: pd.DataFrame) -> pd.DataFrame:
    """The same for every pair, with the better rank first."""
    gaps, pairs = market_gaps(runs), list(combinations(market_ranks(runs), 2))
    names = pd.MultiIndex.from_tuples(pairs, names=["First", "Second"])
    leads = np.reshape([gaps[second] - gaps[first] for first, second in pairs], (-1, len(gaps)))
    return _tested(pd.DataFrame(leads.T, columns=names))


def _tested(leads: pd.DataFrame) -> pd.DataFrame:
    counts = {"won": (leads > 0).sum(), "tied": (leads == 0).sum(), "lost": (leads < 0).sum()}
    return pd.DataFrame(counts).assign(p=holm([signed_rank(leads[it], 0) for it in leads]))


def friedman_test(runs: pd.DataFrame) -> str:
    """In words. It needs three algorithms and two markets, and is else empty."""
    gaps = market_gaps(runs)
    if len(gaps) < 2 or gaps.shape[1] < 3:
        return ""
    test, ranks = friedman(gaps), gaps.rank(axis=1).mean().sort_values(kind="stable")
    return (
        f"Friedman's test on the mean gaps of {len(gaps)} markets: χ²({len(ranks) - 1}) = "
        f"{test.statistic:.2f}, approximate p = {test.p_value:.2g}, with the mean ranks "
        f"{'; '.join(f'{name} {rank:.2f}' for name, rank in ranks.items())}. "
        "It can show that the algorithms differ, but not which of them do."
    )


def limit_of_tests(markets: int, tests: int) -> str:
    """What so many corrected signed-rank tests cannot show, if no lead could be significant."""
    if (least := tests * 2.0 ** (1 - markets)) < LEVEL:
        return ""
    return (
        f"With {counted(markets, 'market')}, p cannot be below {min(least, 1):.3g} in "
        f"{counted(tests, 'comparison')} of two algorithms, so no lead is significant, "
        "however large. More seeds show that a lead repeats on this data, "
        "not that it holds on other markets."
    )


def targets_reached(gaps: Floats) -> Floats:
    """The share of the targets that each gap reaches."""
    shares: Floats = (np.asarray(gaps)[..., None] <= TARGETS).mean(axis=-1)
    return shares


def standings(runs: pd.DataFrame) -> pd.DataFrame:
    """A row for each algorithm, best first. `NOTE` explains the columns."""
    ranks, gaps, own = market_ranks(runs).mean(), problem_gaps(runs), runs.groupby("algorithm")
    columns = {
        "Mean rank": ranks,
        "Median gap (%)": 100 * gaps.median(),
        "Worst gap (%)": 100 * gaps.max(),
        "Runs at the best known (%)": 100 * own["gap"].agg(lambda gap: (gap <= 0).mean()),
        "Targets reached (%)": 100 * own["gap"].agg(lambda gap: targets_reached(gap).mean()),
        "CPU time a run (ms)": 1000 * own["seconds"].median(),
        "Failed runs": own["cost"].agg(lambda cost: cost.isna().sum()).astype(int),
        "p": duels(runs, ranks.index[0])["p"],
    }
    return pd.DataFrame(columns).loc[ranks.index].rename_axis("Algorithm")


def gaps_at(runs: pd.DataFrame, axis: str, points: Floats) -> pd.DataFrame:
    """Runs × `points`: the gap after so many "counts" or "times". A run that has ended keeps it."""
    rows = [
        np.append(np.inf, gaps)[np.searchsorted(steps, points, side="right")]
        for steps, gaps in zip(runs[axis], runs["gaps"], strict=True)
    ]
    return pd.DataFrame(rows, runs.index)

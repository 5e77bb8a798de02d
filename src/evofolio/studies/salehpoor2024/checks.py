"""Tables of our own: the baseline, a bound, the effect of diversification, and further tests."""

import math
from collections.abc import Mapping

import pandas as pd

from evofolio.data.market import Market
from evofolio.evaluation.anova import Anova, one_way_anova
from evofolio.evaluation.effects import mean_effect
from evofolio.evaluation.fronts import best_of, hypervolume_ratio
from evofolio.evaluation.significance import Outcome, friedman
from evofolio.exact.certificate import certify
from evofolio.model.constraints import Constraints
from evofolio.model.measures.variance import VARIANCE
from evofolio.model.objective import Goal, Objective
from evofolio.model.problem import Problem
from evofolio.output.tables import Table, frame_of
from evofolio.studies.salehpoor2024.cases import (
    BASELINE,
    HYBRIDS,
    LABELS,
    METRIC_LABELS,
    METRICS,
    PROBLEM,
)
from evofolio.studies.salehpoor2024.scores import Contests, by_problem, gaps_closed, overall, paired

_SAME_COST = 1e-4  # a gap; well above the rounding of single precision


def baseline_table(runs: pd.DataFrame, contests: Contests) -> Table:
    """How good each method's costs and fronts are, beside those of random search."""
    costs, by_method = paired(runs, "cost"), runs.groupby("method")
    blind = costs[BASELINE].groupby(level=[*PROBLEM, "risk_aversion"]).transform("min")
    columns = {
        "Evaluations a search": by_method["evaluations"].mean(),
        "Beats random search": costs.lt(blind, axis="index").mean().drop(BASELINE),
        "Finds the best cost": (runs["gap"] < _SAME_COST).groupby(runs["method"]).mean(),
        "Mean gap in cost": by_method["gap"].mean(),
        "Hypervolume": _hypervolumes(contests).mean(),
        "Points on a front": pd.DataFrame(contests.values()).map(len, "ignore").mean(),
    }
    frame = pd.DataFrame(columns).loc[list(LABELS)].rename(index=LABELS).rename_axis("Algorithm")
    formats = dict(zip(columns, [",.0f", ".0%", ".0%", ".3f", ".3f", ",.0f"], strict=True))
    note = (
        f"Shares are of each algorithm's {len(costs)} searches, one for each problem, λ and seed. "
        f"Random search makes {costs[BASELINE].count()}. "
        "A gap of 0 is the best final cost of any search for that λ, and 1 the worst; a gap below "
        f"{_SAME_COST:g} counts as the best cost. Hypervolume, the area that a front dominates, "
        "is a share of that of all fronts together. Neither is measured against a proven optimum."
    )
    return Table(frame, formats=formats, note=note)


def _hypervolumes(contests: Contests) -> pd.DataFrame:
    rows = []
    for fronts in contests.values():
        best = best_of(fronts.values())
        rows.append({method: hypervolume_ratio(front, best) for method, front in fronts.items()})
    return pd.DataFrame(rows)


def bound_table(
    runs: pd.DataFrame, markets: Mapping[str, Market], floor: float, cap: float
) -> Table:
    """Each method's cost under variance, less a proven lower bound."""
    costs = paired(runs, "cost").xs("mv", level="risk")
    weights, bounds = paired(runs, "weights").xs("mv", level="risk"), []
    for (name, k, repeat, aversion), winner in costs.idxmin(axis="columns").items():
        objective = Objective(VARIANCE, Goal.TRADE_OFF, aversion)
        problem = Problem(markets[name], objective, Constraints(floor, cap, k))
        best = weights[winner][name, k, repeat, aversion]
        bounds.append(certify(problem, best, math.inf, nodes=0).bound)
    excess = 1e4 * costs.sub(bounds, axis="index").groupby(level=["dataset", "k"]).mean()
    frame = excess[list(LABELS)].T.rename(index=LABELS).rename(columns="K = {}".format, level="k")
    note = (
        "The mean over λ of the cost less a proven lower bound, in basis points. The bound admits "
        "mixtures of feasible portfolios, so the true optimum is at most this far away."
    )
    return Table(frame.rename_axis("Algorithm"), ".3f", note=note)


def without_gnp_table(scores: pd.DataFrame) -> Table:
    """The mean normalised scores of the eight methods that read no statistics of the assets."""
    rows = {METRIC_LABELS[metric]: by_problem(scores, metric).mean() for metric in METRICS}
    frame = pd.DataFrame(rows | {"Average": overall(scores)}).T
    frame = frame.rename(columns=LABELS).rename_axis("Metric")
    note = (
        "GNP's nodes are our design, and read statistics of the assets that its rivals never see. "
        "These are the means of Tables 16 to 19 and 27, scored again among the other eight."
    )
    return Table(frame.assign(Best=frame.idxmax(axis="columns")), ".3f", note=note)


def diversification_table(runs: pd.DataFrame) -> Table:
    """How often each hybrid diversifies, and its gap in cost beside that of its base."""
    gaps, restarts, closed = paired(runs, "gap"), paired(runs, "restarts"), gaps_closed(runs)
    rows = {}
    for base, hybrid in HYBRIDS.items():
        change = mean_effect(-closed[hybrid])
        rows[LABELS[hybrid]] = {
            "Searches where it fires": (restarts[hybrid] > 0).mean(),
            "Times a search": restarts[hybrid].mean(),
            "Mean gap without": gaps[base].mean(),
            "Mean gap with": gaps[hybrid].mean(),
            "Change": change.estimate,
            "95% interval from": change.low,
            "to": change.high,
        }
    note = (
        "A gap of 0 is the best cost that any search found, and 1 the worst, so a negative change "
        "favours the hybrid. The intervals are Student's, over the problems."
    )
    formats = {"Searches where it fires": ".0%", "Times a search": ".1f"}
    return Table(frame_of(rows, "Hybrid"), ".3f", formats, note)


def difference_tests(scores: pd.DataFrame) -> dict[str, tuple[Anova, Outcome]]:
    """ANOVA and Friedman's test of each normalised metric."""
    tables = {metric: by_problem(scores, metric) for metric in METRICS}
    return {metric: (one_way_anova(table), friedman(table)) for metric, table in tables.items()}


def significance_table(scores: pd.DataFrame) -> Table:
    """Whether the methods differ at all, on each normalised metric."""
    rows = {
        METRIC_LABELS[metric]: {
            ("", "Leader"): LABELS[by_problem(scores, metric).mean().idxmax()],
            ("ANOVA", "F"): anova.statistic,
            ("ANOVA", "degrees of freedom"): "{}, {}".format(*anova.freedom),
            ("ANOVA", "p"): anova.p_value,
            ("ANOVA", "least significant difference"): anova.lsd,
            ("Friedman", "χ²"): ranks.statistic,
            ("Friedman", "p"): ranks.p_value,
            ("Friedman", "W"): ranks.effect,
        }
        for metric, (anova, ranks) in difference_tests(scores).items()
    }
    note = (
        "ANOVA takes the scores as independent, though each problem's sum to one. Friedman's test "
        "ranks the algorithms within each problem; Kendall's W is 1 where all rankings agree. The "
        "problems share their market, so neither test speaks for other markets."
    )
    frame = frame_of(rows, "Metric")
    return Table(frame, ".2f", {"p": ".2g", "least significant difference": ".3f"}, note)

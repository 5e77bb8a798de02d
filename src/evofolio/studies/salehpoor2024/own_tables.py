"""Tables of our own: the ranking under each variation, two yardsticks, and further tests."""

import pandas as pd

from evofolio.evaluation.effects import mean_effect
from evofolio.evaluation.significance import LEVEL, friedman
from evofolio.output.common_tables import market_table
from evofolio.output.tables import Table, frame_of
from evofolio.studies.outputs import table
from evofolio.studies.reproduced import Published
from evofolio.studies.salehpoor2024.labels import LABELS, METRIC_LABELS
from evofolio.studies.salehpoor2024.ranking import (
    among,
    by_problem,
    each_variation,
    hybrid_changes,
    least_significant_difference,
    printed_metrics,
)
from evofolio.studies.salehpoor2024.settings import BASELINE, HYBRIDS, METRICS, SalehpoorSettings
from evofolio.words import capitalised

_SAME_COST = 1e-4  # a gap; well above the rounding of single precision
_GAP = "A gap of 0 is the best final cost of the paper's algorithms for that λ, and 1 their worst."


@table("datasets", "The markets")
def datasets(markets: pd.DataFrame) -> Table:
    """Their sizes, dates, returns and volatilities."""
    return market_table(markets)


@table("ranking", "The overall score in the paper, in our experiment, and under each variation")
def ranking(metrics: pd.DataFrame, variations: pd.DataFrame, published: Published) -> Table:
    """Among all ten algorithms."""
    ours = among(metrics, "ten")
    seeds = ours.groupby("repeat") if ours["repeat"].any() else []
    rows = {
        "Published": printed_metrics(published),
        "Our experiment": ours,
        **{f"Seed {repeat + 1} alone": own for repeat, own in seeds},
        **{capitalised(it): own for it, own in each_variation(among(variations, "ten")).items()},
    }
    means = pd.DataFrame(
        {it: by_problem(own).mean() for it, own in rows.items() if own is not None}
    )
    frame = _with_best(means.T).assign(**{"Rank correlation": means.corr("spearman").iloc[0]})
    note = (
        "An equal share is 0.1. Each variation changes one thing in our experiment. The rank "
        "correlation is Spearman's, with the first row: 1 means the same order."
    )
    return Table(frame.rename_axis("Scores"), ".3f", {"Rank correlation": ".2f"}, note)


@table("without-gnp", "The ranking without genetic network programming")
def without_gnp(metrics: pd.DataFrame) -> Table:
    """The mean scores of the eight methods that read no statistics of the assets."""
    ours = among(metrics, "eight")
    rows = {METRIC_LABELS[metric]: by_problem(ours, metric).mean() for metric in METRICS}
    frame = pd.DataFrame(rows | {"Overall": by_problem(ours).mean()}).T
    note = "Means over the problems of all markets. An equal share is 0.125."
    return Table(_with_best(frame).rename_axis("Metric"), ".3f", note=note)


@table("against-random-search", "Each algorithm beside random search on the same budget")
def against_random_search(
    searches: pd.DataFrame, metrics: pd.DataFrame, settings: SalehpoorSettings
) -> Table:
    """How good each method's costs and fronts are."""
    rows = searches[(searches["variation"] == "") & searches["dataset"].isin(settings.tabulated)]
    costs = rows.assign(best=rows["gap"] < _SAME_COST).groupby("method")
    fronts = among(metrics, "all").groupby("method")
    columns = {
        "Evaluations a search": (costs["evaluations"], ",.0f"),
        "Beats random search": (costs["beats_random"], ".0%"),
        "Finds the best cost": (costs["best"], ".0%"),
        "Mean gap in cost": (costs["gap"], ".3f"),
        "Hypervolume": (fronts["hypervolume"], ".3f"),
        "Points on a front": (fronts["points"], ",.0f"),
    }
    frame = pd.DataFrame({name: values.mean() for name, (values, _) in columns.items()})
    frame = frame.loc[[*LABELS, *settings.guests]].rename(index=LABELS).rename_axis("Algorithm")
    note = (
        f"Each algorithm makes {costs.size()['sa']} searches, one for each problem, λ and seed. "
        f"Random search makes {costs.size()[BASELINE]}, and is compared on those problems. {_GAP} "
        f"A gap below {_SAME_COST:g} counts as the best cost. Hypervolume, the area that a front "
        "dominates, is a share of that of their ten fronts together."
    )
    formats = {name: spec for name, (_, spec) in columns.items()}
    return Table(frame, formats=formats, note=note, datasets=settings.tabulated)


@table("against-bound", "How far from the optimum can each be, under variance?")
def against_bound(searches: pd.DataFrame, settings: SalehpoorSettings) -> Table:
    """Each method's cost under variance, less a proven lower bound."""
    rows = searches[searches["variation"] == ""].dropna(subset="above_bound")
    excess = 1e4 * rows.pivot_table("above_bound", "method", ["dataset", "k"])
    frame = excess.reindex([*LABELS, *settings.guests]).dropna().rename(index=LABELS)
    frame = frame.rename(columns="K = {}".format, level="k").rename_axis("Algorithm")
    note = (
        "The mean over λ of the cost less a proven lower bound, in basis points. The bound admits "
        "mixtures of feasible portfolios, so the true optimum is at most this far away."
    )
    return Table(frame, ".3f", note=note, datasets=settings.tabulated)


@table("diversification", "Does diversification fire, and does it help?")
def diversification(searches: pd.DataFrame) -> Table:
    """How often each hybrid diversifies, and its gap in cost beside that of its base."""
    ours, rows = searches[searches["variation"] == ""], {}
    gaps = by_problem(ours, "gap")
    for base, hybrid in HYBRIDS.items():
        restarts = ours["restarts"][ours["method"] == hybrid]
        change = mean_effect(hybrid_changes(gaps)[hybrid])
        rows[LABELS[hybrid]] = {
            "Problems": change.units,
            "Searches where it fires": (restarts > 0).mean(),
            "Times a search": restarts.mean(),
            "Mean gap without": gaps[base].mean(),
            "Mean gap with": gaps[hybrid].mean(),
            "Change": change.estimate,
            "95% interval from": change.low,
            "to": change.high,
        }
    note = f"{_GAP} A negative change favours the hybrid. The intervals are Student's."
    formats = {"Searches where it fires": ".0%", "Times a search": ".1f"}
    return Table(frame_of(rows, "Hybrid"), ".3f", formats, note)


@table("significance", "Do the ten algorithms differ?")
def significance(metrics: pd.DataFrame) -> Table:
    """The paper's analysis of variance, and Friedman's test, of each normalised metric."""
    from statsmodels.stats.oneway import anova_oneway  # late: the Snakefile loads this file

    rows = {}
    for metric in METRICS:
        scores = by_problem(among(metrics, "ten"), metric)
        anova, ranks = anova_oneway(list(scores.to_numpy().T), use_var="equal"), friedman(scores)
        rows[METRIC_LABELS[metric]] = {
            ("", "Leader"): LABELS[scores.mean().idxmax()],
            ("ANOVA", "F"): anova.statistic,
            ("ANOVA", "degrees of freedom"): "{:.0f}, {:.0f}".format(*anova.df),
            ("ANOVA", "p"): anova.pvalue,
            ("ANOVA", "least significant difference"): least_significant_difference(scores, LEVEL),
            ("Friedman", "χ²"): ranks.statistic,
            ("Friedman", "p"): ranks.p_value,
            ("Friedman", "W"): ranks.effect,
        }
    note = (
        "ANOVA takes the scores as independent, though each problem's sum to one. Friedman's test "
        "ranks the algorithms within each problem; Kendall's W is 1 where all rankings agree."
    )
    frame = frame_of(rows, "Metric")
    return Table(frame, ".2f", {"p": ".2g", "least significant difference": ".3f"}, note)


def _with_best(means: pd.DataFrame) -> pd.DataFrame:
    labelled = means.rename(columns=LABELS)
    return labelled.assign(Best=labelled.idxmax(axis="columns"))

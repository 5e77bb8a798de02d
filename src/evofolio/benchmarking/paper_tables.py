"""Tables as the field prints them: mean ± deviation over the seeds, the best in bold, and tests."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from evofolio.benchmarking import standings
from evofolio.benchmarking.frontiers import OPTIMUM
from evofolio.errors import SettingError
from evofolio.output import tables
from evofolio.output.tables import Table

# Each measure's title, its scale, and its decimals.
_MEASURES = {
    "gap": ("Gap (%)", 100, 3),
    "hypervolume": ("Hypervolume", 1, 4),
    "igd_plus": ("IGD+", 1, 4),
    "mean_percentage_error": ("Mean percentage error", 1, 4),
    "median_percentage_error": ("Median percentage error", 1, 4),
    "meucd": ("MEUCD × 100,000", 1e5, 3),
    "vre": ("VRE (%)", 1, 4),
    "mre": ("MRE (%)", 1, 4),
}
_RANKED = ["gap", "hypervolume", "igd_plus"]  # only these are best at the optimum
_PAPERS = {
    "chang2000": "Chang et al. (2000)",
    "cura2009": "Cura (2009)",
    "bacanin2014": "Bacanin and Tuba (2014)",
}
_BOLD = "\ue000"  # around a cell: a private character, which survives the escaping of text

_SPREAD = "Mean ± standard deviation over the seeds, with the best mean in bold."
WHY_NOT_LOWER = (
    "A lower error is not a better portfolio. The errors are measured from the unconstrained "
    "frontier, so they include the cost of holding K assets, and depend on where the points fall: "
    "a poor search can score less than the optimum. Rank by the gap or the hypervolume."
)
NOT_MEANS = (
    "The printed MEUCDs are not means: 24 of the 25 are above what their own VRE and MRE allow, "
    "and most of Cura's are close to sums over his 51 points. So a true mean looks about 50 times "
    "better, whatever the algorithm. V is the best portfolio for each λ, and H every undominated "
    "one that a search met. Cura's values are those that Bacanin and Tuba reprint. The printed "
    "values are model-transcribed."
)


def means_table(runs: pd.DataFrame, errors: pd.DataFrame | None = None) -> Table:
    """The gap on each problem, by algorithm. With frontier `errors`, the scores on each market."""
    order = list(standings.market_ranks(runs))
    if errors is None:
        cells = _cells(runs, "problem", "gap")[order].rename_axis("Gap (%) on")
    else:
        scores = _with_mean_gaps(errors, runs)
        blocks = {_MEASURES[it][0]: _cells(scores, "market", it) for it in _RANKED if it in scores}
        cells = pd.concat(blocks, names=["Measure", "Market"])[order]
    return Table(cells, note=f"{_SPREAD} {standings.friedman_test(runs)}".strip())


def errors_table(
    runs: pd.DataFrame,
    errors: pd.DataFrame,
    optimum: pd.DataFrame,
    published: pd.DataFrame | None = None,
) -> Table:
    """Each measure by market: of the algorithms, of the `optimum`, and as `published`."""
    scores, order = _with_mean_gaps(errors, runs), list(standings.market_ranks(runs))
    markets, blocks = list(errors["market"].unique()), {}
    for measure in ["gap" if "gap" in scores else "hypervolume", *list(_MEASURES)[len(_RANKED) :]]:
        title, scale, decimals = _MEASURES[measure]
        rows = [_cells(scores, "market", measure)[order].T]
        exact = optimum.assign(gap=0.0).set_index("market")[measure] * scale
        rows.append(exact.map(f"{{:.{decimals}f}}".format).to_frame(f"The {OPTIMUM} at each λ").T)
        if published is not None:
            rows.append(
                _printed(published[published["metric"] == measure.replace("_", "-")], scale)
            )
        blocks[title] = pd.concat(rows).reindex(columns=markets)
    note = " ".join([_SPREAD, WHY_NOT_LOWER, *[NOT_MEANS] * (published is not None)])
    return Table(pd.concat(blocks, names=["Measure", "Algorithm"]), note=note)


def pairs_table(runs: pd.DataFrame) -> Table:
    """Every pair of algorithms, with the markets that the first won, tied and lost."""
    note = (
        "The markets on which the first has a smaller, an equal and a larger mean gap. p is "
        "Wilcoxon's signed-rank test, with Holm's correction for all pairs."
    )
    pairs = standings.all_duels(runs)
    limit = standings.limit_of_tests(runs["market"].nunique(), len(pairs))
    return Table(
        pairs, ".3f", note=" ".join(filter(None, [note, standings.friedman_test(runs), limit]))
    )


def to_markdown(table: Table, caption: str, notes: Sequence[str] = ()) -> str:
    """With the best in bold, and the table's own note before the others."""
    return _in_bold(tables.to_markdown(table, caption, " ".join([table.note, *notes])), r"**\1**")


def to_latex(table: Table, caption: str, notes: Sequence[str] = (), label: str = "") -> str:
    """The same as a float, with a `label` for references."""
    if not isinstance(label, str) or re.search(r"[^\w:./ +-]", label):
        raise SettingError(f"label: {label!r} would break LaTeX. Give one such as 'tab:race'.")
    text = _in_bold(
        tables.to_latex(table, caption, " ".join([table.note, *notes])), r"\\textbf{\1}"
    )
    if not label:
        return text
    return re.sub(r"(?m)^\\caption.*", lambda it: f"{it[0]}\n\\label{{{label}}}", text, count=1)


def plain(table: Table) -> Table:
    """Without the marks of bold type, for any other writer of tables."""
    return replace(table, frame=table.frame.replace(_BOLD, "", regex=True))


def _in_bold(text: str, form: str) -> str:
    return re.sub(f"{_BOLD}(.*?){_BOLD}", form, text)


def _with_mean_gaps(errors: pd.DataFrame, runs: pd.DataFrame) -> pd.DataFrame:
    """Add the mean gap over a market's values of λ. That of a whole front is its hypervolume's."""
    if "sizes" in runs:
        return errors
    keys = ["algorithm", "market", "seed"]
    return errors.join(runs.groupby(keys)["gap"].mean(), on=keys)


def _cells(scores: pd.DataFrame, by: str, measure: str) -> pd.DataFrame:
    """`by` × algorithms. All whose mean prints as the best one does are in bold."""
    _, scale, decimals = _MEASURES[measure]
    values = scale * scores[measure].replace(math.inf, math.nan)
    groups = values.groupby([scores[by], scores["algorithm"]], sort=False)
    means = groups.mean().where(groups.count() == groups.size()).round(decimals) + 0.0
    best = means.groupby(by).transform("max" if measure == "hypervolume" else "min")
    texts = []
    for mean, deviation, is_best in zip(means, groups.std(), means == best, strict=True):
        text = f"{mean:.{decimals}f}" + f" ± {deviation:.{decimals}f}" * (not math.isnan(deviation))
        mark = _BOLD * (is_best and measure in _RANKED)
        texts.append("no value" if math.isnan(mean) else f"{mark}{text}{mark}")
    return pd.Series(texts, means.index).unstack().loc[scores[by].unique()]


def _printed(published: pd.DataFrame, scale: float) -> pd.DataFrame:
    names = published["algorithm"] + ", " + published["paper"].map(_PAPERS)
    texts = (scale * published["value"]).map("{:.4f}".format if scale == 1 else "{:g}".format)
    return (
        published.assign(name=names, text=texts)
        .pivot(index="name", columns="dataset", values="text")
        .loc[names.unique()]
    )

"""The study's tables, figures, claims, cells and prose."""

from functools import partial

from evofolio.output.common_tables import market_table
from evofolio.output.figures import Plot
from evofolio.output.tables import Table
from evofolio.studies.contents import Contents, Output
from evofolio.studies.salehpoor2024 import checks, figures, layout, ranking, tables
from evofolio.studies.salehpoor2024.cells import printed_cells
from evofolio.studies.salehpoor2024.claims import all_claims
from evofolio.studies.salehpoor2024.plan import SalehpoorSettings
from evofolio.studies.salehpoor2024.prose import write_prose
from evofolio.studies.salehpoor2024.results import SalehpoorResults, score


def listed_tables(settings: SalehpoorSettings) -> dict[str, Output[SalehpoorResults, Table]]:
    """Our own tables, and then the paper's."""
    return {
        "ranking": Output(
            "The overall score in the paper, in our experiment, and under each variation",
            ranking.ranking_table,
        ),
        "against-random-search": Output(
            "Each algorithm beside random search on the same budget",
            lambda it: checks.baseline_table(it.runs, it.contests),
        ),
        "against-bound": Output(
            "How far from the optimum can each be, under variance?",
            lambda it: checks.bound_table(it.runs, it.markets, settings.floor, settings.cap),
        ),
        "diversification": Output(
            "Does diversification fire, and does it help?",
            lambda it: checks.diversification_table(it.runs),
        ),
        "without-gnp": Output(
            "The ranking without genetic network programming",
            lambda it: checks.without_gnp_table(it.without_gnp),
        ),
        "significance": Output(
            "Do the ten algorithms differ?", lambda it: checks.significance_table(it.scores)
        ),
        "datasets": Output("The markets", lambda it: market_table(it.markets.values())),
        "table-02": Output(
            "Table 2. The assets", lambda it: tables.asset_table(it.markets.values())
        ),
        "table-03": Output(
            "Table 3. Parameters of the algorithms", lambda _: tables.parameter_table(settings)
        ),
        **{
            view.table: Output(view.caption, partial(_score_table, view))
            for view in layout.views(settings.cardinalities)
        },
    }


def listed_figures(settings: SalehpoorSettings) -> dict[str, Output[SalehpoorResults, Plot]]:
    """Our own figures, and then the paper's."""
    ks = settings.cardinalities
    captions = layout.figure_captions(ks)
    return {
        "ranking-beside-paper": Output(
            "The overall score: the mean of four measures of an algorithm's front, each as a share "
            "of the ten algorithms' total. Circles are ours, with 95% intervals over the problems, "
            "and crosses are the paper's. Further right is better.",
            ranking.ranking_figure,
        ),
        "sensitivity": Output(
            "The overall score against three choices of ours: the budget, the grid that thins the "
            "fronts, and the number of values of λ. The shaded values decide the verdicts. Where "
            f"lines cross, the ranking depends on the choice. {layout.LEGEND}",
            ranking.sensitivity_figure,
        ),
        "figure-07": Output(captions["figure-07"], lambda it: figures.convergence(it.runs)),
        **{
            name: Output(captions[name], partial(_frontiers, k))
            for k, name in layout.frontier_figures(ks).items()
        },
        **{
            view.figure: Output(captions[view.figure], partial(_mean_scores, view))
            for view in layout.views(ks)
            if view.averaged
        },
    }


def _score_table(view: layout.View, results: SalehpoorResults) -> Table:
    return tables.score_table(results.scores, view)


def _frontiers(k: int, results: SalehpoorResults) -> Plot:
    return figures.frontiers(results.contests, k)


def _mean_scores(view: layout.View, results: SalehpoorResults) -> Plot:
    return figures.mean_scores(results.scores, view)


CONTENTS = Contents(
    score,
    listed_tables,
    listed_figures,
    claims=all_claims,
    prose=write_prose,
    cells=lambda it: printed_cells(it.scores, layout.views(it.settings.cardinalities), it.markets),
)

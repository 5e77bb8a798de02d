"""The arena's tables, figures, claims and prose."""

from evofolio.output.figures import Plot
from evofolio.output.tables import Table
from evofolio.studies.arena import figures, tables
from evofolio.studies.arena.answer import answer_table
from evofolio.studies.arena.claims import judge_claims
from evofolio.studies.arena.plan import ArenaSettings
from evofolio.studies.arena.prose import write_prose
from evofolio.studies.arena.results import ArenaResults, score
from evofolio.studies.contents import Contents, Output


def listed_tables(settings: ArenaSettings) -> dict[str, Output[ArenaResults, Table]]:
    """The results first, then the settings and the recommendation."""
    return {
        "ranking": Output(
            "The methods, ranked over all problems", lambda it: tables.ranking_table(it.scores)
        ),
        "gaps": Output(
            "Median gap to the proved or best known portfolio (%), problem by problem",
            lambda it: tables.gap_table(it.scores),
        ),
        "problems": Output(
            "The problems, and what is proved of their optima",
            lambda it: tables.problem_table(it.scores),
        ),
        "gap-by-budget": Output(
            "The median gap (%) after so many evaluations, and in our solver's CPU time",
            lambda it: tables.budget_table(it.scores),
        ),
        "equal-time": Output(
            "Our solver against each algorithm, with no more CPU time than it",
            lambda it: tables.equal_time_table(it.scores),
        ),
        "fronts": Output("Fronts of mean and variance", lambda it: tables.front_table(it.fronts)),
        "out-of-sample": Output(
            "Out of sample, after costs", lambda it: tables.backtest_table(it.trials, it.scores)
        ),
        "methods": Output(
            "The methods, and the papers that they come from",
            lambda _: tables.method_table(settings),
        ),
        "markets": Output(
            "The markets, and the sizes used on each",
            lambda it: tables.market_table(it.markets.values(), settings),
        ),
        "parameters": Output("Settings", lambda _: tables.settings_table(settings)),
        "answer": Output(
            "Which should I use?", lambda it: answer_table(it.scores, it.fronts, it.trials)
        ),
    }


def listed_figures(settings: ArenaSettings) -> dict[str, Output[ArenaResults, Plot]]:
    """In sample first, then out of sample."""
    return {
        "critical-difference": Output(
            "Each method's mean rank over the problems, where 1 is the smallest gap. A dot "
            "is its mean rank on one market: where these overlap between two methods, their order "
            "may depend on the market. The table of methods spells out their names.",
            lambda it: figures.critical_difference(it.scores),
        ),
        "gap-by-run": Output(
            "The gap of every run, for each aim. Further left is better, and runs that reached the "
            "reference lie on the left edge. Dots are gaps to a proved optimum, and crosses to the "
            "best known portfolio. The table of methods spells out the names.",
            lambda it: figures.gap_by_run(it.scores),
        ),
        "gap-against-evaluations": Output(
            "Quality against evaluations. Above is the median gap, where lower is better. Below is "
            "the share of targets reached, which are gaps from 100% down to 0.0001%. A marker "
            "ends each algorithm's longest run. Our solver counts no evaluations: the dotted line "
            "is where it ends.",
            lambda it: figures.gap_against_time(it.scores, "counts"),
        ),
        "gap-against-time": Output(
            "Quality against CPU time. Above is the median gap, where lower is better, and below "
            "the share of targets reached. Our solver (evofolio) counts on a problem only once it "
            "has finished there.",
            lambda it: figures.gap_against_time(it.scores),
        ),
        "front-shapes": Output(
            "Each method's front of median hypervolume. Each marker is a portfolio, and the better "
            "ones lie towards the upper left. None of these fronts is proved optimal.",
            lambda it: figures.front_shapes(it.fronts, it.markets),
        ),
        "gap-against-profit": Output(
            "Each method's backtest after costs, less that of equal weights (the line at 0), "
            "against its gap to the best known portfolios. A grey line joins the methods on one "
            "market. If a smaller gap paid, the lines would fall towards the left in the first "
            "panel, and rise in the second. The table of backtests has the intervals.",
            lambda it: figures.gap_against_profit(it.trials, it.scores.order),
        ),
    }


CONTENTS = Contents(
    score,
    listed_tables,
    listed_figures,
    claims=lambda it: judge_claims(it.scores, it.fronts, it.trials, it.settings.other_parameters),
    prose=write_prose,
)

"""The study's tables and figures, with their captions."""

from functools import partial

from evofolio.output.common_tables import market_table
from evofolio.output.figures import Plot
from evofolio.output.tables import Table
from evofolio.studies.contents import Contents, Output
from evofolio.studies.ghadimi2022 import effect_figures, figures, search_figures, tables
from evofolio.studies.ghadimi2022.cells import reproduced_cells
from evofolio.studies.ghadimi2022.plan import MODELS, PERIOD_TABLES, SEARCH_FIGURES, GhadimiSettings
from evofolio.studies.ghadimi2022.prose import write_prose
from evofolio.studies.ghadimi2022.results import GhadimiResults, score


def listed_tables(settings: GhadimiSettings) -> dict[str, Output[GhadimiResults, Table]]:
    """The tables, by their file's stem."""
    return {
        "datasets": Output("The markets", lambda r: market_table(r.markets.values())),
        "parameters": Output(
            "Parameters of the model and of both algorithms",
            lambda r: tables.settings_table(r.settings),
        ),
        "periods": Output(
            "The periods, and the best objective known for each",
            lambda r: tables.calendar_table(r.references, r.markets, r.settings),
        ),
        "equivalence-tests": Output(
            "Are the differences shown to be small, and could the tests tell?",
            lambda r: tables.equivalence_table(r.pairs),
        ),
        "table-02": Output(
            "Table 2. Do the Sharpe ratios of the risk models differ?",
            lambda r: tables.model_test_table(r.main),
        ),
        "table-03": Output(
            "Table 3. Do the Sharpe ratios of DE and the GA differ?",
            lambda r: tables.algorithm_test_table(r.main),
        ),
        "table-04": Output(
            "Table 4. Execution time of DE and the GA", lambda r: tables.time_table(r.main)
        ),
        **{
            f"table-{number:02d}": Output(
                f"Table {number}. {MODELS[risk]}: return, risk and Sharpe ratio",
                partial(_periods, risk),
            )
            for risk, number in PERIOD_TABLES.items()
        },
        "gap-to-best": Output(
            "How far each search ends from the best objective known, and at what cost",
            lambda r: tables.gap_table(r.searches),
        ),
        "out-of-sample": Output(
            "All periods together, beside equal weights",
            lambda r: tables.summary_table(r.main, r.references, r.markets),
        ),
    }


def listed_figures(settings: GhadimiSettings) -> dict[str, Output[GhadimiResults, Plot]]:
    """The figures, by their file's stem."""
    return {
        "equivalence": Output(
            f"Is there really no difference? Each line is a mean over {settings.periods} periods "
            "with its 90% interval. A line within the grey band shows that the difference is "
            "small. One that crosses the band's edge leaves the question open.",
            lambda r: effect_figures.equivalence(r.pairs),
        ),
        "gap-by-period": Output(
            "How far each run of differential evolution (DE) and of the genetic algorithm (GA) "
            "ends below the best objective known. Lower is better, and gaps below 0.01% lie on the "
            "floor. A period in which some portfolio has no risk is left empty.",
            lambda r: search_figures.gaps(r.main),
        ),
        "work-by-reading": Output(
            "Is differential evolution (DE) faster than the genetic algorithm (GA)? The ratio of "
            "their evaluations until they stop, with its 95% interval over the periods, under each "
            "reading of the paper.",
            lambda r: effect_figures.work(r.searches),
        ),
        "figure-04": Output(
            "Figure 4. The return of each risk model's portfolio in each period, from the median "
            "run of differential evolution. Lines that move together follow the market.",
            lambda r: figures.period_returns(r.main, r.references),
        ),
        "figure-05": Output(
            "Figure 5. Means over the periods, written under the bars, with their standard errors. "
            "The last panel divides every model's return by the same measure of risk.",
            lambda r: figures.averages(r.main, r.references),
        ),
        **{
            f"figure-{number:02d}": Output(
                f"Figure {number}. {MODELS[risk]} in the latest period. Left, the best objective "
                "of every seed as it searches. Right, the best portfolio of DE's median run as it "
                "evolves, beside the best one known.",
                partial(_evolution, risk),
            )
            for risk, number in SEARCH_FIGURES.items()
        },
        "wealth": Output(
            "Does optimising pay? Wealth out of sample, without costs, beside equal weights. A "
            "line takes each period from the seed with the median objective, and a band spans the "
            "backtests of the single seeds.",
            lambda r: figures.wealth_paths(r.main, r.references, r.markets),
        ),
    }


def _periods(risk: str, results: GhadimiResults) -> Table:
    return tables.period_table(results.main, risk)


def _evolution(risk: str, results: GhadimiResults) -> Plot:
    shown = results.main, results.references, results.markets
    return search_figures.evolution(*shown, results.settings, risk)


CONTENTS = Contents(
    score,
    listed_tables,
    listed_figures,
    lambda r: r.claims,
    write_prose,
    lambda r: reproduced_cells(r.main, r.settings),
)

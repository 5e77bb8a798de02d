"""The study's tables and figures, with their captions."""

from functools import partial

from evofolio.output.common_tables import market_table
from evofolio.output.figures import Plot
from evofolio.output.tables import Table
from evofolio.studies.contents import Contents, Output
from evofolio.studies.kusumawati2025 import figures, risk_figures, tables
from evofolio.studies.kusumawati2025.plan import KusumawatiSettings, backtest_tables, weight_figures
from evofolio.studies.kusumawati2025.printed import printed_backtests, printed_searches
from evofolio.studies.kusumawati2025.prose import write_prose
from evofolio.studies.kusumawati2025.results import KusumawatiResults, score

_PARAMETERS = {
    "table-02": "Table 2. Parameters of the genetic algorithm",
    "table-03": "Table 3. Parameters of the particle swarm",
    "table-04": "Table 4. Parameters of the ant colony",
}


def listed_tables(settings: KusumawatiSettings) -> dict[str, Output[KusumawatiResults, Table]]:
    """The tables, by their file's stem."""
    listed: dict[str, Output[KusumawatiResults, Table]] = {
        "datasets": Output("The markets", lambda r: market_table(r.markets.values())),
        **{name: Output(text, partial(_parameters, name)) for name, text in _PARAMETERS.items()},
        "table-05": Output(
            "Table 5. How evenly each search spreads the risk",
            lambda r: tables.parity_table(r.searches, r.markets),
        ),
        "gap-to-exact": Output(
            "How far each search ends from exact risk parity",
            lambda r: tables.gap_table(r.searches),
        ),
        "rank-tests": Output(
            "Do the algorithms differ in how evenly they spread the risk?",
            lambda r: tables.rank_test_table(r.searches),
        ),
        **{
            f"table-{number:02d}": Output(
                f"Table {number}. Performance when rebalancing every {hold} days",
                partial(_performance, hold),
            )
            for hold, number in backtest_tables(settings).items()
        },
        "risk-differences": Output(
            "Does risk parity lose less than its rivals?",
            lambda r: tables.risk_difference_table(r.risks),
        ),
    }
    if settings.originals:
        listed["simulated-ranges"] = Output(
            f"Performance over {settings.draws.markets} draws of each simulated market",
            lambda r: tables.range_table(r.backtests, list(settings.originals)),
        )
    return listed


def listed_figures(settings: KusumawatiSettings) -> dict[str, Output[KusumawatiResults, Plot]]:
    """The figures, by their file's stem."""
    hold = settings.backtest.rebalance[0]
    listed: dict[str, Output[KusumawatiResults, Plot]] = {
        "parity-by-seed": Output(
            "How close each search gets to risk parity. Each dot is a run, and further left is "
            "better. Above, the searches minimise the paper's objective as printed; below, they "
            "first rescale their weights to sum to one. GA is the genetic algorithm, PSO the "
            "particle swarm and ACO_R the ant colony.",
            lambda r: figures.parity_by_seed(
                r.searches, r.published and printed_searches(r.published)
            ),
        ),
        "risk-intervals": Output(
            "Does risk parity lose less than its rivals out of sample? Dots left of zero say so, "
            "and a line that crosses zero leaves it open. Lines are 95% intervals, over drawn "
            "markets or from a block bootstrap of one history.",
            lambda r: risk_figures.risk_differences(r.risks),
        ),
        "figure-02": Output(
            "Figure 2. The genetic algorithm's best fitness as it searches: the median over seeds, "
            "and the middle half. As printed, the fitness includes the budget penalty; rescaled, "
            "it is the distance from parity alone.",
            lambda r: figures.convergence(r.searches),
        ),
        **{
            figure: Output(
                f"Figure {int(figure[-2:])}. Each asset's share of risk and its weight on "
                f"{dataset}, in each search's median run. At parity the bars meet the black lines. "
                "Weights are drawn rescaled to sum to one; Σw is their sum as found. Each panel "
                "has its own scale.",
                partial(_weights, dataset),
            )
            for dataset, figure in weight_figures(settings).items()
        },
        "wealth": Output(
            f"Wealth out of sample, without costs, when rebalancing every {hold} days. The band "
            "spans the seeds of the particle swarm.",
            lambda r: figures.wealth_paths(r.backtests, r.markets, hold),
        ),
    }
    if settings.originals:
        listed["drawn-markets"] = Output(
            "How much of one simulated result is luck: the median and the 95% range over "
            f"{settings.draws.markets} draws, when rebalancing every {hold} days. A value outside "
            "its bar is unlikely to come from that portfolio.",
            lambda r: risk_figures.drawn_markets(
                r.backtests,
                list(settings.originals),
                hold,
                r.published and printed_backtests(r.published),
            ),
        )
    return listed


def _parameters(name: str, results: KusumawatiResults) -> Table:
    return tables.parameter_tables(results.settings)[name]


def _performance(hold: int, results: KusumawatiResults) -> Table:
    return tables.performance_table(results.backtests, hold)


def _weights(dataset: str, results: KusumawatiResults) -> Plot:
    return figures.contributions_and_weights(results.searches, results.markets[dataset])


CONTENTS = Contents(
    score, listed_tables, listed_figures, lambda r: r.claims, write_prose, lambda r: r.cells
)

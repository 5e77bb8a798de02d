"""The study's tables and figures, with their captions."""

from collections.abc import Callable
from functools import partial

import pandas as pd

from evofolio.evaluation.claims import Claim
from evofolio.output.figures import Plot
from evofolio.output.tables import Table
from evofolio.studies.contents import Contents, Output
from evofolio.studies.kaucic2019 import diagnostics, figures, plan, tables, yardsticks
from evofolio.studies.kaucic2019.cases import PAPER_DATASETS
from evofolio.studies.kaucic2019.causes import explained_cells
from evofolio.studies.kaucic2019.claims import judge_claims
from evofolio.studies.kaucic2019.prose import write_prose
from evofolio.studies.kaucic2019.results import KaucicResults, score
from evofolio.studies.kaucic2019.settings import KaucicSettings


def listed_tables(settings: KaucicSettings) -> dict[str, Output[KaucicResults, Table]]:
    """The paper's tables by their numbers, and then ours."""
    performance = {
        name: Output(
            f"Table {int(name[-2:])}. Out-of-sample performance on {dataset}, trading "
            + tables.every(hold),
            partial(_performance, dataset, hold),
        )
        for (dataset, hold), name in plan.performance_tables(settings).items()
    }
    has_print = any(name in PAPER_DATASETS for name in settings.datasets)
    return _IN_SAMPLE | performance | _BEYOND_THE_PAPER | (_AGAINST_THE_PAPER if has_print else {})


def listed_figures(settings: KaucicSettings) -> dict[str, Output[KaucicResults, Plot]]:
    """Ours of the claims, and then the paper's by their numbers."""
    return {
        "cvar-ratios": Output(
            "What parity does to CVaR, the mean loss in the worst "
            f"{100 * settings.tail:g}% of the tested periods. Each row is a market and a number "
            "of assets K. Points left of the line mean that parity lowered the loss.",
            figures.cvar_ratios,
        ),
        "variants": Output(
            "The three ways of handling the parity constraint, under three readings of the paper. "
            "Above: how many portfolios a run returns. Below: how unevenly they spread their risk. "
            "Each point is a mean over the seeds.",
            figures.variants,
        ),
        "rivals": Output(
            "The two swarms without parity. A contribution rate is the share of their joint front, "
            "by area, that a swarm's unbeaten portfolios cover. Points are means over the seeds.",
            figures.rivals,
        ),
        "figure-01": Output(
            f"Figure 1. Efficient frontiers on {settings.datasets[0]} with and without parity, "
            "each from the run with the median hypervolume. Up and to the left is better. Crosses "
            "mark the front at exact parity, where all sets of assets can be tried. The swarm may "
            "pass it, since it has a tolerance.",
            lambda it: figures.efficient_fronts(it.ours.fronts, it.exact, it.settings),
        ),
    } | {
        name: Output(
            f"Figure {int(name[-2:])}. Out-of-sample wealth on {dataset}, with and without parity. "
            "Each line is the seed with the median Sharpe ratio.",
            partial(_wealth, dataset),
        )
        for dataset, name in plan.wealth_figures(settings).items()
    }


def _of_fronts(caption: str, make: Callable[[pd.DataFrame], Table]) -> Output[KaucicResults, Table]:
    return Output(caption, lambda results: make(results.ours.fronts))


def _performance(dataset: str, hold: int, results: KaucicResults) -> Table:
    return tables.performance_table(results.ours.backtests, dataset, hold, results.settings.tail)


def _wealth(dataset: str, results: KaucicResults) -> Plot:
    return figures.wealth_paths(results.ours.backtests, results.markets[dataset], results.settings)


def _claims(results: KaucicResults) -> list[Claim]:
    return judge_claims(results.ours.fronts, results.ours.backtests, results.others, results.paper)


_IN_SAMPLE: dict[str, Output[KaucicResults, Table]] = {
    "table-02": Output(
        "Table 2. The markets, and the numbers of assets K that are held",
        lambda it: tables.data_table(it.markets, it.settings),
    ),
    "table-03": Output(
        "Table 3. Parameters of HMOPSO", lambda it: tables.parameter_tables(it.settings)["table-03"]
    ),
    "ns-mopso-parameters": Output(
        "Parameters of NS-MOPSO",
        lambda it: tables.parameter_tables(it.settings)["ns-mopso-parameters"],
    ),
    "table-04": _of_fronts(
        "Table 4. Mean number of portfolios in the archive", tables.archive_table
    ),
    "table-05": _of_fronts(
        "Table 5. Herfindahl index of the risk contributions", tables.herfindahl_table
    ),
    "table-06": _of_fronts(
        "Table 6. Rank-sum tests of the Herfindahl index: HMOPSO-SP against each rival",
        tables.herfindahl_tests,
    ),
    "table-07": _of_fronts(
        "Table 7. Contribution rates of the three HMOPSO variants", tables.contribution_table
    ),
    "table-08": _of_fronts(
        "Table 8. Rank-sum tests of the contribution rate: HMOPSO-CDP against each rival",
        tables.contribution_tests,
    ),
    "table-09": _of_fronts("Table 9. Mean CPU seconds of a run", tables.time_table),
    "table-10": _of_fronts(
        "Table 10. Contribution rates without the parity constraint", tables.rival_table
    ),
}
_BEYOND_THE_PAPER: dict[str, Output[KaucicResults, Table]] = {
    "drawdown-bound": Output(
        "The least drawdown of a fully invested portfolio without short positions",
        diagnostics.bound_table,
    ),
    "tolerance": Output(
        "How far from parity the tolerance τ lets a portfolio be",
        lambda it: yardsticks.tolerance_table(
            it.ours.fronts, it.markets, it.settings.hmopso.tolerance
        ),
    ),
    "hypervolume": _of_fronts(
        "Each solver's hypervolume, as a share of the best known front's",
        yardsticks.hypervolume_table,
    ),
    "gap-to-exact": Output(
        "How near the fronts without parity come to the least variance and the highest return",
        lambda it: yardsticks.gap_table(it.ours.fronts, it.markets, it.settings),
    ),
    "exact-parity": Output(
        "The solvers with parity against the front at exact parity",
        lambda it: yardsticks.exact_parity_table(it.ours.fronts, it.exact),
    ),
    "fronts-by-reading": Output(
        "The fronts under the main readings of the paper", diagnostics.arm_fronts_table
    ),
    "backtests-by-reading": Output(
        "The backtests under the main readings of the paper", diagnostics.arm_backtests_table
    ),
    "readings": Output(
        "Archive size and Herfindahl index under every reading that we ran",
        lambda it: yardsticks.readings_table(it.runs, it.settings),
    ),
}
_AGAINST_THE_PAPER: dict[str, Output[KaucicResults, Table]] = {
    "outlying-backtests": Output(
        "The backtests that carry the paper's result", diagnostics.outlier_table
    ),
    "fit-by-reading": Output(
        "How far each reading is from the printed values", diagnostics.fit_table
    ),
}

CONTENTS = Contents(score, listed_tables, listed_figures, _claims, write_prose, explained_cells)

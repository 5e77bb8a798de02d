"""The study's tables, figures, claims and prose."""

from functools import partial

from evofolio.output.figures import Plot
from evofolio.output.tables import Table
from evofolio.studies.contents import Contents, Output, Stored
from evofolio.studies.ikhlef2023 import figures, set_tables, tables
from evofolio.studies.ikhlef2023.cells import reproduced_cells
from evofolio.studies.ikhlef2023.claims import judge_claims
from evofolio.studies.ikhlef2023.panels import figure_panels
from evofolio.studies.ikhlef2023.plan import IkhlefSettings
from evofolio.studies.ikhlef2023.prose import write_prose
from evofolio.studies.ikhlef2023.scores import IkhlefResults, score_runs

_SUBJECTS = {
    "algorithms": "NSGA-II against NSGA-III",
    "mutation": "NSGA-III with frequent mutation, rare mutation and local search",
    "exact": "NSGA-III against the exact frontier",
}


def score(stored: Stored) -> IkhlefResults:
    """Score the hybrid's runs against the exact frontiers."""
    runs = stored.runs("run"), stored.runs("exact")
    return score_runs(stored.settings, stored.markets, *runs, stored.published)


def listed_tables(settings: IkhlefSettings) -> dict[str, Output[IkhlefResults, Table]]:
    """The paper's three tables, and ours on each stage."""
    return {
        "datasets": Output("The markets", tables.dataset_table),
        "instances": Output("What is solved on each market", tables.instance_table),
        "parameters": Output(
            "Parameters of the two stages", lambda _: tables.settings_table(settings)
        ),
        "table-01": Output(
            "Table 1. Return and risk of the sets that the colony keeps", set_tables.set_table
        ),
        "table-02": Output(
            "Table 2. The sets that the colony keeps on the smallest instance",
            lambda results: set_tables.listed_tables(results)[0],
        ),
        "table-03": Output(
            "Table 3. Return and risk of the sets in Table 2",
            lambda results: set_tables.listed_tables(results)[1],
        ),
        "rank-block-counts": Output(
            "How many sets the rank-block rule gives", set_tables.rank_block_count_table
        ),
        "rank-block-ants": Output(
            "The ants of the rank-block rule, one by one", set_tables.rank_block_ant_table
        ),
        "colony": Output("How good are the sets of each colony?", set_tables.colony_table),
        "exact-frontier": Output(
            "How much of each exact frontier is proved", tables.frontier_table
        ),
        "hypervolume": Output(
            "Hypervolume of the hybrid, as a share of the exact frontier's (more is better)",
            partial(tables.indicator_table, indicator="hypervolume"),
        ),
        "igd-plus": Output(
            "Mean distance of the hybrid from the exact frontier (IGD+; less is better)",
            partial(tables.indicator_table, indicator="igd_plus"),
        ),
        "rank-tests": Output(
            "Hypervolume of each variant less NSGA-III's, instance by instance",
            tables.rank_test_table,
        ),
        "convergence": Output(
            "Hypervolume gained in the second half of each run", tables.convergence_table
        ),
    }


def listed_figures(settings: IkhlefSettings) -> dict[str, Output[IkhlefResults, Plot]]:
    """Ours on each stage, then the paper's nine."""
    listed = {
        "rank-blocks": Output(
            "Stage 1: sets of assets, with the better ones towards the upper left. Rings are "
            "blocks of assets that follow one another when ranked by mean return. On the paper's "
            "markets, a black dot inside a ring or a square is a published set that such a block "
            "gives.",
            figures.rank_block_figure,
        ),
        "sets": Output(
            "Stage 1: the sets that each colony keeps in its median run, with the better ones "
            "towards the upper left. The colony as published chooses at random. We add a global "
            "update of the trails, and then a visibility that draws ants to promising assets.",
            figures.set_figure,
        ),
        "readings": Output(
            "Stage 2: how much of the exact frontier each variant covers, as the median over the "
            "seeds. Further right is better. The black bar is the most that any weights can reach "
            "on the assets that the colony chose.",
            figures.reading_figure,
        ),
    }
    for shown in figure_panels(settings.instances):
        number = shown.name.removeprefix("figure-")
        title = f"Figure {int(number)}." if number.isdigit() else "Further instances:"
        caption = (
            f"{title} {_SUBJECTS[shown.kind]}. Each marker is a portfolio, and a front is better "
            "the more of the black line it follows. All fronts of an instance weight the same "
            "assets, those of NSGA-III's median run."
        )
        listed[shown.name] = Output(caption, partial(figures.front_figure, shown=shown))
    listed["progress"] = Output(
        "Stage 2: median hypervolume as the budget is spent. A flat line has stopped improving. "
        "NSGA-III as published has a second, longer line where it was run with more generations.",
        figures.progress_figure,
    )
    return listed


CONTENTS = Contents(
    score,
    listed_tables,
    listed_figures,
    claims=judge_claims,
    prose=write_prose,
    cells=reproduced_cells,
)

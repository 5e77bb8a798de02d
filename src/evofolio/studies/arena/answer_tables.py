"""Which should I use? The table follows from the scores, and answer.md has its sentences."""

from pathlib import Path
from typing import Any

import pandas as pd

from evofolio.output.tables import Table
from evofolio.studies.arena.comparisons import beats, by_rank, median_gaps
from evofolio.studies.arena.facts import at_equal_time
from evofolio.studies.arena.methods import in_words
from evofolio.studies.arena.settings import BASELINE, OURS, ArenaSettings
from evofolio.studies.outputs import table
from evofolio.studies.selection import select
from evofolio.studies.wording import worded
from evofolio.words import counted

ANSWERS = Path(__file__).with_name("answer.md")
PURPOSES = {
    "portfolio": "For one portfolio",
    "evaluations": "If evaluations are costly",
    "time": "If CPU time is what counts",
    "frontier": "For a frontier",
    "risk": "To invest at low risk",
    "sharpe": "To invest for the Sharpe ratio",
}


@table("answer", "Which should I use?")
def which_to_use(
    ranked: pd.DataFrame,
    unranked: pd.DataFrame,
    stopped: pd.DataFrame,
    problems: pd.DataFrame,
    fronts: pd.DataFrame,
    settings: ArenaSettings,
    claims: dict[str, Any],
) -> Table:
    """A short recommendation for each purpose."""

    def leader(first: str, *others: str) -> dict[str, Any]:
        runs, level = (
            select(ranked, method=first),
            [it for it in others if not beats(ranked, first, it)],
        )
        facts = {
            "words": in_words(first),
            "gap": gaps[first],
            "level": [{"words": in_words(it), "gap": gaps[it]} for it in level],
            "others": len(others),
        }
        return facts | {"reached": (runs["gap"] == 0).mean(), "ms": 1000 * runs["seconds"].median()}

    gaps, times = median_gaps(ranked), 1000 * fronts.groupby("method")["seconds"].median()
    volumes = fronts.pivot_table("hypervolume", "dataset", "method", "median").mean().nlargest(2)
    facts = {
        "first": leader(*by_rank(ranked)),
        "general": leader(*by_rank(ranked, OURS, BASELINE)),
        "random_gap": gaps[BASELINE],
        "nearest": at_equal_time(ranked, unranked, stopped),
        "fronts": [
            {"words": in_words(method), "share": share, "ms": times[method]}
            for method, share in volumes.items()
        ],
        "proved": problems["proved"].sum(),
        "problems": len(problems),
        "settings": settings,
        "claims": claims,
    }
    answers = {
        purpose: " ".join(worded(ANSWERS, key, facts, markdown=False).split())
        for key, purpose in PURPOSES.items()
    }
    note = (
        "A gap is how far a portfolio's risk or Sharpe ratio falls short of the best known. These "
        f"answers rest on {counted(ranked['dataset'].nunique(), 'market')}, and are not investment "
        "advice."
    )
    return Table(pd.Series(answers, name="Answer").rename_axis("Purpose").to_frame(), note=note)

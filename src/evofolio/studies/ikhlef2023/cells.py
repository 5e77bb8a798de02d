"""Our value for each printed one, under each reading of stage 1."""

import pandas as pd

from evofolio.studies.ikhlef2023.printed_sets import AGREEMENT, PLAIN, PRINTED_PAIRS
from evofolio.studies.ikhlef2023.rank_blocks import COLONY_SIZES
from evofolio.studies.ikhlef2023.settings import OURS, IkhlefSettings
from evofolio.studies.ikhlef2023.single_pass import BLOCKS, ONCE
from evofolio.studies.reproduced import KEY, Published

_DEPARTURES = {
    ONCE: [],
    BLOCKS: ["blocks"],
    "p-aco-printed": ["passes"],
    "p-aco-blind": ["update", "passes"],
    OURS: ["visibility", "passes"],
}
_NOTES = {
    "return": "the highest return at no more than the printed risk, or else our nearest end",
    "risk": "the least risk at no less than the printed return, or else our nearest end",
    "selected": "in the median run's set of highest return at no more than the printed risk",
}


def cells(
    answers: pd.DataFrame, origins: pd.DataFrame, settings: IkhlefSettings, published: Published
) -> pd.DataFrame:
    """A cause is the form of the rank-block rule that gives the printed digits.

    No half is held out. The paper has eight instances, and the rule was found on all of them.
    """
    usual = settings.colony.ants
    rows = answers[answers["ants"].isin([usual, *COLONY_SIZES])]
    if rows.empty:
        return rows[KEY]
    rows = rows.merge(published.frame[[*KEY, "value"]])
    rows = rows.merge(origins[["dataset", "cardinality", "point", "form"]])
    agrees = (rows["of_rule"] - rows["value"]).abs() <= AGREEMENT * rows["value"].abs()
    readings = [
        _DEPARTURES[colony] + ["covariances"] * covariances + [f"ants-{ants}"] * (ants != usual)
        for colony, ants, covariances in rows[["colony", "ants", "covariances"]].to_numpy()
    ]
    return rows.assign(
        reading=["+".join(keys) for keys in readings],
        note=rows["metric"].map(_NOTES),
        cause=rows["form"].replace(PRINTED_PAIRS, PLAIN).where(agrees, ""),
        trivial=rows["metric"] == "selected",
        repeats=rows["table"].map({3: "Table 1 has it too"}),
        instance=rows["dataset"] + rows["cardinality"].astype(str),
    )

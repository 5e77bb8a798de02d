"""Stage 1's tables: the paper's Tables 1 to 3, the colonies, and the rank-block rule."""

import pandas as pd

from evofolio.output.tables import Table
from evofolio.studies.ikhlef2023.instances import INSTANCE
from evofolio.studies.ikhlef2023.labels import COLONIES
from evofolio.studies.ikhlef2023.printed_sets import AGREEMENT, FORMS
from evofolio.studies.ikhlef2023.rank_blocks import COLONY_SIZES
from evofolio.studies.ikhlef2023.settings import OURS, IkhlefSettings
from evofolio.studies.ikhlef2023.single_pass import BLOCKS, ONCE
from evofolio.studies.outputs import table
from evofolio.studies.reproduced import Published
from evofolio.studies.selection import select

_NAMES = {"dataset": "Market", "cardinality": "K", "point": "Point", "asset": "Asset"}
_SUMS = "Return and risk are unweighted sums over the set."
_ANSWERS = (
    "Beside a printed return stands a colony's highest at no more risk, and beside a printed risk "
    "its least at no less return, as medians over the seeds. As written, risk sums correlations on "
    "every market. The other columns sum covariances on sp500 and nasdaq, as the print does."
)
_HEADINGS = ["Plain rule", "With the paper's pairs", "From the lowest mean", "With inferred pairs"]
_FORMS = dict(zip(FORMS, _HEADINGS, strict=True))


@table("table-01", "Table 1. Return and risk of the sets that the colony keeps")
def kept_sets(answers: pd.DataFrame, sets: pd.DataFrame, published: Published) -> Table:
    """Our answer to each printed point; on other markets, the sets of the colony as written."""
    if not published or answers.empty:
        return Table(_as_written(sets)[["Return", "Risk"]], ".4g", note=_SUMS)
    rows = _answers(1, answers, published)
    return _beside(rows, [*INSTANCE, "point"], "metric", ".7g", f"{_SUMS} {_ANSWERS}")


@table("table-02", "Table 2. The sets that the colony keeps on the smallest instance")
def members(answers: pd.DataFrame, sets: pd.DataFrame, published: Published) -> Table:
    """Which assets each set holds."""
    if not published or select(answers, table=2).empty:
        listed = _as_written(sets).dropna(subset="Assets")
        return Table(listed[["Assets"]], note="Assets are numbered from 1.")
    rows = _answers(2, answers, published)
    rows["port"] = "port " + rows["port"].astype(str)
    note = "1 marks an asset of the median run's set with the highest return at no more risk."
    return _beside(rows, ["asset"], "port", ".0f", note)


@table("table-03", "Table 3. Return and risk of the sets in Table 2")
def member_sums(answers: pd.DataFrame, sets: pd.DataFrame, published: Published) -> Table:
    """On other markets it also says which of the sets no other set beats, where that is known."""
    if not published or select(answers, table=3).empty:
        listed = _as_written(sets).dropna(subset="Assets").dropna(axis="columns")
        return Table(listed.filter(["Return", "Risk", "Efficient"]), ".6f", note=_SUMS)
    rows = _answers(3, answers, published)
    return _beside(rows, [*INSTANCE, "port"], "metric", ".6f", f"{_SUMS} All is as in Table 1.")


@table("colony", "How good are the sets of each colony?")
def colony_quality(picks: pd.DataFrame, settings: IkhlefSettings) -> Table:
    """How near each colony, and the rank-block rule, comes to the best sets found."""
    measures = {"hypervolume": "Hypervolume", "top_return": "Top return"}
    frame = select(picks, usual=True, covariances=True).pivot_table(
        list(measures), INSTANCE, "method", "median"
    )
    frame = frame.reindex(columns=list(COLONIES), level="method").rename(
        columns=measures | COLONIES
    )
    note = (
        "Medians, as shares of what all colonies together found. The colony as written and ours "
        f"have {settings.seeds} seeds, the two between them {settings.ablation_seeds}, and the "
        "rule needs none."
    )
    return Table(frame.rename_axis(index=_NAMES), ".0%", note=note)


@table("rank-block-counts", "How many sets the rank-block rule gives")
def block_counts(origins: pd.DataFrame, sets: pd.DataFrame) -> Table:
    """Table 1's points by the form of the rule that gives them; elsewhere, the rule's survivors."""
    if origins.empty:
        kept = select(sets, method=BLOCKS, covariances=True).groupby(INSTANCE).size()
        frame = kept.to_frame("Sets kept").rename_axis(index=_NAMES)
        return Table(frame, note=f"Of {max(COLONY_SIZES)} ants.")
    form = origins["form"].map(_FORMS).where(origins["given"], "Not both sums")
    counts = pd.crosstab([origins[key] for key in INSTANCE], form)
    counts = counts.reindex(columns=[*_HEADINGS, "Not both sums"], fill_value=0)
    counts.insert(0, "Printed points", counts.sum(axis="columns"))
    note = (
        "A point counts if an undominated ant, in a colony of one of the paper's sizes, gives "
        f"both its sums within {AGREEMENT:.2%}. For {(origins['exact_sums'] == 2).sum()} points "
        "both agree to the last printed digit."
    )
    return Table(counts.rename_axis(index=_NAMES), note=note)


@table("rank-block-ants", "The ants of the rank-block rule, one by one")
def block_ants(origins: pd.DataFrame, sets: pd.DataFrame) -> Table:
    """Each of Table 1's points beside its ant; elsewhere, the ants that the rule keeps."""
    columns = {"reward": "Return", "risk": "Risk", "ant": "Ant", "form": "Form"}
    note = f"{_SUMS} Ants count from 1."
    if origins.empty:
        kept = select(sets, method=BLOCKS, covariances=True).set_index(INSTANCE)
        frame = kept.filter(list(columns)).rename(columns=columns).rename_axis(index=_NAMES)
        return Table(frame, ".4g", note=note)
    rows = origins.replace({"form": _FORMS}).set_index([*INSTANCE, "point"])
    printed = rows[["printed_reward", "printed_risk"]].set_axis(["Return", "Risk"], axis="columns")
    frame = rows[list(columns)].rename(columns=columns).rename_axis(index=_NAMES)
    return Table(frame, ".10g", note=note, printed=printed)


def _as_written(sets: pd.DataFrame) -> pd.DataFrame:
    rows = select(sets, method=ONCE, covariances=False).iloc[::-1]
    rows = rows.assign(point=rows.groupby(INSTANCE).cumcount() + 1).set_index([*INSTANCE, "point"])
    rows = rows.rename(columns={"reward": "return"}).rename(columns=str.capitalize)
    return rows.sort_index().rename_axis(index=_NAMES)


def _answers(number: int, answers: pd.DataFrame, published: Published) -> pd.DataFrame:
    shown = (
        select(answers, usual=True, colony=it, covariances=it != ONCE)
        for it in (ONCE, BLOCKS, OURS)
    )
    rows = pd.concat(shown)
    printed = published.table(number).drop(columns=["method", "point"])
    return rows.merge(printed).replace({"colony": COLONIES})


def _beside(rows: pd.DataFrame, down: list[str], across: str, digits: str, note: str) -> Table:
    ours, printed = (
        rows.pivot_table(values, down, ["colony", across], "first", sort=False)
        for values in ("reproduced", "text")
    )
    frame = ours.rename_axis(index=_NAMES | {"port": "Port"})
    return Table(frame, digits, note=note, printed=printed[[COLONIES[ONCE]]])

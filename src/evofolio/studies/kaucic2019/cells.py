"""Our value for each printed one, as written and under each other reading."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from evofolio.studies.kaucic2019.comparisons import COLUMN_OF, HOLDS, printed_means
from evofolio.studies.kaucic2019.settings import (
    CDP,
    HELD_OUT,
    INSTANCE,
    METHODS,
    PAIR,
    PAPER,
    SP,
    WITH_PARITY,
    KaucicSettings,
    touching,
)
from evofolio.studies.reproduced import KEY, Cell, Published, cell_frame

_WITH_PARITY = {"archive-size-mean": 4, "hhi-mean": 5, "hhi-std": 5, "cr-mean": 7, "cr-std": 7}
_WITH_PARITY |= {"cpu-seconds-mean": 9}
_WITHOUT_PARITY = {"cr-mean": 10, "cr-std": 10}
_REDEFINED = {"omega": "payoff", "di": "di-over-n"}  # each is a column, and a departure
_PAPER_TOLERANCE = 5e-5


def cells(
    fronts: pd.DataFrame,
    arrows: pd.DataFrame,
    backtests: pd.DataFrame,
    bounds: pd.DataFrame,
    markets: pd.DataFrame,
    published: Published,
    settings: KaucicSettings,
) -> pd.DataFrame:
    """All readings' cells. A printed value that cannot be true has its proof for a cause."""
    ours = [*_of_fronts(fronts, settings), *_of_arrows(arrows), *_of_backtests(backtests, markets)]
    frame = cell_frame(ours).drop_duplicates([*KEY, "reading"])
    causes = dict(_impossible(bounds, published, settings))
    return frame.assign(cause=[causes.get(key, "") for key in frame[KEY[1:]].itertuples(False)])


def _blank(name: str, held: int, method: str, reading: str, case: str = "") -> Cell:
    cell = Cell(0, name, f"k={held}{case}", method, "", np.nan, reading=reading)
    return replace(cell, instance=f"{name}, K = {held}", held_out=(name, held) in HELD_OUT)


def _of_fronts(fronts: pd.DataFrame, settings: KaucicSettings) -> Iterator[Cell]:
    """Tables 4, 5, 7, 9 and 10. The spread is a standard error, since the paper prints means."""
    for row in fronts[fronts["method"].isin(METHODS)].to_dict("records"):
        method, held = row["method"], row["k"]
        blank = _blank(row["dataset"], held, method, row["reading"])
        at_its_limit = {"archive": settings.hmopso.population, "hhi": 1 / held, "cr": 1.0}
        for metric, table in (_WITH_PARITY if method in WITH_PARITY else _WITHOUT_PARITY).items():
            column, has_rivals = COLUMN_OF[metric], metric.startswith("cr-")
            yield replace(
                blank,
                table=table,
                metric=metric,
                reproduced=row[column],
                spread=row[f"{column}_error"],
                obstacle="timing" if column == "seconds" else "",
                constant=at_its_limit.get(column, np.nan),
                reading=blank.reading if has_rivals else touching(blank.reading, method),
            )
        bound = replace(blank, table=5, method="bound", metric="hhi-min", reading="")
        yield replace(bound, reproduced=1 / held, constant=1 / held)


def _of_arrows(arrows: pd.DataFrame) -> Iterator[Cell]:
    """Tables 6, 8 and 10."""
    for row in arrows.itertuples():
        yield replace(
            _blank(row.dataset, row.k, row.method, row.reading, f";versus={row.rival}"),
            table=row.table,
            metric=f"{row.measure}-wilcoxon",
            reproduced=row.arrow,
            note=f"our p = {row.p_value:.2g}",
            trivial=True,
        )


def _of_backtests(backtests: pd.DataFrame, markets: pd.DataFrame) -> Iterator[Cell]:
    """Tables 11 to 16. The spread is that of one seed, since the paper prints one backtest."""
    labels = {hold: label for label, hold in HOLDS.items()}
    runs = backtests[backtests["dataset"].isin(PAPER) & backtests["rebalance"].isin(labels)]
    cases = runs[~runs["whole_history"]].groupby([*PAIR, "method", "reading"])
    for (name, held, hold, model, reading), own in cases:
        blank = _blank(name, held, model, reading, f";rebalance={labels[hold]}")
        table = 11 + len(PAPER) * list(labels).index(hold) + list(PAPER).index(name)
        equal_weights = (1 - 1 / held) / markets.loc[name, "Assets"]
        for metric, written in COLUMN_OF.items():
            for column in {written, _REDEFINED.get(metric, written)} & set(own):
                yield replace(
                    blank,
                    table=table,
                    metric=metric,
                    reproduced=own[column].mean(),
                    spread=float(np.nan_to_num(own[column].std())),
                    constant=equal_weights if metric == "di" else np.nan,
                    reading="+".join(filter(None, [reading, column * (column != written)])),
                )


def _impossible(
    bounds: pd.DataFrame, published: Published, settings: KaucicSettings
) -> Iterator[tuple[tuple[str, ...], str]]:
    limits = bounds.set_index(INSTANCE)
    fronts, backtests = printed_means(published), printed_means(published, of_backtests=True)
    if fronts is None or backtests is None:
        return
    labels = {hold: label for label, hold in HOLDS.items()}
    for (name, held, hold, model), row in backtests.stack().iterrows():
        key = name, f"k={held};rebalance={labels[hold]}", model
        if row["omega"] < 1 and row["sharpe"] > 0:
            yield (*key, "omega"), "impossible-omega"
        if row["max-drawdown"] < limits["least_drawdown"].get((name, held), 0):
            yield (*key, "max-drawdown"), "impossible-drawdown"
    for (name, held, method), row in fronts.stack().iterrows():
        room = limits["most_hhi"].get((name, held), np.nan) - row["hhi"]
        within_tolerance = method in (CDP, SP) and settings.hmopso.tolerance >= _PAPER_TOLERANCE
        if within_tolerance and row["hhi_std"] ** 2 > room * (row["hhi"] - 1 / held):
            yield (name, f"k={held}", method, "hhi-std"), "impossible-spread"  # Bhatia and Davis

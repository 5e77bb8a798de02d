"""Why a printed value differs from ours, where the run can show it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from evofolio.studies.kaucic2019 import cells, printed
from evofolio.studies.kaucic2019.cases import CDP, PARITY, SP, WITH_PARITY, WITHOUT_PARITY
from evofolio.studies.kaucic2019.readings import CHANGES, FITTED, NO_REVERSAL, USUAL_BITS
from evofolio.studies.kaucic2019.results import Evidence, KaucicResults
from evofolio.studies.kaucic2019.scores import LOSSES
from evofolio.studies.prose import Cause
from evofolio.studies.reproduced import SPREADS_IN_A_MATCH, Cell

_ARM_KEYS = {FITTED: "fitted-variants", NO_REVERSAL: "no-reversal", USUAL_BITS: "usual-bit-clamp"}
_ARM_RULE = (
    "That reading's value agrees with the paper, and is further from ours than chance allows."
)

CAUSES = {
    "impossible": Cause(
        "Impossible within the model",
        "Either the drawdown is smaller than that of an investor who holds the best asset of every "
        "week, or no portfolios within the tolerance can have this mean and standard deviation of "
        "the Herfindahl index.",
    ),
    "scaled-down": Cause(
        "Backtest printed at a smaller scale",
        "In the backtests where parity cuts the printed CVaR by more than a quarter, the printed "
        "losses are ours times one factor. We estimate the factor from the backtest's other loss "
        "measures, and it then gives this value. A portfolio that is only partly invested would "
        "behave so.",
    ),
    _ARM_KEYS[FITTED]: Cause(
        "ST and SP as we fitted them",
        "Stored portfolios keep their old scores, and ST lowers its tolerance 200 times more "
        f"slowly than eq. 31 says. We found this reading by looking at Table 4. {_ARM_RULE}",
    ),
    _ARM_KEYS[NO_REVERSAL]: Cause(
        "No reversal of velocities",
        f"Velocities are never reversed, although Table 3 says that half of them are. {_ARM_RULE}",
    ),
    _ARM_KEYS[USUAL_BITS]: Cause(
        "Usual clamp on NS-MOPSO's bits",
        f"The velocities of the bits stay within ±4, as in most binary swarms. {_ARM_RULE}",
    ),
}


def explained_cells(results: KaucicResults) -> Iterator[Cell]:
    """Our cells, each with the first cause that the run shows for it: a proof, a rule, an arm."""
    ours = _cells(results.ours, results)
    arms = {
        key: _changed_by(reading, _cells(results.others[reading], results))
        for reading, key in _ARM_KEYS.items()
        if reading in results.others
    }
    impossible, predicted = _impossible(results), _scaled_down(results)
    for name, cell in ours.items():
        shown = {
            "impossible": name in impossible,
            "scaled-down": name in predicted and results.published.agrees(cell, predicted[name]),
        } | {key: name in arm and _closes(results, cell, arm[name]) for key, arm in arms.items()}
        yield replace(cell, cause=next((key for key, holds in shown.items() if holds), ""))


def printed_over_ours(results: KaucicResults) -> pd.DataFrame:
    """For each outlying backtest with parity, the printed losses over ours."""
    theirs = results.printed_pairs.loc[printed.outlying_pairs(results.printed_pairs)]
    ratios = theirs / results.ours.backtest_means.loc[theirs.index, theirs.columns]
    return ratios.xs(PARITY, axis="columns", level=1)[LOSSES]


Name = tuple[str, str, str, str]  # a cell's dataset, case, method and metric


def _cells(evidence: Evidence, results: KaucicResults) -> dict[Name, Cell]:
    found = [*cells.summary_cells(evidence.fronts), *cells.arrow_cells(evidence.fronts)]
    found += cells.performance_cells(evidence.backtests, results.markets)
    return {(cell.dataset, cell.case, cell.method, cell.metric): cell for cell in found}


def _changed_by(reading: str, found: dict[Name, Cell]) -> dict[Name, Cell]:
    """Leave out the solvers that neither the reading changes, nor a rival that it changes."""
    groups = (
        rivals for rivals in (WITH_PARITY, WITHOUT_PARITY) if not CHANGES[reading].keys() & rivals
    )
    untouched = {method for rivals in groups for method in rivals}
    return {name: cell for name, cell in found.items() if cell.method not in untouched}


def _closes(results: KaucicResults, cell: Cell, other: Cell) -> bool:
    """An arm has few seeds, so it is graded on our spread, and must not agree by luck alone."""
    noise = np.hypot(cell.spread, other.spread or cell.spread)
    if not noise and not cell.trivial:  # one seed cannot tell a reading from luck
        return False
    moved = abs(other.reproduced - cell.reproduced) > SPREADS_IN_A_MATCH * noise
    return bool(moved) and results.published.agrees(cell, other.reproduced, cell.spread)


def _impossible(results: KaucicResults) -> set[Name]:
    names = {
        (name, _case(held, hold), model, "max-drawdown")
        for name, held, hold, model in results.impossible_drawdowns.index
    }
    table = results.published.table(5)
    table = table[table["dataset"].isin(results.markets) & table["method"].isin([CDP, SP])]
    for (name, held, method), rows in table.groupby(["dataset", "k", "method"]):
        mean, spread = rows.set_index("metric")["value"][["hhi-mean", "hhi-std"]]
        ceiling = printed.herfindahl_ceiling(results.markets[name], held, printed.TOLERANCE)
        if spread**2 > (ceiling - mean) * (mean - 1 / held):  # Bhatia and Davis's inequality
            names.add((name, f"k={held}", method, "hhi-std"))
    return names


def _scaled_down(results: KaucicResults) -> dict[Name, float]:
    """Our value, times the mean ratio of printed to ours in the backtest's other losses."""
    ours, predicted = results.ours.backtest_means, {}
    metrics = {column: metric for metric, column in printed.BACKTEST_METRICS.items()}
    for (name, held, hold), ratios in printed_over_ours(results).iterrows():
        for column in ratios.index:
            factor = ratios.drop(column).mean()
            value = ours.loc[(name, held, hold), (column, PARITY)]
            predicted[name, _case(held, hold), PARITY, metrics[column]] = factor * value
    return predicted


def _case(held: int, hold: int) -> str:
    (label,) = (label for label, length in printed.HOLDING_LENGTHS.items() if length == hold)
    return f"k={held};rebalance={label}"

"""The paper's own numbers in the shape of ours, and the bounds that some of them break."""

import pandas as pd

from evofolio.data.market import Market
from evofolio.evaluation.performance import max_drawdown, ratio
from evofolio.exact.qp import least_variance
from evofolio.studies.kaucic2019.cases import PARITY, PLAIN
from evofolio.studies.kaucic2019.scores import INSTANCE, PAIR
from evofolio.studies.reproduced import Published

HOLDING_LENGTHS = {"weekly": 1, "monthly": 4}
BACKTEST_METRICS = {
    "sharpe": "sharpe",
    "omega": "payoff",  # the printed values cannot be eq. 42's: see notes.md
    "max-drawdown": "max-drawdown",
    "var-10": "var",
    "cvar-10": "cvar",
    "di": "di",
    "turnover": "turnover",
}
"""From the name of a printed measure to the column of ours that it is compared with."""

OUTLYING = 0.75
"""A printed ratio of CVaRs below this is an outlier. None lies between 0.65 and 0.87."""

TOLERANCE = 5e-5  # the paper's τ, whatever the config says

_FRONT_METRICS = {"archive-size-mean": "archive", "hhi-mean": "hhi", "cr-mean": "cr"}
_WEEKS_TESTED = 53


def printed_fronts(published: Published) -> pd.DataFrame:
    """The means of Tables 4, 5, 7 and 10, as `front_means` gives ours."""
    return _by_measure(published.table(4, 5, 7, 10), _FRONT_METRICS, INSTANCE)


def printed_backtests(published: Published) -> pd.DataFrame:
    """Tables 11 to 16, as `backtest_means` gives ours, but with `di` on the printed scale."""
    rows = published.table(*range(11, 17))
    rows["rebalance"] = rows["rebalance"].map(HOLDING_LENGTHS)
    return _by_measure(rows, BACKTEST_METRICS, PAIR)


def outlying_pairs(printed: pd.DataFrame) -> pd.MultiIndex:
    """The pairs of `printed_backtests` in which parity cuts CVaR by more than a quarter."""
    return printed.index[printed["cvar", PARITY] < OUTLYING * printed["cvar", PLAIN]]


def least_drawdown(market: Market, periods: int) -> float:
    """No fully invested, long-only portfolio has a smaller drawdown in the last `periods`.

    It is that of an investor who holds the best asset of every period. So that it bounds the
    paper's values too, it sees no more than the paper's weeks, less the first, which eq. 43 skips.
    """
    return max_drawdown(market.returns[1 - min(periods, _WEEKS_TESTED) :].max(axis=1))


def herfindahl_ceiling(market: Market, held: int, tolerance: float) -> float:
    """No long-only portfolio within τ has a higher h: no share is over τ / variance from 1/K."""
    return 1 / held + held * ratio(tolerance, least_variance(market).cost) ** 2


def _by_measure(rows: pd.DataFrame, measures: dict[str, str], index: list[str]) -> pd.DataFrame:
    rows = rows[rows["metric"].isin(measures)].replace({"metric": measures})
    return rows.pivot(index=index, columns=["metric", "method"], values="value")

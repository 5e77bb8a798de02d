"""The words for the study's solvers, measures and readings, and the numbers of its outputs."""

from typing import Any

from evofolio.studies.kaucic2019.settings import (
    CDP,
    LATE,
    NS,
    PAPER,
    PARITY,
    PLAIN,
    SP,
    ST,
    STAR,
    KaucicSettings,
)
from evofolio.studies.numbering import places_among

SOLVERS = {CDP: "HMOPSO-CDP", ST: "HMOPSO-ST", SP: "HMOPSO-SP", NS: "NS-MOPSO", STAR: "HMOPSO*"}
MODELS = {PLAIN: "Without parity", PARITY: "With parity"}
MEASURES = {
    "archive": "Archive size",
    "hhi": "Herfindahl index",
    "cr": "Contribution rate",
    "sharpe": "Sharpe ratio",
    "omega": "Omega",
    "payoff": "Mean gain ÷ mean loss",
    "max-drawdown": "Maximum drawdown",
    "var": "VaR",
    "cvar": "CVaR",
    "losses": "The three losses together",
    "di": "Diversification index",
    "di-over-n": "Diversification index ÷ n",
    "turnover": "Turnover",
}
STATISTICS = {"mean": "mean", "std": "standard deviation", "wilcoxon": "test", "min": "least"}
NAMES = {
    **SOLVERS,
    **MODELS,
    **MEASURES,
    **{
        f"{it}-{key}": f"{MEASURES[it]} ({name})"
        for it in ("hhi", "cr")
        for key, name in STATISTICS.items()
    },
    "archive-size-mean": "Mean archive size",
    "cpu-seconds-mean": "Mean CPU seconds",
    "var-10": "VaR 10%",
    "cvar-10": "CVaR 10%",
    "bound": "At parity",
}
FACTORS = [
    {
        "no-reversal": "Velocities are never reversed",
        "swapped": "Table 3's probabilities of reversal and swap change places",
    },
    {"pareto": "The archives of CDP and ST ignore the constraint"},
    {"definition-3": "ST has no fixed tolerance"},
    {"old-scores": "SP never rescores a stored portfolio"},
    {"usual-bits": "NS-MOPSO's bits have a clamp of their own"},
    {LATE: "Backtests start a week later, with 52 returns"},
    {"payoff": "Omega is the mean gain over the mean loss"},
    {"di-over-n": "The diversification index is divided by n"},
]


def every(hold: int) -> str:
    """How often a backtest trades, in words."""
    return "every period" if hold == 1 else f"every {hold} periods"


def each_backtest(settings: KaucicSettings) -> list[dict[str, Any]]:
    """Tables 11 to 16, by dataset and holding length. Further datasets follow Table 16."""
    count = len(PAPER)
    return [
        {"dataset": dataset, "hold": hold, "trading": every(hold)}
        | {"number": 11 + (count * turn + place if place < count else 2 * place + turn)}
        for turn, hold in enumerate(settings.backtest.rebalance)
        for dataset, place in places_among(PAPER, settings.datasets).items()
    ]


def each_market(settings: KaucicSettings) -> list[dict[str, Any]]:
    """Figures 2 to 4, by dataset."""
    places = places_among(PAPER, settings.datasets)
    return [{"dataset": name, "number": 2 + place} for name, place in places.items()]

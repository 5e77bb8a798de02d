"""How every result shows itself: as text, as HTML in a notebook, and as JSON."""

import math
from abc import ABC, abstractmethod
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from evofolio.api.markets import MarketInput

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT_VERSION = 1
SIMULATED = "Simulated data."

_MONEY = {"price", "value"}
_COUNTS = {"shares", "lots"}
_PERCENT = {"weight", "risk_share", "annual_return", "annual_volatility", "total_return"}
_PERCENT |= {"max_drawdown", "turnover", "least", "most", "holding", "trade", "target", "short"}
_PERCENT |= {"annual_tracking_error", "cost", "total_cost"}
_PERCENT |= {"annual_volatility_today", "annual_tracking_error_today"}


class Result(ABC):
    """What a portfolio, a frontier and a backtest have in common."""

    title: str
    notes: tuple[str, ...]

    @abstractmethod
    def to_frame(self) -> pd.DataFrame:
        """The main table."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """Everything, in values that strict JSON can hold: an undefined number is None."""

    @abstractmethod
    def plot(self) -> "Figure":
        """A Matplotlib figure. A notebook shows it, and `.savefig(path)` stores it."""

    def _tables(self) -> list[pd.DataFrame]:
        return [as_text(self.to_frame())]

    def __repr__(self) -> str:
        tables = [table.to_string(header=table.shape[1] > 1) for table in self._tables()]
        return "\n\n".join([self.title, *tables, *filter(None, ["\n".join(self.notes)])])

    def _repr_html_(self) -> str:
        tables = (table.to_html(border=0, header=table.shape[1] > 1) for table in self._tables())
        parts = [
            f"<p><b>{escape(self.title)}</b></p>",
            f'<div style="display:flex;flex-wrap:wrap;gap:2em;align-items:start">{"".join(tables)}',
            "</div>",
            as_html(self.notes),
        ]
        return verbatim("".join(parts))


def as_html(notes: tuple[str, ...]) -> str:
    """A small paragraph for each note."""
    return "".join(f"<p><small>{escape(note)}</small></p>" for note in notes)


def verbatim(html: str) -> str:
    """HTML in which MathJax does not set a name such as $X$ as a formula."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{html}</div>'


def notes_of(source: MarketInput) -> tuple[str, ...]:
    """The reader's notes, after a label if the data is simulated."""
    return (SIMULATED, *source.notes) if source.market.simulated else source.notes


def as_text(table: pd.DataFrame) -> pd.DataFrame:
    """Each number in the format of its column, or else of its row."""
    special = set() if "exposure" in table else _PERCENT | _MONEY | _COUNTS
    rows = [
        [
            _text(value, column if column in special else label if special else "")
            for column, value in row.items()
        ]
        for label, row in table.astype(object).iterrows()
    ]
    return pd.DataFrame(rows, table.index.set_names(None), table.columns)


def _text(value: Any, label: Any) -> str:
    if not isinstance(value, float):
        return "" if value is None else str(value)
    if math.isnan(value) or (math.isinf(value) and label in ("least", "most", "")):
        return ""
    if label in _MONEY:
        return f"{value:,.2f}" if abs(value) >= 1 else f"{value:.4g}"
    if label in ("cost", "total_cost"):
        return f"{value:.3%}"
    if label in _COUNTS:
        return f"{value:.12g}"
    return f"{value:.2%}" if label in _PERCENT else f"{value:.5g}"


def as_json(value: Any) -> Any:
    """The same in plain Python values. A number that is not finite becomes None."""
    if isinstance(value, pd.Series | dict):
        return {str(key): as_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_json(item) for item in value]
    if isinstance(value, pd.Timestamp):
        return value.date().isoformat()
    plain = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(plain, float) and not math.isfinite(plain) else plain


def document(result: Result, **parts: Any) -> dict[str, Any]:
    """A result's JSON: the format's version, its title, these parts, and its notes."""
    whole = {"format_version": FORMAT_VERSION, "title": result.title, **parts}
    return dict(as_json(whole | {"notes": result.notes}))


def held(weights: pd.Series) -> pd.Series:
    """The assets with weight, the heaviest first and the shorts last."""
    return weights[weights != 0].sort_values(ascending=False, kind="stable")

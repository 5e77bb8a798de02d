"""What `inspect` says of a Reading."""

from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from evofolio.cli.terminal import in_flags, printable
from evofolio.data.intake.periods import frequency
from evofolio.data.intake.read import Reading
from evofolio.data.market import Market
from evofolio.words import counted

FORMAT_VERSION = 1


def summary(reading: Reading, market: Market) -> str:
    """One sentence on what was read."""
    return f"Read {reading.input}: {_extent(market)}."


def facts(reading: Reading) -> pd.Series:
    """The kind of values, the layout, the frequency, and the extent of each market."""
    per_year = reading.periods_per_year
    rate = f"{per_year} a year" if per_year else "give --periods-per-year for annual figures"
    return pd.Series(
        {
            "input": reading.input,
            "layout": reading.layout,
            "frequency": f"{frequency(per_year)}; {rate}",
            "for backtest": _extent(reading.history) if reading.history.periods else "no history",
            "for optimize": _extent(reading.market),
        }
    )


def assets(reading: Reading) -> pd.DataFrame:
    """A row for each asset. `first` and `last` are the ends of its first and last return."""
    history = reading.history
    if not history.periods:
        moments = {"mean": history.mean, "deviation": history.covariance.diagonal() ** 0.5}
        return pd.DataFrame(moments, pd.Index(history.assets, name="asset"))
    always = np.ones(history.returns.shape, dtype=bool)
    listed = always if history.listed is None else history.listed
    traded = always if history.traded is None else history.traded
    when = np.arange(1, history.periods + 1) if history.dates is None else history.dates.astype(str)
    used = set(reading.market.assets)
    columns = {
        "first": when[listed.argmax(axis=0)],
        "last": when[::-1][listed[::-1].argmax(axis=0)],
        "returns": traded.sum(axis=0),
        "missing": (listed & ~traded).sum(axis=0),
        "worst": history.returns.min(axis=0, where=traded, initial=np.inf),
        "best": history.returns.max(axis=0, where=traded, initial=-np.inf),
        "optimized": [name in used for name in history.assets],
    }
    table = pd.DataFrame(columns, pd.Index(history.assets, name="asset"))
    return table.replace([np.inf, -np.inf], np.nan)


def readable(table: pd.DataFrame) -> pd.DataFrame:
    """The table of `assets`, with percentages and words."""
    if "mean" in table:
        return table.map("{:.3%}".format)
    return table.assign(
        **{name: table[name].map("{:+.1%}".format) for name in ("worst", "best")},
        optimized=table["optimized"].map({True: "yes", False: "no"}),
    )


def listing(reading: Reading) -> str:
    """Every finding, with a line for each place."""
    lines = []
    for scope, findings in ("", reading.findings), ("For optimize: ", reading.market_findings):
        for finding in findings:
            lines += ["", f"{scope}{in_flags(finding.what)}{':' if finding.places else '.'}"]
            lines += [f"  {place}" for place in finding.places]
            if rest := finding.count - len(finding.places):
                lines.append(f"  and {rest:,} more")
    lines = lines or ["", "No gaps, no suspect jumps, and nothing dropped."]
    return "".join(f"{printable(line)}\n" for line in lines)


def document(reading: Reading) -> dict[str, Any]:
    """Everything that `inspect` says, for JSON."""
    table = assets(reading).astype(object)
    return {
        "format_version": FORMAT_VERSION,
        "input": reading.input,
        "layout": reading.layout,
        "frequency": frequency(reading.periods_per_year),
        "periods_per_year": reading.periods_per_year,
        "history": _span(reading.history),
        "market": _span(reading.market),
        "assets": table.where(table.notna(), None).to_dict("index"),
        "findings": [asdict(finding) for finding in reading.findings + reading.market_findings],
    }


def _span(market: Market) -> dict[str, Any]:
    first, last = (None, None) if market.dates is None else map(str, market.dates[[0, -1]])
    return {"assets": market.size, "periods": market.periods, "first": first, "last": last}


def _extent(market: Market) -> str:
    dates = "" if market.dates is None else f", {market.dates[0]} to {market.dates[-1]}"
    returns = f", {market.periods:,} returns{dates}" if market.periods else ""
    return f"{counted(market.size, 'asset')}{returns}"

"""The flags, each stated once. A flag that is not given leaves the API's default in force."""

import csv
import json
from collections.abc import Callable
from enum import Enum
from inspect import Parameter, Signature
from pathlib import Path
from typing import Annotated, Any, TypeAlias

import typer

from evofolio.errors import SettingError
from evofolio.model.risks import risk_names

Flags: TypeAlias = dict[str, Any]


def flag(kind: Any, metavar: str, help: str, *names: str) -> Any:
    option = typer.Option(*names, metavar=metavar, help=help, show_default=False)
    return Annotated[kind | None, option]


def choice(values: str, help: str) -> Any:
    choices: Any = Enum("Choice", {value: value for value in values.split("|")}, type=str)  # type: ignore[misc]
    return flag(choices, values, help)


def switch(name: str, help: str) -> Any:
    return Annotated[bool | None, typer.Option(name, help=help, show_default=False)]


GOAL = {
    "objective": choice(
        "min-risk|max-ratio|trade-off|max-return", "What to seek. Default: min-risk."
    ),
    "risk_aversion": flag(float, "X", "The trade-off's weight on risk, 0 to 1. Default: 0.5."),
    "max_risk": flag(float, "X", "The ceiling of max-return, on the risk per period."),
    "max_volatility": flag(
        float, "X", "Or on the yearly volatility or tracking error, such as 0.15."
    ),
    "min_return": flag(float, "X", "The least mean return, per period."),
    "target_return": flag(float, "X", "The exact mean return, per period."),
}
PROBLEM = {
    "risk": choice("|".join(risk_names()), "Default: variance."),
    "k": flag(int, "N", "Hold exactly so many assets.", "--k", "-k"),
    "max_k": flag(int, "N", "Hold at most so many assets."),
    "floor": flag(str, "X|FILE", "The least weight of a held asset. Default: 0; 0.01 with --k."),
    "cap": flag(str, "X|FILE", "The maximum weight of each asset, such as 0.25."),
    "exclude": flag(list[str], "A,B", "Hold at most one of this pair. Repeat for more pairs."),
    "risk_parity": switch("--risk-parity", "Each held asset carries the same risk."),
    "risk_free": flag(float, "X", "A yearly rate, such as 0.03. Default: 0."),
    "confidence": flag(float, "X", "The level of var, cvar and cdar. Default: 0.95."),
    "skew_weight": flag(float, "X", "The reward for skewness. Default: 0.1."),
    "algorithm": flag(str, "NAME", "See evofolio algorithms, or give module:function."),
    "parameters": flag(list[str], "KEY=X", "Set one of the algorithm's.", "--parameter"),
    "evaluations": flag(int, "N", "The budget of a paper's algorithm. Default: 50000."),
    "seed": flag(int, "N", "The same seed gives the same answer. Default: 0."),
    "time_limit": flag(float, "SECONDS", "For all the solving. Default: none, but 60 for a proof."),
}
MANDATE = {
    "groups": flag(Path, "FILE", "Each asset and its groups, such as its sector and its country."),
    "group_limits": flag(Path, "FILE", "Each group, its least weight and its maximum weight."),
    "exposures": flag(
        Path, "FILE", "Each asset and its numbers, such as beta, under their titles."
    ),
    "exposure_limits": flag(Path, "FILE", "Each of those titles, its least and its most."),
    "required": flag(list[str], "A,B,C", "Hold these assets, at their floors or more."),
    "holdings": flag(
        Path, "FILE", "Today's weights, shares or market values, as a broker's export."
    ),
    "holdings_column": flag(str, "NAME", "Its column to read, by title or letter."),
    "holdings_unit": choice(
        "weight|value|shares", "What that column holds, if its title does not say."
    ),
    "locked": flag(list[str], "A,B,C", "Keep these assets at today's weights."),
    "max_turnover": flag(float, "X", "The limit on purchases plus sales, such as 0.2."),
    "cost": flag(float, "X", "The share of each amount traded. Default: 0; 0.001 in a backtest."),
    "horizon": flag(float, "N", "Take the cost off the return, spread over N periods."),
    "benchmark": flag(str, "NAME|FILE", "The index to track: a column of the data, or a file."),
    "max_short": flag(float, "X", "The limit on the sum of the short weights. Default: 0."),
    "mean": flag(Path, "FILE", "Each asset and a forecast of its return, per period."),
    "shrinkage": choice("ledoit-wolf", "Shrink the sample covariance."),
}
ORDERS = {
    "orders": switch("--orders", "List the orders. Each of the next three flags does so too."),
    "capital": flag(float, "X", "The wealth, with the holdings. Default: what they are worth."),
    "prices": flag(Path, "FILE", "Each asset and the price of a share. Default: the data's last."),
    "lot": flag(str, "N|FILE", "The shares in a lot. Default: 1."),
}
PROOF = {"certify": switch("--certify", "Prove the answer best, or bound its gap.")}
POINTS = {"points": flag(int, "N", "Portfolios along the frontier. Default: 30.")}
WALK = {
    "lookback": flag(int, "N", "Returns that each decision sees. Default: 252 for daily data."),
    "rebalance": flag(int, "N", "Periods between two trades. Default: a month's."),
}
READING = {
    "input": choice("prices|returns", "What FILE holds. Detected when absent."),
    "start": flag(str, "DATE", "The first day to read: 2020-06-30, 2020-06 or 2020."),
    "end": flag(str, "DATE", "The last day to read."),
    "assets": flag(list[str], "A,B,C", "Read only these assets."),
    "periods_per_year": flag(int, "N", "For annual figures. Taken from the dates when absent."),
    "column": flag(str, "NAME", "The column of values, by title or letter. Default: the close."),
    "date_column": flag(str, "NAME", "The column of dates, by title or letter."),
    "asset_column": flag(str, "NAME", "The column that names each row's asset."),
    "sheet": flag(str, "NAME", "The sheet of a workbook."),
    "date_order": choice("dmy|mdy|ymd", "How to read 01/02/03."),
    "decimal": flag(str, ".|,", "The decimal mark, which settles 1,234."),
    "unit": choice("fraction|percent", "Whether a return of 1.5 is 150% or 1.5%."),
    "encoding": flag(str, "NAME", "The code page of FILE, such as cp1251."),
}
RESULT = {
    "format": choice("table|csv|json", "Default: table, or as --output's name says."),
    "output": flag(Path, "PATH", "Write the result to this file.", "--output", "-o"),
}
PLOT = {"plot": flag(Path, "PATH", "Draw it too, as .png, .pdf or .svg.")}

NAMES = [*GOAL, *PROBLEM, *MANDATE, *ORDERS, *PROOF, *POINTS, *WALK, *READING]

_FILE = Annotated[
    str,
    typer.Argument(
        metavar="FILE",
        help="Prices or returns: CSV, TSV, xlsx, Parquet, a folder of them, or - for a pipe.",
        show_default=False,
    ),
]


def taking(*groups: Flags, file: bool = True) -> Callable[[Callable[[Flags], None]], Any]:
    """Make a command of a function. It gets the flags that were given, as the API takes them."""
    types = {"file": _FILE} if file else {}
    types |= {name: kind for group in groups for name, kind in group.items()}

    def decorate(function: Callable[[Flags], None]) -> Any:
        def command(**flags: Any) -> None:
            given = {name: value for name, value in flags.items() if value not in (None, [])}
            function({name: _plain(name, value) for name, value in given.items()})

        parameters = [
            Parameter(
                name,
                Parameter.KEYWORD_ONLY,
                default=Parameter.empty if name in ("file", "algorithms") else None,
                annotation=kind,
            )
            for name, kind in types.items()
        ]
        command.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
        command.__annotations__ = types
        command.__name__, command.__doc__ = function.__name__, function.__doc__
        return command

    return decorate


def _plain(name: str, value: Any) -> Any:
    if name in ("assets", "required", "locked"):
        return [asset for text in value for asset in _names(text)]
    if name in ("floor", "cap", "lot"):
        return _number_or_file(name, value)
    if name == "exclude":
        return [_pair(text) for text in value]
    if name == "parameters":
        return dict(map(_setting, value))
    return value.value if isinstance(value, Enum) else value


def _number_or_file(name: str, text: str) -> float | Path:
    try:
        return float(text)
    except ValueError:
        if not (path := Path(text).expanduser()).exists():
            raise SettingError(
                f"{name}: '{text}' is neither a number nor a file. Give a number such as "
                f"{100 if name == 'lot' else 0.05}, or a file of assets and numbers."
            ) from None
        return path


def _names(text: str) -> list[str]:
    """As in CSV, quotes keep a comma within a name."""
    fields = next(csv.reader([" ".join(text.split())], skipinitialspace=True))
    return [name.strip() for name in fields if name.strip()]


def _pair(text: str) -> list[str]:
    if len(set(pair := _names(text))) != 2 or len(pair) != 2:
        raise SettingError(f"exclude: '{text}' is no pair. Give two assets, like --exclude KO,PEP.")
    return pair


def _setting(text: str) -> tuple[str, Any]:
    key, equals, value = text.partition("=")
    if not equals:
        raise SettingError(f"'{text}' sets nothing. Write it like --parameter population=50.")
    try:
        return key, json.loads(value)
    except ValueError:
        return key, value

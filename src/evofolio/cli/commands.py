"""The commands. Each imports what it needs when it runs, so that `--help` answers at once."""

from pathlib import Path
from typing import Annotated

import typer

import evofolio
from evofolio.cli import racing
from evofolio.cli.flags import (
    GOAL,
    MANDATE,
    ORDERS,
    PLOT,
    POINTS,
    PROBLEM,
    PROOF,
    READING,
    RESULT,
    WALK,
    Flags,
    taking,
)


def _examples(*lines: str) -> str:
    # \b keeps a paragraph's lines as they are.
    return "\b\nExamples:\n" + "\n".join(f"  evofolio {line}" for line in lines)


app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,  # Rich's help alone would take most of half a second
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog=_examples(
        "inspect prices.csv",
        "optimize prices.csv --k 10 --cap 0.2",
        "frontier prices.csv --max-k 5 --plot frontier.png",
        "backtest prices.csv --k 10 --risk cvar",
    ),
)


def _show_version(asked: bool | None) -> None:
    if asked:
        print(f"evofolio {evofolio.__version__}")
        raise typer.Exit


@app.callback()
def _common(
    version: Annotated[
        bool | None,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = None,
) -> None:
    """Constrained portfolios from your own prices. Each command has its own --help."""


@app.command(epilog=_examples("inspect prices.xlsx", "inspect quotes/ --format json"))
@taking(READING, RESULT)
def inspect(flags: Flags) -> None:
    """Show what was read: assets, dates, gaps, suspect jumps."""
    from evofolio.cli import jobs

    jobs.inspect(flags)


@app.command(
    epilog=_examples(
        "optimize prices.csv --k 10 --floor 0.02 --cap 0.2 --certify",
        "optimize prices.csv --objective max-ratio --risk-free 0.03 --max-k 8",
        "optimize prices.csv --risk cvar --exclude KO,PEP --output weights.csv",
        "optimize prices.csv --max-k 10 --holdings today.csv --max-turnover 0.3",
        "optimize prices.csv --objective max-return --max-volatility 0.15",
        "optimize prices.csv --holdings positions.csv --locked KO --orders",
    )
)
@taking(GOAL, PROBLEM, MANDATE, ORDERS, PROOF, READING, RESULT, PLOT)
def optimize(flags: Flags) -> None:
    """Find one portfolio."""
    from evofolio.cli import jobs

    jobs.optimize(flags)


@app.command(
    epilog=_examples(
        "frontier prices.csv --k 5 --plot frontier.png",
        "frontier prices.csv --risk mad --points 50 --format csv",
    )
)
@taking(POINTS, PROBLEM, MANDATE, PROOF, READING, RESULT, PLOT)
def frontier(flags: Flags) -> None:
    """Trace the least risk at each return."""
    from evofolio.cli import jobs

    jobs.frontier(flags)


@app.command(
    epilog=_examples(
        "backtest prices.csv --k 10 --plot wealth.png",
        "backtest prices.csv --max-k 8 --lookback 504 --rebalance 63 --cost 0.002",
    )
)
@taking(WALK, GOAL, PROBLEM, MANDATE, READING, RESULT, PLOT)
def backtest(flags: Flags) -> None:
    """Walk forward with costs, beside equal weights."""
    from evofolio.cli import jobs

    jobs.backtest(flags)


@app.command(epilog=_examples(*racing.EXAMPLES))
@taking(racing.ENTRANTS, racing.RACE, PLOT, file=False)
def benchmark(flags: Flags) -> None:
    """Race algorithms, yours too, against the optimum."""
    racing.benchmark(flags)


@app.command(epilog=_examples("algorithms --format csv"))
@taking(RESULT, file=False)
def algorithms(flags: Flags) -> None:
    """List the algorithms, and the paper that each is from."""
    from evofolio.cli import jobs

    jobs.algorithms(flags)


@app.command(epilog=_examples("init my-project"))
def init(folder: Annotated[Path, typer.Argument(metavar="DIR", help="New or existing.")]) -> None:
    """Write a working copy of the workflow and notebooks."""
    from evofolio.pipeline.project import init_project

    print(init_project(folder))


@app.command("new-study", epilog=_examples("new-study smith2020"))
def new_study(key: Annotated[str, typer.Argument(metavar="KEY", help="Its name.")]) -> None:
    """Add a small study of your own to this project."""
    from evofolio.pipeline.project import new_study

    print(new_study(key))

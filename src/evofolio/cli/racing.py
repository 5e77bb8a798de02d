"""The command `benchmark`: its flags, and what it does."""

import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

import typer

import evofolio
from evofolio.cli.flags import PROBLEM, RESULT, Flags, choice, flag

EXAMPLES = [
    "benchmark mine:search ga random-search --suite demo",
    "benchmark mine:search ga-tuned --resume runs/ --output table.tex --plot curves.pdf",
]
ENTRANTS = {
    "algorithms": Annotated[
        list[str],
        typer.Argument(help="Each a module:function, or a name such as ga, ga-tuned or cma-es."),
    ]
}
RACE = {
    "suite": flag(list[str], "NAME|FILE", "standard (default), demo, or a file for each market."),
    "cases": flag(list[str], "AIM,K", "A problem on your files, such as cvar,10.", "--case"),
    "evaluations": flag(int, "N", "The budget of each run. Default: 10000."),
    "seeds": flag(int, "N", "Runs of each algorithm on each problem. Default: 5."),
    "seed": PROBLEM["seed"],
    "workers": flag(int, "N", "Processes. Default: one for each core."),
    "resume": flag(Path, "DIR", "Keep each run here, and reuse those that are unchanged."),
    "format": choice("table|markdown|latex|csv|json", "csv and json hold every run."),
    "output": RESULT["output"],
}


def benchmark(flags: Flags) -> None:
    """Race the algorithms. The ranking is for readers, and CSV and JSON hold every run."""
    from evofolio.cli import formats
    from evofolio.cli.destination import Destination
    from evofolio.cli.jobs import draw, tell_all
    from evofolio.cli.terminal import printable

    if kind := {".md": "markdown", ".tex": "latex"}.get(Path(flags.get("output", "")).suffix):
        flags.setdefault("format", kind)
    destination, suites = Destination.take(flags), flags.pop("suite", ["standard"])
    if "cases" in flags:
        flags["cases"] = [case.split(",") for case in flags["cases"]]
    with redirect_stdout(sys.stderr):  # what a user's module prints is no part of the result
        suite = suites[0] if len(suites) == 1 else {file: file for file in suites}
        result = evofolio.benchmark(suite=suite, **flags)
    if destination.plot:
        draw(result.plot(), destination.plot)
    if destination.output or destination.format == "csv":
        tell_all(result.notes)
    texts: dict[str, Callable[[], str]] = {
        "table": lambda: "".join(f"{printable(line)}\n" for line in str(result).splitlines()),
        "markdown": result.to_markdown,
        "latex": result.to_latex,
        "csv": lambda: formats.as_csv(result.runs.set_index("algorithm")),
        "json": lambda: formats.as_json(result.to_dict()),
    }
    destination.send(texts[destination.format]())

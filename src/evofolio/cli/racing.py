"""The command `benchmark`: its flags, and what it does."""

import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated, Any

import typer

import evofolio
from evofolio.cli.flags import PROBLEM, RESULT, Flags, choice, flag, switch
from evofolio.errors import SettingError

EXAMPLES = [
    "benchmark mine:search ga random-search --suite demo",
    "benchmark mine:search ga-tuned --resume runs/ --output table.tex --plot curves.pdf",
    "benchmark mine:search ga --suite orlib --table errors --output errors.tex",
    "benchmark mine:moea nsga2 hmopso --suite orlib --fronts --figure frontier --plot fronts.pdf",
]
ENTRANTS = {
    "algorithms": Annotated[
        list[str],
        typer.Argument(help="Each a module:function, or a name such as ga, ga-tuned or cma-es."),
    ]
}
RACE = {
    "suite": flag(
        list[str],
        "NAME|FILE",
        "standard (default), orlib, demo, orlib-demo, or a file for each market.",
    ),
    "cases": flag(
        list[str], "AIM,K", "A problem on your files, such as cvar,10 or frontier,10.", "--case"
    ),
    "fronts": switch("--fronts", "One run for each market's whole frontier."),
    "evaluations": flag(
        int, "N", "The budget of each run. Default: 10000; on a frontier, 1000 for each asset."
    ),
    "seeds": flag(int, "N", "Runs of each algorithm on each problem. Default: 5."),
    "seed": PROBLEM["seed"],
    "workers": flag(int, "N", "Processes. Default: one for each core."),
    "resume": flag(Path, "DIR", "Keep each run here, and reuse those that are unchanged."),
    "format": choice("table|markdown|latex|csv|json", "csv and json hold every run."),
    "table": choice("ranking|gaps|means|pairs|errors", "Default: ranking."),
    "figure": choice("curves|frontier|convergence", "What --plot draws. Default: curves."),
    "output": RESULT["output"],
}


def benchmark(flags: Flags) -> None:
    """Race the algorithms. The ranking is for readers, and CSV and JSON hold every run."""
    from evofolio.cli import formats
    from evofolio.cli.destination import Destination
    from evofolio.cli.terminal import printable, tell_all

    suffix = Path(flags.get("output", "")).suffix.lower()
    if kind := {".md": "markdown", ".tex": "latex"}.get(suffix):
        flags.setdefault("format", kind)
    destination, suites = Destination.take(flags), flags.pop("suite", ["standard"])
    if "cases" in flags:
        flags["cases"] = [case.split(",") for case in flags["cases"]]
    table, figure = flags.pop("table", "ranking"), flags.pop("figure", "curves")
    if (table == "errors" or figure == "frontier") and not _has_frontiers(suites[0], flags):
        raise SettingError(
            "--table errors and --figure frontier need a race of frontiers. "
            "Give --suite orlib, --fronts, or with your own files --case frontier,10."
        )
    with redirect_stdout(sys.stderr):  # what a user's module prints is no part of the result
        suite = suites[0] if len(suites) == 1 else {file: file for file in suites}
        result = evofolio.benchmark(suite=suite, **flags)
    plots: dict[str, Callable[[], Any]] = {
        "curves": result.plot,
        "frontier": result.plot_frontier,
        "convergence": result.plot_convergence,
    }
    destination.draw(plots[figure])
    if destination.output or destination.format == "csv":
        tell_all(result.notes)
    shown = str(result) if table == "ranking" else result.to_markdown(table)
    rows = result.frontier_errors if table == "errors" else result.runs
    texts: dict[str, Callable[[], str]] = {
        "table": lambda: "".join(f"{printable(line)}\n" for line in shown.splitlines()),
        "markdown": lambda: result.to_markdown(table),
        "latex": lambda: result.to_latex(table),
        "csv": lambda: formats.as_csv(rows.set_index("algorithm")),
        "json": lambda: formats.as_json(result.to_dict()),
    }
    destination.send(texts[destination.format]())


def _has_frontiers(suite: str, flags: Flags) -> bool:
    from evofolio.api.benchmark_inputs import FRONTIER
    from evofolio.benchmarking.suites import ORLIB, ORLIB_DEMO, SUITES

    aims = [case[0] for case in flags.get("cases", ())]
    return bool(flags.get("fronts")) or FRONTIER in aims or SUITES.get(suite) in (ORLIB, ORLIB_DEMO)

"""What the second release (commit 20777d5) offered and answered, and how that was recorded.

The tests observe today's package with the same functions, and compare with `second/`. Those files
never change. They were written with that commit's `src` on PYTHONPATH, from the folder `tests`:

    python -m promises.second_release PROJECT

PROJECT is what that commit's `evofolio init` wrote, with its README.md and the first release's
config/tiny.yaml, after a run of `snakemake --configfile config/tiny.yaml`.
"""

import json
import re
import sys
import zipfile
from contextlib import chdir
from pathlib import Path

import pandas as pd

import evofolio

from . import release
from .release import PRICES

RECORDS = Path(__file__).resolve().parent / "second"

_HELD = {"A": 0.3, "B": 0.3, "C": 0.35}
_SECTORS = dict(zip("ABCDEFGH", ["Oil"] * 3 + ["Banks"] * 3 + ["Food"] * 2, strict=True))
# Together with the first release's, these calls use every option.
PORTFOLIOS = {
    "by-asset": {"max_k": 4, "floor": {"A": 0.2, "B": 0.1}, "cap": {"C": 0, "D": 0.15}},
    "groups": {"max_k": 4, "groups": _SECTORS, "group_limits": {"Oil": (0.4, 0.6), "Food": 0.1}},
    "turnover": {"max_k": 5, "holdings": _HELD, "max_turnover": 0.5, "cost": 0.002},
    "horizon": {"objective": "max-ratio", "holdings": _HELD, "cost": 0.01, "horizon": 26},
    "tracking": {"k": 3, "benchmark": "H", "certify": True},
    "short": {"k": 5, "max_short": 0.3, "min_return": 0.005},
    "shrinkage": {"k": 4, "shrinkage": "ledoit-wolf"},
    "forecast": {
        "objective": "max-ratio",
        "mean": dict(zip("ABCDEFGH", [0.001, 0.004] * 4, strict=True)),
    },
    "cdar": {"risk": "cdar", "k": 3},
}
COMMANDS = release.COMMANDS | {
    "orders": "optimize FILE --max-k 4 --capital 100000 --lot 10 --prices LATEST",
    "benchmark": "benchmark ga random-search --suite FILE --case variance,3 --seeds 2 "
    "--evaluations 200 --workers 0",
}
RACE = {"suite": "demo", "evaluations": 200, "seeds": 2, "workers": 0, "progress": False}


def recorded(name):
    return json.loads((RECORDS / f"{name}.json").read_text("utf-8"))


def unpack(name, folder):
    with zipfile.ZipFile(RECORDS / f"{name}.zip") as archive:
        archive.extractall(folder)
    return folder


def interface():
    """As for the first release, with the estimator's parameters and the flags of `benchmark`."""
    names = release.public_names()
    estimator = evofolio.PortfolioOptimizer(cap=0.3)
    names["members"]["PortfolioOptimizer"] = sorted(estimator.get_params())
    options = release.command_line("benchmark --help").partition("Options:")[2]
    own = dict.fromkeys(re.findall(r"(?m)^  (--[\w-]+)", options), ())
    return names | {"flags": release.flags() | {"benchmark": own}}


def printed(command):
    """A command's JSON, and the header of its CSV. It may write latest.csv here."""
    pd.read_csv(PRICES, index_col=0).iloc[-1].rename("price").rename_axis("asset").to_csv(
        "latest.csv"
    )
    line = COMMANDS[command].replace("LATEST", "latest.csv")
    header = release.command_line(f"{line} --format csv").partition("\n")[0]
    document = json.loads(release.command_line(f"{line} --format json"))
    return {"json": document, "csv": header.split(",")}


def race(resume):
    """The runs of two algorithms on the suite `demo`, kept in a folder."""
    return evofolio.benchmark(["ga", "random-search"], resume=resume, **RACE).runs


def shipped_suites():
    folder = Path(evofolio.__file__).parent / "benchmarking"
    return {
        name: json.loads((folder / f"{name}.json").read_bytes())
        for name in ("standard-1", "demo-1")
    }


def _pack(name, patterns):
    files = sorted({it for pattern in patterns for it in Path().glob(pattern) if it.is_file()})
    with zipfile.ZipFile(RECORDS / f"{name}.zip", "w") as archive:
        for file in files:
            archive.writestr(zipfile.ZipInfo(str(file)), file.read_bytes(), zipfile.ZIP_DEFLATED)
    return files


def _record():
    written = (Path(evofolio.__file__).parent / "pipeline/project_files.txt").read_text().split()
    _pack("project", [*written, "README.md", "config/tiny.yaml"])
    runs = race("resumed")
    outputs = ["data/processed/tiny/*", "results/tiny/*/*.parquet", "results/tiny/*/runs/*"]
    kept = ["results/tiny/*/*.csv", "results/tiny/*/prose.json", "resumed/**/*"]
    stored = [it for it in _pack("stored", outputs + kept) if it.parts[0] != "resumed"]
    records = {
        "interface": interface(),
        "settings": {it: release.settings(it) for it in ("", "demo", "thorough", "tiny")},
        "portfolios": {
            name: evofolio.optimize(PRICES, **options).to_dict()
            for name, options in PORTFOLIOS.items()
        },
        "commands": {command: printed(command) for command in COMMANDS},
        "stored": {
            str(it): release.content_of(it) for it in stored if it.suffix in (".npz", ".parquet")
        },
        "race": {"suites": shipped_suites(), "runs": runs.drop(columns="seconds").to_dict("list")},
    }
    for name, record in records.items():
        (RECORDS / f"{name}.json").write_text(json.dumps(record, indent=1) + "\n")


if __name__ == "__main__":
    with chdir(sys.argv[1]):
        _record()

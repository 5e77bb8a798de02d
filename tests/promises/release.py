"""What the first release (commit 9a962e8) offered and answered, and how that was recorded.

The tests observe today's package with the same functions, and compare with `released/`. Those files
never change. They were written by running this module with that commit's `src` on PYTHONPATH:

    python tests/promises/release.py PROJECT

PROJECT is what that commit's `evofolio init` wrote, with its README.md, after a run of
`snakemake --configfile config/tiny.yaml`. That config is the only file in it that is not the
release's own.
"""

import ast
import hashlib
import inspect
import json
import re
import sys
import zipfile
from contextlib import chdir, redirect_stdout
from dataclasses import fields, is_dataclass
from importlib import import_module
from io import StringIO
from pathlib import Path

import numpy as np
import pandas as pd

import evofolio

RELEASED = Path(__file__).resolve().parent / "released"
PRICES = RELEASED / "sim-prices.csv"
STUDIES = ["kusumawati2025", "kaucic2019", "ikhlef2023", "ghadimi2022", "salehpoor2024", "arena"]

# Together, these calls use every option of the release.
PORTFOLIOS = {
    "default": {},
    "k": {"k": 3, "seed": 1},
    "max_k": {"max_k": 4, "floor": 0.1, "cap": 0.4},
    "min_return": {"min_return": 0.004},
    "target_return": {"k": 3, "target_return": 0.003},
    "exclude": {"k": 4, "exclude": [["A", "B"], ["C", "D"]]},
    "sharpe": {"objective": "max-ratio", "risk_free": 0.02, "cap": 0.5},
    "trade-off": {"objective": "trade-off", "risk_aversion": 0.9, "k": 3},
    "parity": {"risk_parity": True, "k": 4},
    "semivariance": {"risk": "semivariance", "k": 3},
    "mad": {"risk": "mad", "k": 3},
    "cvar": {"risk": "cvar", "confidence": 0.9, "k": 3},
    "cvar-ratio": {"risk": "cvar", "objective": "max-ratio", "max_k": 3},
    "var": {"risk": "var", "k": 2},
    "skewness": {"risk": "skewness", "skew_weight": 0.2, "k": 3},
    "certified": {"k": 3, "certify": True, "time_limit": 30},
    "pso": {"k": 3, "algorithm": "pso", "parameters": {"population": 30}, "evaluations": 6000},
}
COMMANDS = {
    "inspect": "inspect FILE --start 2020-02 --end 2021 --assets A,B,C --input prices",
    "optimize": "optimize FILE -k 3 --cap 0.6 --exclude A,B --periods-per-year 52 --certify",
    "frontier": "frontier FILE --points 5 --certify",
    "backtest": "backtest FILE --k 3 --lookback 60 --rebalance 13 --cost 0.002",
    "algorithms": "algorithms",
}


def recorded(name):
    return json.loads((RELEASED / f"{name}.json").read_text("utf-8"))


def unpack(name, folder):
    with zipfile.ZipFile(RELEASED / f"{name}.zip") as archive:
        archive.extractall(folder)
    return folder


def parameters_of(function):
    """Each parameter's name, with its kind and its default."""
    return {
        name: [it.kind.name, None if it.default is it.empty else repr(it.default)]
        for name, it in inspect.signature(function).parameters.items()
    }


def public_names():
    """The signature of each public function, and the bases and members of each class."""
    public = {name: getattr(evofolio, name) for name in evofolio.__all__}
    public["Reading"] = type(evofolio.read(PRICES))
    classes = {name: it for name, it in public.items() if inspect.isclass(it)}
    functions = {name: it for name, it in public.items() if name not in classes}
    members, bases = {}, {}
    for name, kind in classes.items():
        own = [*dir(kind), *(field.name for field in fields(kind))] if is_dataclass(kind) else []
        members[name] = sorted({member for member in own if not member.startswith("_")})
        bases[name] = [it.__name__ for it in kind.__mro__ if issubclass(it, Exception)]
        methods = [it for it in members[name] if inspect.isfunction(getattr(kind, it, None))]
        functions |= {f"{name}.{method}": getattr(kind, method) for method in methods}
    signatures = {name: parameters_of(function) for name, function in functions.items()}
    return {"signatures": signatures, "members": members, "bases": bases}


def command_line(line):
    """What `evofolio LINE` prints."""
    from evofolio.cli.main import main

    with redirect_stdout(StringIO()) as printed:
        assert main([str(PRICES) if word == "FILE" else word for word in line.split()]) == 0
    return printed.getvalue()


def flags():
    """The flags in each command's help, with the values of those that offer a choice."""
    commands = {}
    for command in "", "init", *COMMANDS:
        options = command_line(f"{command} --help").partition("Options:")[2]
        rows = re.findall(r"^  (-[\w-]+(?:, -[\w-]+)*)(?: \[?(\S+\|[^\s\]]+))?", options, re.M)
        commands[command] = {
            flag: choices.split("|") if choices else []
            for names, choices in rows
            for flag in names.split(", ")
        }
    return commands


def printed(command):
    """A command's JSON, and the header of its CSV."""
    document = json.loads(command_line(f"{COMMANDS[command]} --format json"))
    header = command_line(f"{COMMANDS[command]} --format csv").partition("\n")[0]
    return {"json": document, "csv": header.split(",")}


def settings(folder):
    """A config of the working directory with every default filled in, and its targets."""
    from evofolio.pipeline.rules import Rules

    from evofolio.pipeline.config import read_config
    from evofolio.pipeline.layout import Layout

    config = read_config(Layout(folder))
    targets = [file for file in Rules(config).selected_files() if file.parent.name != "runs"]
    return {"values": config.to_dict(), "targets": sorted(map(str, targets))}


def python_in(file):
    """The code cells of a notebook, or the Python examples of a page."""
    text = file.read_text("utf-8")
    if file.suffix == ".md":
        return re.findall(r"^```python\n(.*?)^```", text, re.M | re.S)
    cells = [cell for cell in json.loads(text)["cells"] if cell["cell_type"] == "code"]
    return [re.sub(r"(?m)^%.*", "", "".join(cell["source"])) for cell in cells]


def used_names(file):
    """(module, name) for all that a file imports from evofolio, or looks up in such a module."""
    if file.suffix in (".md", ".ipynb"):
        code = "\n".join(python_in(file))
    else:
        code = "\n".join(re.findall(r"(?m)^from evofolio.*", file.read_text("utf-8")))
    nodes = list(ast.walk(ast.parse(code)))
    homes = {
        alias.name: node.module
        for node in nodes
        if isinstance(node, ast.ImportFrom) and node.module.startswith("evofolio")
        for alias in node.names
    }
    names = {(module, name) for name, module in homes.items()}
    for node in nodes:
        if isinstance(node, ast.Attribute) and (owner := getattr(node.value, "id", "")) in homes:
            names.add((homes[owner], f"{owner}.{node.attr}"))
    return sorted(names)


def digest(values):
    """Of an array or a column, whichever types this version of pandas gives its cells."""
    cells = [np.asarray(cell).tolist() for cell in values]
    plain = [None if cell != cell else cell for cell in cells]  # NaN or None, in a column of text
    return hashlib.sha256(json.dumps(plain, default=str).encode()).hexdigest()[:16]


def content_of(file):
    """A digest of each part of a stored market or run file."""
    from evofolio.data.storage import load_market
    from evofolio.pipeline.runs import read_runs

    if file.suffix == ".parquet":
        return {name: digest(column) for name, column in read_runs(file).items()}
    market = load_market(file)
    parts = {field.name: getattr(market, field.name) for field in fields(market)}
    return {name: digest(np.atleast_1d(part)) for name, part in parts.items() if part is not None}


def _write_prices():
    rng = np.random.default_rng(13)
    common = rng.normal(0.002, 0.015, (120, 1)) * rng.uniform(0.4, 1.4, 8)
    returns = common + rng.standard_t(5, (120, 8)) * rng.uniform(0.008, 0.025, 8) + 0.001
    days = pd.date_range("2020-01-03", periods=120, freq="W-FRI", name="date")
    prices = pd.DataFrame(100 * np.cumprod(1 + returns, axis=0), days, list("ABCDEFGH"))
    prices.round(3).to_csv(PRICES)


def _pack(name, patterns):
    files = sorted({file for pattern in patterns for file in Path().glob(pattern)})
    with zipfile.ZipFile(RELEASED / f"{name}.zip", "w") as archive:
        for file in files:
            archive.writestr(zipfile.ZipInfo(str(file)), file.read_bytes(), zipfile.ZIP_DEFLATED)
    return files


def _record():
    from evofolio.algorithms.registry import algorithm_names, module_of

    _write_prices()
    written = (Path(evofolio.__file__).parent / "pipeline/project_files.txt").read_text().split()
    _pack("project", [*written, "README.md", "config/tiny.yaml"])
    outputs = ["data/processed/tiny/*", "results/tiny/*/*.parquet", "results/tiny/*/runs/*"]
    stored = _pack("stored", [*outputs, "results/tiny/*/*.csv"])
    records = {
        "interface": public_names() | {"flags": flags()},
        "settings": {folder: settings(folder) for folder in ("", "demo", "tiny")},
        "parameters": {
            name: import_module(module_of(name)).Parameters().model_dump(mode="json")
            for name in algorithm_names()
        },
        "portfolios": {
            name: evofolio.optimize(PRICES, **options).to_dict()
            for name, options in PORTFOLIOS.items()
        },
        "commands": {command: printed(command) for command in COMMANDS},
        "stored": {str(it): content_of(it) for it in stored if it.suffix in (".npz", ".parquet")},
    }
    for name, record in records.items():
        (RELEASED / f"{name}.json").write_text(json.dumps(record, indent=1) + "\n")


if __name__ == "__main__":
    with chdir(sys.argv[1]):
        _record()

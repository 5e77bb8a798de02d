"""Mandates on the real markets: are our answers right, how fast are they, and do they track?

    ./run python benchmarks/mandates.py accuracy    30 random mandates, against SCIP
    ./run python benchmarks/mandates.py speed       beside skfolio with SCIP
    ./run python benchmarks/mandates.py tracking    OR-Library's six indices, in and out of sample

docs/mandates.md gives the method and the current figures.
"""

import os

# Before NumPy is imported, which starts the thread pools.
for pool in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
    os.environ[f"{pool}_NUM_THREADS"] = "1"
os.environ["EVOFOLIO_ALWAYS_COMPILE"] = "1"  # so that one call warms up

import argparse  # noqa: E402
import hashlib  # noqa: E402
import pickle  # noqa: E402
import statistics  # noqa: E402
import sys  # noqa: E402
import tempfile  # noqa: E402
import time  # noqa: E402
from collections.abc import Callable, Iterator  # noqa: E402
from contextlib import suppress  # noqa: E402
from functools import cache, partial  # noqa: E402
from pathlib import Path  # noqa: E402
from typing import Any  # noqa: E402

import numpy as np  # noqa: E402
import pandas as pd  # noqa: E402
import references  # noqa: E402
from instances import market as dataset  # noqa: E402

import evofolio  # noqa: E402

_ROOT = Path(__file__).resolve().parents[1]
_CACHE = Path(tempfile.gettempdir()) / "evofolio-mandates"
_MARKETS = ["dowjones", "ff49", "nasdaq100", "indtrack1", "indtrack2", "indtrack3"]
_SECTORS = "ABCDE"  # the markets have no tickers, so sectors are dealt out in turn

sys.path.insert(0, str(_ROOT))
from tests.properties.further_limits import FurtherOracle, further_limits  # noqa: E402


@cache
def market(name: str) -> tuple[pd.DataFrame, pd.Series]:
    """The weekly returns of a dataset's assets and of its index, on invented dates."""
    found = dataset(name)
    dates = pd.date_range("1980-01-04", periods=found.periods, freq="W-FRI")
    return found.to_frame().set_index(dates).add_prefix("S"), pd.Series(found.index_returns, dates)


def optimize(returns: pd.DataFrame, **options: Any) -> evofolio.Portfolio:
    return evofolio.optimize(returns, input="returns", **options)


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """The median CPU seconds of a call, and its answer."""
    times = []
    for _ in range(repeats):
        started, answer = time.process_time(), work()
        times.append(time.process_time() - started)
    return statistics.median(times), answer


def sectors(names: list[str]) -> dict[str, str]:
    return {name: _SECTORS[place % len(_SECTORS)] for place, name in enumerate(names)}


def random_mandate(seed: int) -> tuple[str, pd.DataFrame, dict[str, Any]]:
    """A window of one to three years, 4 to 12 names, and each option by chance."""
    rng = np.random.default_rng([18, seed])
    name, length = str(rng.choice(_MARKETS)), int(rng.integers(52, 157))
    returns, index = market(name)
    start = int(rng.integers(len(returns) - length))
    returns, names, count = returns[start : start + length], list(returns), int(rng.integers(4, 13))

    def some(count: int) -> list[str]:
        return rng.permutation(names)[:count].tolist()

    risk = str(rng.choice(["variance"] * 4 + ["semivariance", "mad", "cvar", "cvar", "cdar"]))
    objective = str(rng.choice(["min-risk"] * 3 + ["max-ratio", "trade-off"]))
    options: dict[str, Any] = {"risk": risk, "objective": objective, "floor": 0.02, "cap": 0.4}
    options[str(rng.choice(["k", "max_k"]))] = count
    if objective == "trade-off":
        options["risk_aversion"] = 0.9 if risk.endswith("variance") else 0.5
    if rng.random() < 0.3:
        options["floor"] = dict.fromkeys(names, 0.02) | dict.fromkeys(some(8), 0.08)
        options["cap"] = dict.fromkeys(names, 0.4) | dict.fromkeys(some(12), 0.1)
    if rng.random() < 0.6:
        options["groups"] = sectors(some(len(names)))
        options["group_limits"] = {"A": (0.2, 0.5), "B": (0.1, 0.3), "C": 0.15, "D": 0.3}
    if rng.random() < 0.6:
        weights = rng.dirichlet(np.full(count + rng.integers(-1, 3), 4.0)).tolist()
        options["holdings"] = dict(zip(some(len(weights)), weights, strict=True))
        if rng.random() < 0.8:
            options["max_turnover"] = round(rng.uniform(0.4, 1.2), 2)
        if "max_turnover" not in options or rng.random() < 0.4:
            options |= {"cost": 0.005, "horizon": 13}
    if rng.random() < 0.15:
        options["benchmark"] = index[returns.index]
    if rng.random() < 0.2:
        options["max_short"] = 0.3
    if risk == "variance" and rng.random() < 0.4:
        options["shrinkage"] = "ledoit-wolf"
    means = returns.mean()
    if rng.random() < 0.2:
        means = (means + means.mean()) / 2 + rng.normal(0, 0.001, len(names))
        options["mean"] = means.to_dict()
    if objective == "min-risk" and "benchmark" not in options and rng.random() < 0.4:
        options["min_return"] = float(means.quantile(0.6))
    if rng.random() < 0.6:
        options |= further_limits(names, rng, options.get("holdings"))
    if objective == "min-risk" and rng.random() < 0.5:
        with suppress(evofolio.InfeasibleError):
            ceiling = float(f"{optimize(returns, **options).objective * rng.uniform(1.05, 2):.3g}")
            options |= {"objective": "max-return", "max_risk": ceiling}
    return name, returns, options


def reference(returns: pd.DataFrame, options: dict[str, Any], seconds: float) -> Any:
    """SCIP's answer, which is kept in the temporary folder for the next run."""
    identity = returns.to_numpy().tobytes() + f"{options} {seconds:g}".encode()
    if not (path := _CACHE / hashlib.sha256(identity).hexdigest()[:20]).exists():
        _CACHE.mkdir(exist_ok=True)
        path.write_bytes(pickle.dumps(references.solve(returns, seconds, **options)))
    return pickle.loads(path.read_bytes())


def accuracy(arguments: argparse.Namespace) -> Iterator[dict[str, Any]]:
    """`excess` is how much worse we are than SCIP's portfolio, as a share of its objective."""
    for seed in range(arguments.mandates):
        name, returns, options = random_mandate(seed)
        theirs = reference(returns, options, arguments.seconds)
        row = {"seed": seed, "market": name, "risk": options["risk"], "scip": theirs.status}
        row["objective"] = options["objective"]
        try:
            seconds, ours = timed(partial(optimize, returns, **options))
        except evofolio.InfeasibleError:
            yield row | {"ours": "infeasible"}
            continue
        formulas, weights = FurtherOracle(returns, options), ours.weights.to_numpy()
        row |= {"ours": ours.summary["status"], "seconds": seconds, "scip_seconds": theirs.seconds}
        row["broken"] = ", ".join(formulas.broken(weights, 1e-7))
        if theirs.weights is not None:
            rival = formulas.cost(theirs.weights)
            row["excess"] = (formulas.cost(weights) - rival) / abs(rival)
        yield row


def speed(arguments: argparse.Namespace) -> Iterator[dict[str, Any]]:
    """At most 10 names above a floor of 0.01, from a DataFrame, through each public call.

    SCIP stops after 10 s, so a speed-up beside a longer time is a lower bound.
    """
    from skfolio.optimization import MeanRisk

    shared = {"cardinality": 10, "threshold_long": 0.01, "solver": "SCIP"}
    shared["raise_on_failure"] = False  # as when its time is up
    shared["solver_params"] = {"scip_params": {"limits/time": 10, "timing/clocktype": 1}}
    for name in "dowjones", "ff49", "nasdaq100":
        returns, index = (table[-260:] for table in market(name))
        for mandate, ours, theirs in _rival_mandates(returns, index)[: arguments.mandates]:
            ours |= {"max_k": 10, "floor": 0.01}
            timed(partial(optimize, returns, **ours))
            our_seconds, portfolio = timed(partial(optimize, returns, **ours), 5)
            active = returns.sub(ours.get("benchmark", 0.0), axis=0)
            their_seconds, fitted = timed(partial(MeanRisk(**shared, **theirs).fit, active))
            found = fitted.weights_
            formulas = FurtherOracle(returns, ours)
            rival = np.nan if found is None else abs(formulas.cost(found))
            yield {
                "market": name,
                "mandate": mandate,
                "our_ms": 1000 * our_seconds,
                "their_seconds": their_seconds,
                "speedup": their_seconds / our_seconds,
                "our_objective_over_theirs": portfolio.objective / rival,
                "proved": portfolio.optimal,
                "theirs_breaks": ""
                if found is None
                else ", ".join(formulas.broken(found * (abs(found) > 1e-6), 1e-5)),
            }


def _rival_mandates(returns: pd.DataFrame, index: pd.Series) -> list[tuple[str, Any, Any]]:
    """Each mandate in our options and in skfolio's."""
    import cvxpy
    from skfolio import RiskMeasure
    from skfolio.optimization import ObjectiveFunction

    groups, today = sectors(list(returns)), np.where(np.arange(returns.shape[1]) < 10, 0.1, 0.0)
    our_sectors = {"groups": groups, "group_limits": dict.fromkeys(_SECTORS, (0.1, 0.25))}
    their_sectors = {
        "groups": {name: [group] for name, group in groups.items()},
        "linear_constraints": [f"{g} {end}" for g in _SECTORS for end in (">= 0.1", "<= 0.25")],
    }
    # skfolio's own max_turnover limits each asset, and ours the sum.
    their_turnover = {"add_constraints": lambda weights: cvxpy.norm1(weights - today) <= 0.6}
    our_turnover = {"holdings": dict(zip(returns, today, strict=True)), "max_turnover": 0.6}
    their_shorts = {"max_short": 0.3, "min_weights": -0.3, "threshold_short": -0.01}
    names, equal = list(returns), returns.mean(axis=1)
    beta = returns.corrwith(equal) * returns.std() / equal.std()
    countries = {name: "XYZ"[place % 3] for place, name in enumerate(names)}
    our_groupings = {
        "groups": pd.DataFrame({"sector": groups, "country": countries}),
        "group_limits": {("sector", it): (0.1, 0.25) for it in _SECTORS}
        | {("country", it): (0.0, 0.35) for it in "XYZ"},
    }
    their_groupings = {
        "groups": {name: [groups[name], countries[name]] for name in names},
        "linear_constraints": their_sectors["linear_constraints"]
        + [f"{it} <= 0.35" for it in "XYZ"],
    }
    our_beta = {"exposures": beta.to_frame("beta"), "exposure_limits": {"beta": (0.9, 1.1)}}
    their_beta = {"left_inequality": np.array([beta, -beta]), "right_inequality": [1.1, -0.9]}
    our_fixed = {"holdings": our_turnover["holdings"], "locked": names[:2], "required": names[-1:]}
    their_fixed = {
        "linear_constraints": [*(f"{it} == 0.1" for it in names[:2]), f"{names[-1]} >= 0.01"]
    }
    our_ceiling = {"objective": "max-return", "max_risk": equal.var()}
    their_ceiling = {
        "objective_function": ObjectiveFunction.MAXIMIZE_RETURN,
        "max_standard_deviation": equal.std(),
    }
    return [
        ("two groupings", our_groupings, their_groupings),
        ("beta", our_beta, their_beta),
        ("locked, required", our_fixed, their_fixed),
        ("ceiling", our_ceiling, their_ceiling),
        ("sectors", our_sectors, their_sectors),
        ("turnover", our_turnover, their_turnover),
        ("tracking", {"benchmark": index}, {}),
        ("long-short", {"max_short": 0.3}, their_shorts),
        (
            "cvar, sectors",
            our_sectors | {"risk": "cvar"},
            their_sectors | {"risk_measure": RiskMeasure.CVAR},
        ),
    ]


def tracking(arguments: argparse.Namespace) -> Iterator[dict[str, Any]]:
    """Ten names, fitted on the first 145 weeks and held at those weights for the last 145."""
    for name in (f"indtrack{number}" for number in range(1, 7)):
        returns, index = market(name)
        for shrinkage in None, "ledoit-wolf":
            options = {"k": 10, "benchmark": index, "shrinkage": shrinkage}
            seconds, portfolio = timed(partial(optimize, returns[:145], **options))
            active = returns @ portfolio.weights - index
            yield {
                "market": name,
                "assets": returns.shape[1],
                "shrinkage": shrinkage or "none",
                "in_sample": 100 * active[:145].std() * 52**0.5,
                "out_of_sample": 100 * active[145:].std() * 52**0.5,
                "seconds": seconds,
                "proved": portfolio.optimal,
            }


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    tables = {work.__name__: work for work in (accuracy, speed, tracking)}
    parser.add_argument("table", choices=tables)
    parser.add_argument("--mandates", type=int, default=30, help="run only so many")
    parser.add_argument("--seconds", type=float, default=4, help="SCIP's limit, for accuracy")
    arguments = parser.parse_args()
    table = pd.DataFrame(tables[arguments.table](arguments))
    print(table.to_string(index=False, float_format="{:.4g}".format))
    if arguments.table == "accuracy":
        print(f"\n{table.groupby(['scip', 'ours'])['excess'].agg(['size', 'min', 'max'])}")
        print(f"Broken by more than 1e-7: {table['broken'].fillna('').astype(bool).sum()}")


if __name__ == "__main__":
    main()

"""A mandate as a mixed-integer model for SCIP. It imports nothing of evofolio.

`solve(returns, seconds, **options)` takes the options of `evofolio.optimize` that state a convex
problem, with a dict for each mapping, and is the independent reference of the benchmarks.
"""

import math
import time
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pyscipopt import SCIP_PARAMSETTING, Model, quicksum
from sklearn.covariance import ledoit_wolf

_PERCENT = 100.0  # returns are scaled to about 1, where SCIP's absolute tolerances are small
_LEAST_REWARD = 0.01  # percent a period: a ratio is sought among portfolios that gain as much


@dataclass(frozen=True)
class Reference:
    """`objective` and `bound` are in evofolio's units. `weights` is None if none were found."""

    status: str  # "optimal", "infeasible" or "timelimit"
    weights: np.ndarray | None
    objective: float
    bound: float
    seconds: float  # of CPU, within SCIP


def solve(returns: pd.DataFrame, seconds: float, gap: float = 1e-6, **options: Any) -> Reference:
    """Solve on the (T, n) linear `returns`, for at most `seconds` of CPU."""
    get, model = options.get, Model()
    objective, risk_name = get("objective", "min-risk"), get("risk", "variance")
    history = _PERCENT * returns.sub(get("benchmark", 0.0), axis=0).to_numpy()
    mean = history.mean(axis=0)
    if "mean" in options:
        mean = mean + _PERCENT * (pd.Series(get("mean")) - returns.mean())[returns.columns].values

    # A ratio scales the weights so that the reward is 1 (Charnes and Cooper).
    is_ratio = objective == "max-ratio"
    largest = 1 / _LEAST_REWARD if is_ratio else 1.0
    scale = model.addVar(lb=0.0 if is_ratio else 1.0, ub=largest)
    weights = _portfolio(model, list(returns), scale, largest, options)
    turnover = _turnover(model, weights, list(returns), scale, options)
    reward = _dot(mean, weights) - _PERCENT * get("cost", 0) / get("horizon", math.inf) * turnover
    if "min_return" in options:
        model.addCons(reward >= _PERCENT * get("min_return") * scale)
    if "target_return" in options:
        model.addCons(reward == _PERCENT * get("target_return") * scale)
    risk, power = _risk(model, weights, history, risk_name, options)
    aversion = get("risk_aversion", 0.5) if objective == "trade-off" else 1.0
    if is_ratio:
        model.addCons(reward == 1)
    if objective == "max-return":
        aversion = 0.0
        model.addCons(risk <= _PERCENT**power * get("max_risk"))
    model.setObjective(aversion * risk - (1 - aversion) * _PERCENT ** (power - 1) * reward)

    model.hideOutput()
    # Cuts, heuristics and the nonlinear solver cost more than they save on these small models.
    model.setSeparating(SCIP_PARAMSETTING.FAST)
    model.setHeuristics(SCIP_PARAMSETTING.FAST)
    model.setParams({"nlp/disable": True, "presolving/maxrestarts": 0})
    model.setParams({"limits/time": seconds, "limits/gap": gap, "timing/clocktype": 1})
    started = time.process_time()
    model.optimize()
    spent, found = time.process_time() - started, None
    if model.getNSols():
        found = np.array([model.getVal(weight) for weight in weights]) / model.getVal(scale)

    def unscaled(value: float) -> float:
        return max(value, 1e-18) ** (-1 / power) if is_ratio else value / _PERCENT**power

    status = model.getStatus().replace("gaplimit", "optimal")
    values = unscaled(model.getPrimalbound()), unscaled(model.getDualbound())
    return Reference(status, found, *values, spent)


def _dot(coefficients: Any, variables: list[Any]) -> Any:
    return quicksum(float(a) * x for a, x in zip(coefficients, variables, strict=True) if a)


def _by_asset(given: Any, names: list[str], default: float) -> list[float]:
    if isinstance(given, dict):
        return [given.get(name, default) for name in names]
    return [default if given is None else given] * len(names)


def _portfolio(
    model: Model, names: list[str], scale: Any, largest: float, options: dict[str, Any]
) -> list[Any]:
    """The weights, each a long part less a short part, with a binary for each part."""
    get, k = options.get, options.get("k")
    floors = _by_asset(get("floor"), names, min(0.01, 0.5 / k) if k else 0.0)
    caps, max_short = _by_asset(get("cap"), names, 1.0), get("max_short", 0.0)
    weights, shorts, held = [], [], {}
    locked = {name: get("holdings").get(name, 0.0) for name in get("locked", ())}
    for name, weight in locked.items():
        floors[names.index(name)] = caps[names.index(name)] = abs(weight)
    for name, floor, cap in zip(names, floors, caps, strict=True):
        sizes, chosen = [], []
        for most in [cap, min(cap, max_short)][: 1 + (max_short > 0)]:
            size, is_held = model.addVar(), model.addVar(vtype="B")
            model.addCons(size <= most * largest * is_held)
            model.addCons(size <= most * scale)
            model.addCons(size >= floor * (scale - largest * (1 - is_held)))
            sizes.append(size)
            chosen.append(is_held)
        weights.append(sizes[0] - quicksum(sizes[1:]))
        shorts += sizes[1:]
        held[name] = quicksum(chosen)
        model.addCons(held[name] <= 1)
    weights = [_variable(model, weight) for weight in weights]
    model.addCons(quicksum(weights) == scale)
    if shorts:
        model.addCons(quicksum(shorts) <= max_short * scale)
    count = quicksum(held.values())
    model.addCons(count == k if k else count <= get("max_k", len(names)))
    for first, second in get("exclude", ()):
        model.addCons(held[first] + held[second] <= 1)
    for group, limit in get("group_limits", {}).items():
        least, most = limit if isinstance(limit, tuple) else (-1 - max_short, limit)
        labels, label = (
            (get("groups"), group)
            if isinstance(group, str)
            else (get("groups")[group[0]], group[1])
        )
        total = _dot([labels.get(name) == label for name in names], weights)
        model.addCons(total >= least * scale)
        model.addCons(total <= most * scale)
    for column, (least, most) in get("exposure_limits", {}).items():
        unit = (row := get("exposures").loc[names, column]).abs().max()
        model.addCons(_dot(row / unit, weights) >= least / unit * scale)
        model.addCons(_dot(row / unit, weights) <= most / unit * scale)
    for name in get("required", ()):
        model.addCons(held[name] == 1)
        model.addCons(weights[names.index(name)] >= 0)
    for name, weight in locked.items():
        model.addCons(weights[names.index(name)] == weight * scale)
    return weights


def _turnover(
    model: Model, weights: list[Any], names: list[str], scale: Any, options: dict[str, Any]
) -> Any:
    if "holdings" not in options:
        return 0.0
    changes = [
        weight - held * scale
        for weight, held in zip(weights, _by_asset(options["holdings"], names, 0.0), strict=True)
    ]
    turnover = quicksum(_at_least(model, change, -change) for change in changes)
    if "max_turnover" in options:
        model.addCons(turnover <= options["max_turnover"] * scale)
    return turnover


def _risk(
    model: Model, weights: list[Any], history: np.ndarray, name: str, options: dict[str, Any]
) -> tuple[Any, int]:
    """A linear expression that is at least the risk, and the power of the returns in its unit."""
    periods, centred = len(history), history - history.mean(axis=0)
    if name == "variance":
        covariance = ledoit_wolf(history)[0] if options.get("shrinkage") else np.cov(history.T)
        values, vectors = np.linalg.eigh(covariance)
        # SCIP strengthens each weight's own square by its binary, given a diagonal to spare.
        own = 0.99 * values[0] if options.get("diagonal") and values[0] > 1e-9 * values[-1] else 0.0
        values, squares = values - own, [own**0.5 * weight for weight in weights if own]
        kept = values > 1e-12 * values[-1]
        factors = (vectors[:, kept] * np.sqrt(values[kept])).T
        squares += [_variable(model, _dot(row, weights)) for row in factors]
        return _sum_of_squares(model, squares), 2
    if name in ("semivariance", "mad"):
        shortfalls = [_at_least(model, -_dot(row, weights)) for row in centred]
        if name == "mad":  # deviations below the mean sum to those above it
            return 2 / periods * quicksum(shortfalls), 1
        return _sum_of_squares(model, shortfalls) / periods, 2
    losses = [-_dot(row, weights) for row in history]
    if name == "cdar":
        drawdown: Any = 0.0
        losses = [drawdown := _at_least(model, drawdown + loss) for loss in losses]
    level, tail = model.addVar(lb=None), (1 - options.get("confidence", 0.95)) * periods
    return level + quicksum(_at_least(model, loss - level) for loss in losses) / tail, 1


def _variable(model: Model, expression: Any) -> Any:
    variable = model.addVar(lb=None)
    model.addCons(variable == expression)
    return variable


def _at_least(model: Model, *expressions: Any) -> Any:
    """A variable that is at least 0 and each of the expressions."""
    variable = model.addVar()
    for expression in expressions:
        model.addCons(variable >= expression)
    return variable


def _sum_of_squares(model: Model, variables: list[Any]) -> Any:
    total = model.addVar()
    model.addCons(quicksum(variable * variable for variable in variables) <= total)
    return total

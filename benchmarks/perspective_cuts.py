"""A buy-in instance for SCIP, with the perspective cuts of Frangioni and Gentile (2006).

The covariance is split into R + diag(d). Each dᵢwᵢ² is a variable above the cuts dᵢ(2a·wᵢ − a²zᵢ),
where zᵢ says whether the asset is held, and wᵀRw is one variable above its tangents.

SCIP's own perspective handler finds each dᵢwᵢ² too, but with it R must be a dense quadratic or n
more squares. On pard200_a the first did not finish presolving, and the second took over ten times
as long for a node. The settings are the best of a few trials on three instances of 200 assets.
"""

import time
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from pyscipopt import SCIP_PARAMSETTING, SCIP_RESULT, Conshdlr, Model, quicksum

from evofolio.numerics.diagonal import spare_diagonal

GAP = 1e-4  # that of the published values
_WORTH_A_CUT, _VIOLATED = 1e-2, 5e-4  # the optima lie from 180 to 430
_SETTINGS = {
    "constraints/cuts/sepafreq": 1,
    "separating/maxrounds": 1,
    "separating/maxroundsroot": 30,
    "branching/pscost/priority": 10**6,
    "presolving/maxrestarts": 0,
    "presolving/donotmultaggr": True,
    "misc/usesymmetry": 0,
    "conflict/enable": False,
    "lp/pricing": "d",
    "lp/scaling": 0,
    "timing/clocktype": 1,
}


class _Asset(NamedTuple):
    weight: Any
    is_held: Any
    square: Any
    floor: float
    cap: float
    spare: float  # d


def prove(
    options: dict[str, Any], seconds: float, optimum: float | None = None
) -> tuple[float, bool, float]:
    """SCIP's CPU seconds without building the model, whether it reached `GAP`, and its best cost.

    If it is told the `optimum`, it has only to show that nothing is better by that gap.
    """
    covariance, model, assets = options["covariance"], Model(), []
    spare = spare_diagonal(covariance, np.ones(len(covariance)))
    for floor, cap, own in zip(
        options["floor"].values(), options["cap"].values(), spare, strict=True
    ):
        weight, is_held, square = model.addVar(ub=cap), model.addVar(vtype="B"), model.addVar()
        model.addCons(weight >= floor * is_held)
        model.addCons(weight <= cap * is_held)
        model.addCons(square >= own * floor * (2 * weight - floor * is_held))
        assets.append(_Asset(weight, is_held, square, floor, cap, own))
    weights, shared = [asset.weight for asset in assets], model.addVar()
    model.addCons(quicksum(weights) == 1)
    model.addCons(quicksum(100 * options["mean"] * weights) >= 100 * options["min_return"])
    model.setObjective(quicksum(asset.square for asset in assets) + shared)
    order = {"sepapriority": 10, "enfopriority": -10, "chckpriority": -9_999_999}
    cuts = _Cuts(assets, shared, covariance - np.diag(spare))
    model.includeConshdlr(cuts, "cuts", "perspective cuts", sepafreq=1, needscons=False, **order)
    model.hideOutput()
    model.setSeparating(SCIP_PARAMSETTING.OFF)
    model.setParams(_SETTINGS | {"limits/time": seconds})
    if optimum:
        model.setHeuristics(SCIP_PARAMSETTING.OFF)
        model.setObjlimit(optimum * (1 - GAP))
    else:
        model.setParam("limits/gap", GAP)
    started = time.process_time()
    model.optimize()
    return time.process_time() - started, model.getStatus() != "timelimit", model.getPrimalbound()


class _Cuts(Conshdlr):
    def __init__(self, assets: list[_Asset], shared: Any, rest: np.ndarray) -> None:
        self._assets, self._shared, self._rest = assets, shared, rest
        self._rejected: list[np.ndarray] = []  # portfolios whose squares were too low

    def _offer_rejected(self) -> None:
        """With their true squares they are feasible, so the work of a heuristic is not lost."""
        model, portfolios, self._rejected = self.model, self._rejected, []
        for weights in portfolios:
            solution = model.createOrigSol()
            for asset, weight in zip(self._assets, weights, strict=True):
                if weight > 1e-6:
                    solution[asset.weight], solution[asset.is_held] = weight, 1.0
                    solution[asset.square] = asset.spare * weight * weight
            solution[self._shared] = weights @ self._rest @ weights
            model.trySol(solution, printreason=False)

    def _weights(self, solution: Any) -> np.ndarray:
        return np.array([self.model.getSolVal(solution, asset.weight) for asset in self._assets])

    def _violated(self, solution: Any, tolerance: float) -> Iterator[tuple[Any, Any, float]]:
        """Each cut as its variables, their coefficients, and the most that they may sum to."""
        value, weights = self.model.getSolVal, self._weights(solution)
        for place in np.flatnonzero(weights > 1e-9):
            asset, weight = self._assets[place], weights[place]
            held = value(solution, asset.is_held)
            at = min(max(weight / max(held, 1e-9), asset.floor), asset.cap)
            slope = asset.spare * at
            if slope * (2 * weight - at * held) > value(solution, asset.square) + tolerance:
                yield asset[:3], (2 * slope, -slope * at, -1.0), 0.0
        image = self._rest @ weights
        if image @ weights > value(solution, self._shared) + tolerance:
            variables = [*(asset.weight for asset in self._assets), self._shared]
            yield variables, [*(2 * image), -1.0], image @ weights

    def _separated(self, tolerance: float, otherwise: Any) -> dict[str, Any]:
        model, cuts = self.model, list(self._violated(None, tolerance))
        for variables, coefficients, most in cuts:
            row = model.createEmptyRowUnspec(lhs=None, rhs=most, local=False, removable=True)
            model.cacheRowExtensions(row)
            for variable, coefficient in zip(variables, coefficients, strict=True):
                model.addVarToRow(row, variable, coefficient)
            model.flushRowExtensions(row)
            model.addCut(row, forcecut=True)
            if len(variables) == 3:  # the dense tangents would slow the pool
                model.addPoolCut(row)
            model.releaseRow(row)
        return {"result": SCIP_RESULT.SEPARATED if cuts else otherwise}

    def conssepalp(self, *unused: Any) -> dict[str, Any]:
        self._offer_rejected()
        return self._separated(_WORTH_A_CUT, SCIP_RESULT.DIDNOTFIND)

    def consenfolp(self, *unused: Any) -> dict[str, Any]:
        return self._separated(_VIOLATED, SCIP_RESULT.FEASIBLE)

    def consenfops(self, *unused: Any) -> dict[str, Any]:
        return {"result": SCIP_RESULT.SOLVELP}

    def conscheck(self, constraints: Any, solution: Any, *unused: Any) -> dict[str, Any]:
        if is_violated := any(self._violated(solution, _VIOLATED)):
            self._rejected.append(self._weights(solution))
        return {"result": SCIP_RESULT.INFEASIBLE if is_violated else SCIP_RESULT.FEASIBLE}

    def conslock(self, constraint: Any, kind: Any, positive: int, negative: int) -> None:
        lock, both = self.model.addVarLocksType, positive + negative
        for asset in self._assets:
            lock(asset.weight, kind, both, both)
            lock(asset.is_held, kind, both, both)
            lock(asset.square, kind, positive, negative)
        lock(self._shared, kind, positive, negative)

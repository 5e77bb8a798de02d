"""The optimum of a small problem, by trying every set of assets, with SciPy for the weights.

It is written from docs/api.md and docs/mandates.md, and imports nothing of evofolio. Whatever
SciPy returns is checked and valued by the formulas here, so the oracle's cost is always that of a
feasible portfolio. A failure of SciPy can therefore hide a fault of evofolio, but not invent one.
"""

import math
from itertools import combinations, product

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp, minimize
from sklearn.covariance import ledoit_wolf

BOUNDLESS = 1e5  # a ratio above this is a gain at no risk
_ROUNDING = 1e-12


class Oracle:
    def __init__(self, returns, options):
        self.names, self.get = list(returns), options.get
        self.risk_name = "function" if callable(self.get("risk")) else self.get("risk", "variance")
        self.objective = self.get("objective", "min-risk")
        self.is_ratio = self.objective == "max-ratio"
        self.aversion = self.get("risk_aversion", 0.5) if self.objective == "trade-off" else 1.0

        rate = (1 + self.get("risk_free", 0.0)) ** (1 / 52) - 1 if self.is_ratio else 0.0
        hurdle = rate + np.asarray(self.get("benchmark", np.zeros(len(returns))))
        self.returns = returns.to_numpy() - hurdle[:, None]
        self.mean = self._by_asset("mean", returns.mean().to_numpy()) - hurdle.mean()
        self.covariance = np.cov(self.returns.T)
        if self.get("shrinkage"):
            self.covariance = ledoit_wolf(self.returns)[0]
        self.tail = round((1 - self.get("confidence", 0.95)) * len(returns), 9)

        k = self.get("k")
        usual_floor = min(0.01, 0.5 / k) if k and not self.get("risk_parity") else 0.0
        self.floor, self.cap = self._by_asset("floor", usual_floor), self._by_asset("cap", 1.0)
        self.sizes = range(k or 1, (k or self.get("max_k", len(self.names))) + 1)
        self.pairs = [[self.names.index(name) for name in pair] for pair in self.get("exclude", ())]
        self.holdings = self._by_asset("holdings", 0.0)
        self.trading_cost = self.get("cost", 0.0) / self.get("horizon", 1)
        self.max_short = self.get("max_short", 0.0)
        self.max_turnover = self.get("max_turnover", math.inf)
        self.least_return = self.get("target_return", self.get("min_return", -math.inf)) - rate
        self.most_return = self.get("target_return", math.inf) - rate
        self.groups = [
            (np.array([self.get("groups").get(name) == group for name in self.names], float), *span)
            for group, limit in self.get("group_limits", {}).items()
            for span in [limit if isinstance(limit, tuple) else (-math.inf, limit)]
        ]

    def _by_asset(self, option, default):
        given, values = self.get(option, {}), np.zeros(len(self.names)) + default
        if not isinstance(given, dict):
            return np.full(len(values), given)
        values[[self.names.index(name) for name in given]] = list(given.values())
        return values

    # The problem, as formulas on the weights.

    def turnover(self, weights):
        return np.abs(weights - self.holdings).sum()

    def reward(self, weights):
        return self.mean @ weights - self.trading_cost * self.turnover(weights)

    def risk(self, weights):
        series = self.returns @ weights
        deviations, losses = series - series.mean(), -series
        match self.risk_name:
            case "variance":
                return max(weights @ self.covariance @ weights, 0.0)
            case "skewness":
                return series.var()
            case "semivariance":
                return np.mean(np.minimum(deviations, 0) ** 2)
            case "mad":
                return np.abs(deviations).mean()
            case "function":
                return self.get("risk")(series)
            case "var":
                return np.sort(losses)[::-1][int(self.tail)]
            case "cdar":
                losses = np.maximum.accumulate(np.maximum(series.cumsum(), 0)) - series.cumsum()
        return min(level + np.maximum(losses - level, 0).sum() / self.tail for level in losses)

    def cost(self, weights):
        """What is minimised: the risk, the trade-off, or minus the ratio."""
        risk, reward, bonus = self.risk(weights), self.reward(weights), 0.0
        if self.risk_name == "skewness" and risk > _ROUNDING**2:
            series, scale = self.returns @ weights, self.returns.mean(axis=1).var()
            if self.is_ratio:
                scale = np.abs(self.mean).mean() / self.returns.std(axis=0).mean()
            bonus = 0.1 * self.aversion * scale * np.mean((series - series.mean()) ** 3) / risk**1.5
        if not self.is_ratio:
            return self.aversion * risk - (1 - self.aversion) * reward - bonus
        if self.risk_name in ("variance", "semivariance", "skewness"):
            risk = math.sqrt(risk)
        if risk <= _ROUNDING:
            return 0.0 if abs(reward) <= _ROUNDING else -math.copysign(math.inf, reward)
        return -reward / risk - bonus

    def broken(self, weights, slack=1e-7):
        """The names of the constraints that these weights break."""
        held, reward = weights != 0, self.reward(weights)
        excess = {
            "budget": abs(weights.sum() - 1),
            "size": held.sum() not in self.sizes,
            "floor": (self.floor - np.abs(weights))[held].max(initial=0),
            "cap": (np.abs(weights) - self.cap).max(),
            "exclude": any(held[pair].all() for pair in self.pairs),
            "max_short": np.maximum(-weights, 0).sum() - self.max_short,
            "max_turnover": self.turnover(weights) - self.max_turnover,
            "return": 100 * max(self.least_return - reward, reward - self.most_return),
            "groups": max(
                (max(lo - row @ weights, row @ weights - hi) for row, lo, hi in self.groups),
                default=0,
            ),
        }
        if self.get("risk_parity"):
            parts = (weights * (self.covariance @ weights))[held]
            excess["risk_parity"] = np.ptp(parts) / parts.sum() / 100
        return [name for name, amount in excess.items() if not amount <= slack]

    # The enumeration.

    def best(self):
        """The best weights found, or None if the problem is infeasible."""
        programmes = [_Programme(self, *support) for support in self._supports()]
        found = self._feasible(weights for each in programmes for weights in each.candidates())
        if self.is_ratio and not any(self.cost(weights) < -1e-9 for weights in found):
            # Where nothing gains, the ratio is quasi-convex, and so is best at a vertex.
            found += self._feasible(weights for each in programmes for weights in each.vertices())
        return min(found, key=self.cost, default=None)

    def _feasible(self, portfolios):
        return [weights for weights in portfolios if not self.broken(weights, 1e-10)]

    def _supports(self):
        """Each set of assets, with the bounds of its weights for each choice of their signs."""
        sets = [
            set(held)
            for size in self.sizes
            for held in combinations(np.flatnonzero(self.floor <= self.cap), size)
            if not any(set(pair) <= set(held) for pair in self.pairs)
        ]
        optional = set() if self.get("risk_parity") else set(np.flatnonzero(self.floor == 0))
        for held in sets:
            if any(held < other and other - held <= optional for other in sets):
                continue  # the larger set may leave those weights at zero
            spans = []
            for floor, cap in zip(self.floor[sorted(held)], self.cap[sorted(held)], strict=True):
                if not self.max_short:
                    spans.append([(floor, cap)])
                else:
                    spans.append([(floor, cap), (-cap, -floor)] if floor else [(-cap, cap)])
            for choice in product(*spans):
                lower, upper = np.array(choice).T
                shorts = np.maximum(-upper, 0).sum()
                if lower.sum() - 1e-9 <= 1 <= upper.sum() + 1e-9 and shorts <= self.max_short:
                    yield sorted(held), lower, upper


class _Programme:
    """One set of assets, in the variables t·(1, weights, amounts traded, amounts short).

    Every constraint is a row with `row @ x ≥ 0`. A ratio fixes the reward and leaves the scale t
    free (Charnes and Cooper); the other objectives fix t at 1. Returns are in percent.
    """

    def __init__(self, oracle, held, lower, upper):
        self.oracle, self.held, self.lower, self.upper = oracle, held, lower, upper
        size, trades = len(held), bool(oracle.trading_cost or oracle.max_turnover < math.inf)
        basis = np.eye(1 + size * (1 + trades + bool(oracle.max_short)))
        self.scale, self.weights = scale, weights = basis[0], basis[1 : 1 + size]
        self.reward = 100 * oracle.mean[held] @ weights
        self.series = 100 * oracle.returns[:, held] @ weights
        self.equations = [weights.sum(axis=0) - scale]
        rows = [scale, *(weights - np.outer(lower, scale)), *(np.outer(upper, scale) - weights)]
        if trades:
            traded = basis[1 + size : 1 + 2 * size]
            change = weights - np.outer(oracle.holdings[held], scale)
            turnover = traded.sum(axis=0) + np.abs(np.delete(oracle.holdings, held)).sum() * scale
            rows += [*(traded - change), *(traded + change)]
            rows.append(min(oracle.max_turnover, 10) * scale - turnover)
            self.reward = self.reward - 100 * oracle.trading_cost * turnover
        if oracle.max_short:
            short = basis[-size:]
            rows += [*short, *(short + weights), oracle.max_short * scale - short.sum(axis=0)]
        for members, least, most in oracle.groups:
            total = members[held] @ weights
            rows += [total - max(least, -10) * scale, most * scale - total]
        if oracle.least_return > -math.inf:
            target = self.reward - 100 * oracle.least_return * scale
            (self.equations if oracle.most_return < math.inf else rows).append(target)
        self.rows = np.array(rows)

    def candidates(self):
        oracle = self.oracle
        if len(self.held) == 1:
            yield self._spread([1.0])
        elif oracle.get("risk_parity"):
            yield self._spread(self._parity())
        elif (richest := self._linear(-self.reward, self.scale)) is not None:
            yield self._portfolio(richest)
            gain = self.reward @ richest
            if not oracle.is_ratio or gain > 1e-9:
                unit = self.reward / gain if oracle.is_ratio else self.scale
                is_smooth = oracle.risk_name in ("variance", "semivariance", "skewness")
                points = [self._smooth(unit, richest)] if is_smooth else self._piecewise(unit)
                yield from (self._portfolio(x) for x in points if x is not None and x[0] > 0)

    def vertices(self):
        """Those that bounds, groups and the return make. One on a limit of turnover is missed."""
        oracle, size = self.oracle, len(self.held)
        axes = np.eye(size)
        planes = [*zip(axes, self.lower, strict=True), *zip(axes, self.upper, strict=True)]
        planes += [(row[self.held], end) for row, *ends in oracle.groups for end in ends]
        planes.append((100 * oracle.mean[self.held], 100 * oracle.least_return))
        planes = np.array([[*row, level] for row, level in planes if math.isfinite(level)])
        if size > 1 and not oracle.get("risk_parity"):
            chosen = planes[np.array(list(combinations(range(len(planes)), size - 1)))]
            systems = np.concatenate([chosen, np.ones((len(chosen), 1, size + 1))], axis=1)
            systems = systems[np.abs(np.linalg.det(systems[..., :size])) > 1e-9]
            points = np.linalg.solve(systems[..., :size], systems[..., size:])[..., 0]
            inside = ((points >= self.lower - 1e-9) & (points <= self.upper + 1e-9)).all(axis=1)
            yield from map(self._spread, np.unique(points[inside].round(14), axis=0))

    def _portfolio(self, point):
        return self._spread(np.clip(self.weights @ point / point[0], self.lower, self.upper))

    def _spread(self, shares):
        weights = np.zeros(len(self.oracle.names))
        weights[self.held] = shares
        return weights

    def _parity(self):
        """By coordinate descent on ½ y'Σy − Σ log y, whose minimum has equal shares of risk."""
        covariance = self.oracle.covariance[np.ix_(self.held, self.held)]
        y, previous = np.ones(len(self.held)), 0.0
        for _ in range(2000):
            for i, row in enumerate(covariance):
                others = row @ y - row[i] * y[i]
                y[i] = (math.sqrt(others**2 + 4 * row[i]) - others) / (2 * row[i])
            if np.abs(y / y.sum() - previous).max() < 1e-14:
                break
            previous = y / y.sum()
        return y / y.sum()

    def _linear(self, cost, unit, more_rows=()):
        """The least `cost @ x` with `unit @ x` = 1, where x may have further variables."""
        equations = np.array([unit, *self.equations])
        shared = np.vstack([equations, self.rows])
        rows = np.vstack([np.pad(shared, ((0, 0), (0, len(cost) - len(unit)))), *more_rows])
        least, most = np.zeros(len(rows)), np.full(len(rows), np.inf)
        least[0], most[: len(equations)] = 1, np.eye(len(equations))[0]
        limits, free = LinearConstraint(rows, least, most), Bounds(-np.inf, np.inf)
        found = milp(cost, constraints=limits, bounds=free, options={"presolve": False}).x
        return None if found is None else found[: len(unit)]

    def _piecewise(self, unit):
        oracle, (periods, width) = self.oracle, self.series.shape
        basis = np.eye(width + 1 + 2 * periods)
        level, excess, peaks = basis[width], basis[width + 1 : -periods], basis[-periods:]
        series, reward = self.series @ basis[:width], self.reward @ basis[:width]
        risk, losses, choices = level, -series, [[level + series]]
        if oracle.risk_name == "var":
            tails = combinations(range(periods), int(oracle.tail))
            choices = [[np.delete(level + series, list(tail), axis=0)] for tail in tails]
        elif oracle.risk_name == "mad":
            risk, deviations = excess.mean(axis=0), series - series.mean(axis=0)
            choices = [[excess - deviations, excess + deviations]]
        elif oracle.risk_name in ("cvar", "cdar"):
            risk, rows = level + excess.sum(axis=0) / oracle.tail, [excess]
            if oracle.risk_name == "cdar":
                losses = peaks - series.cumsum(axis=0)
                rows += [losses, np.diff(peaks, axis=0, prepend=0)]
            choices = [[*rows, excess + level - losses]]
        cost = oracle.aversion * risk - (1 - oracle.aversion) * reward
        for rows in choices:
            yield self._linear(cost, unit, [*rows, risk] if oracle.is_ratio else rows)

    def _smooth(self, unit, start):
        """Under skewness this is the optimum of the variance alone: a feasible point."""
        oracle, deviations = self.oracle, self.series - self.series.mean(axis=0)
        matrix = deviations.T @ deviations / len(deviations)
        if oracle.risk_name == "variance":
            held = np.ix_(self.held, self.held)
            matrix = 1e4 * self.weights.T @ oracle.covariance[held] @ self.weights
        pull = 100 * (1 - oracle.aversion) * self.reward

        def cost(x):
            gradient = 2 * matrix @ x
            if oracle.risk_name == "semivariance":
                gradient = 2 * np.minimum(deviations @ x, 0) @ deviations / len(deviations)
            gradient *= oracle.aversion
            return (gradient / 2 - pull) @ x / 100, (gradient - pull) / 100

        equations = np.array([unit, *self.equations])
        levels = np.eye(len(equations))[0]
        limits = [
            {"type": "eq", "fun": lambda x: equations @ x - levels, "jac": lambda _: equations},
            {"type": "ineq", "fun": lambda x: self.rows @ x, "jac": lambda _: self.rows},
        ]
        settings = {"ftol": 1e-15, "maxiter": 100}
        return minimize(
            cost, start, jac=True, method="SLSQP", constraints=limits, options=settings
        ).x

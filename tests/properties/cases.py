"""Small random problems, each a function of its seed: an awkward market, and options for it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

MARKETS = ["plain", "cash", "interest", "duplicate", "inverse", "ties", "falling", "short"]
RISKS = ["variance"] * 3 + ["semivariance", "mad", "cvar", "cdar"] * 2 + ["var", "var"]
RISKS += ["skewness", "function"]


def worst_loss(returns):
    return -returns.min()


@dataclass(frozen=True)
class Case:
    """`options` are the keywords of `evofolio.optimize`."""

    seed: int
    market: str
    returns: pd.DataFrame
    options: dict

    def __str__(self):
        return f"seed {self.seed}, {self.market} {self.returns.shape}, {self.options}"


def random_case(seed):
    rng = np.random.default_rng([13, seed])
    market, risk = str(rng.choice(MARKETS)), str(rng.choice(RISKS))
    parity = risk == "variance" and market in ("plain", "duplicate", "ties", "falling")
    parity = parity and rng.random() < 0.5
    shorts = not parity and rng.random() < 0.15
    # VaR multiplies the oracle's work by the choices of its tail, and shorts by those of signs.
    assets = 5 if risk == "var" or shorts else int(rng.choice([5, 5, 6, 6, 7]))
    periods = 4 if market == "short" else 10 if risk == "var" else int(rng.choice([12, 20, 25]))
    returns = _returns(market, periods, assets, rng)

    options = {"risk": worst_loss if risk == "function" else risk}
    if risk in ("var", "cvar", "cdar"):
        options["confidence"] = float(rng.choice([0.85, 0.9, 0.95] + [0.6] * (risk != "var")))
    options |= _limits(list(returns), rng, parity, few=risk == "var" or shorts)
    if shorts:
        options["max_short"] = float(rng.choice([0.15, 0.3, 1.0]))
    if rng.random() < 0.6:
        options |= _mandate(returns, rng, options)
    options |= _objective(returns, rng, options)
    if seed % 5 == 4 and not (shorts or risk == "var"):
        options |= _crowding_floors(list(returns), rng, options)
    return Case(seed, market, returns, options)


def _crowding_floors(names, rng, given):
    """Floors that nearly fill the budget, so that only the lowest leave room for one more asset."""
    count = given.get("k") or int(rng.integers(3, 5))
    floors = np.minimum(rng.uniform(0.75, 1.2, len(names)) / count, 1.0).round(3)
    return {"floor": dict(zip(names, floors.tolist(), strict=True)), "cap": 1.0}


def _returns(market, periods, assets, rng):
    common = 0.02 * rng.standard_normal((periods, 1)) * rng.uniform(0.2, 1.5, assets)
    own = rng.standard_t(5, (periods, assets)) * rng.uniform(0.01, 0.03, assets)
    values = common + own + rng.uniform(0, 0.008, assets)
    if market in ("cash", "interest"):
        values[:, 0] = 0.0 if market == "cash" else 0.0004
    elif market == "duplicate":
        values[:, 1] = values[:, 0]
    elif market == "inverse":
        values[:, 1] = -values[:, 0] + rng.normal(-1e-4, rng.choice([0, 1e-4, 1e-3]), periods)
    elif market == "ties":
        values = values.round(2)
    elif market == "falling":
        values += rng.uniform(-0.01, -0.001, assets) - values.mean(axis=0)
    dates = pd.date_range("2020-01-03", periods=periods, freq="W-FRI")
    return pd.DataFrame(values, dates).add_prefix("A")


def _some(names, count, rng):
    return [str(name) for name in rng.permutation(names)[:count]]


def _limits(names, rng, parity, few):
    options, count = {"risk_parity": True} if parity else {}, int(rng.integers(1, 4 if few else 5))
    size = rng.choice(["k", "k", "max_k", "max_k", "any"])
    if size != "any":
        options[str(size)] = count
    if rng.random() < (0.6 if size == "k" or not few else 0.15):
        options["floor"] = float(rng.choice([0.02, 0.1, 0.25, 0.3]))
    if rng.random() < 0.3 and (count > 1 or size == "any"):
        options["cap"] = float(rng.choice([0.35, 0.5, 0.7][(count == 2) :]))
    if rng.random() < 0.3:
        options["exclude"] = [tuple(_some(names, 2, rng)) for _ in range(rng.integers(1, 4))]
    return options


def _mandate(returns, rng, given):
    names, options = list(returns), {}
    if rng.random() < 0.2:
        options["floor"] = {name: float(rng.choice([0.05, 0.2])) for name in _some(names, 2, rng)}
    if rng.random() < 0.25:
        caps = {name: float(rng.choice([0.0, 0.3, 0.45])) for name in _some(names, 3, rng)}
        floors = options.get("floor", given.get("floor"))
        named = floors if isinstance(floors, dict) else {}
        options["cap"] = {name: cap for name, cap in caps.items() if cap >= named.get(name, 0)}
    if rng.random() < 0.45:
        order = _some(names, len(names), rng)
        options["groups"] = {name: "XYZ"[place % 3] for place, name in enumerate(order)}
        least, most = rng.choice([0.1, 0.3]), rng.choice([0.3, 0.55, 1.0])
        options["group_limits"] = {"X": (float(least), float(most)), "Y": 0.5}
    if rng.random() < 0.5:
        held = _some(names, rng.integers(1, 5), rng)
        weights = rng.dirichlet(np.full(len(held), 3.0)) * rng.choice([1.0, 1.0, 0.8])
        options["holdings"] = dict(zip(held, weights.tolist(), strict=True))
        if rng.random() < 0.7:
            options["max_turnover"] = float(rng.choice([0.3, 0.6, 1.0, 1.5]))
        if rng.random() < 0.5:
            options |= {"cost": float(rng.choice([0.002, 0.02])), "horizon": 4}
    if rng.random() < 0.2:
        index = returns.mean(axis=1) + rng.choice([0, 0.005]) * rng.standard_normal(len(returns))
        options["benchmark"] = index
    if rng.random() < 0.15:
        options["mean"] = {name: rng.normal(0.003, 0.005) for name in _some(names, len(names), rng)}
    if given["risk"] == "variance" and rng.random() < 0.3:
        options["shrinkage"] = "ledoit-wolf"
    return options


def _objective(returns, rng, given):
    objective = str(rng.choice(["min-risk", "min-risk", "max-ratio", "max-ratio", "trade-off"]))
    options = {"objective": objective}
    if objective == "trade-off":
        options["risk_aversion"] = float(rng.choice([0.0, 0.2, 0.5, 0.9, 1.0]))
    if objective == "max-ratio" and "benchmark" not in given and rng.random() < 0.4:
        options["risk_free"] = 0.03
    if rng.random() < 0.35:
        means = pd.Series(given["mean"]) if "mean" in given else returns.mean()
        means -= given["benchmark"].mean() if "benchmark" in given else 0.0
        exact = rng.random() < 0.4 and not given.keys() & {"risk_parity", "cost"}
        level = float(means.quantile(rng.uniform(0.2, 0.8)))
        options["target_return" if exact else "min_return"] = level
    return options

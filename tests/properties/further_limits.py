"""Random mandates with groupings, exposures, required and locked assets, and their oracle."""

import math

import numpy as np
import pandas as pd

from .oracle import Oracle


def further_limits(names, rng, holdings):
    """Each by chance. Every asset is expected to have a floor."""
    options = {}
    if rng.random() < 0.5:
        labels = {"sector": [*"XYZ"], "country": ["X", "abroad"]}
        dealt = {key: rng.permutation(np.resize(it, len(names))) for key, it in labels.items()}
        options["groups"] = pd.DataFrame(dealt, names)
        options["group_limits"] = {("sector", "X"): (0.2, 0.6), ("country", "X"): (0.0, 0.55)}
    if rng.random() < 0.6:
        drawn = {"beta": rng.normal(1, 0.3, len(names)), "carbon": rng.uniform(0, 900, len(names))}
        options["exposures"] = pd.DataFrame(
            drawn | {"size": 10 ** rng.uniform(9, 11, len(names))}, names
        )
        limits = {"beta": (0.95, 1.1), "carbon": (0.0, 420.0), "size": (1.5e10, 1e12)}
        options["exposure_limits"] = {it: limits[it] for it in rng.permutation(list(limits))[:2]}
    if rng.random() < 0.5:
        options["required"] = rng.permutation(names)[: rng.integers(1, 3)].tolist()
    if holdings and rng.random() < 0.7:
        options["locked"] = rng.permutation([*holdings, names[0]])[:2].tolist()
    return options


class FurtherOracle(Oracle):
    """To it, each further limit is a group with weights of its own."""

    def __init__(self, returns, options):
        super().__init__(returns, {key: it for key, it in options.items() if key != "group_limits"})
        get, axes = options.get, dict(zip(self.names, np.eye(len(self.names)), strict=True))
        for key, limit in get("group_limits", {}).items():
            labels = pd.Series(get("groups") if isinstance(key, str) else get("groups")[key[0]])
            members = labels.reindex(self.names) == (key if isinstance(key, str) else key[1])
            self.groups.append(
                (members.to_numpy(float), *(limit if np.ndim(limit) else (-10, limit)))
            )
        for column, limit in get("exposure_limits", {}).items():
            row = get("exposures").loc[self.names, column].to_numpy()
            self.groups.append((row / abs(row).max(), *np.array(limit) / abs(row).max()))
        for place in map(self.names.index, get("locked", ())):
            self.floor[place] = self.cap[place] = abs(weight := self.holdings[place])
            self.groups.append((axes[self.names[place]], weight, weight))
        for name in get("required", ()):
            self.groups.append((axes[name], self.floor[self.names.index(name)] or 1.0, 10))

    def cost(self, weights):
        return -self.reward(weights) if self.objective == "max-return" else super().cost(weights)

    def broken(self, weights, slack=1e-7):
        ceiling = self.get("max_risk", math.inf)
        is_above = self.risk(weights) > ceiling + slack * abs(ceiling)
        return super().broken(weights, slack) + ["max_risk"] * bool(is_above)

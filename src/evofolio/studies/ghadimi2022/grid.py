"""The searches: each algorithm on one risk model, for each market, period and seed."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import pandas as pd

from evofolio.algorithms.core.method import Method
from evofolio.data.market import Market
from evofolio.model.problem import Problem
from evofolio.studies.ghadimi2022.experiment import Experiment
from evofolio.studies.repeats import over_seeds


def run(
    markets: Mapping[str, Market],
    seed: int,
    risk: str,
    repair: str,
    experiment: Mapping[str, Any],
    searches: Mapping[str, Mapping[str, Any]],
    seeds: int,
) -> pd.DataFrame:
    """A row for each search. `searches` has the fields of a Method under each name."""
    methods = {name: Method(**fields) for name, fields in searches.items()}
    model = Experiment.parse(experiment)
    return search_periods(markets.values(), model, risk, repair, methods, seeds, seed)


def search_periods(
    markets: Iterable[Market],
    experiment: Experiment,
    risk: str,
    repair: str,
    methods: Mapping[str, Callable[[Problem, int], Any]],
    seeds: int,
    seed: int,
) -> pd.DataFrame:
    """The algorithms take turns in each period, so that the machine's load falls on all."""
    rows = []
    for window in (it for market in markets for it in experiment.windows(market)):
        problem = experiment.problem(window.past, risk, repair)
        for name, method in methods.items():
            case = {"risk": risk, "repair": repair, "method": name}
            identity = "ghadimi2022", window.past.name, *case.values(), ..., window.period
            rows += [
                {
                    **case,
                    **labels,
                    **window.held(found.weights),
                    "risk_free": experiment.risk_free,
                    "objective": -found.cost,
                    "improved_at": found.trace.evaluations,
                    "improved_to": -found.trace.costs,
                    "evaluations": found.evaluations,
                    "seconds": found.seconds,
                }
                for labels, found in over_seeds(partial(method, problem), seeds, seed, *identity)  # type: ignore[arg-type]
            ]
    return pd.DataFrame(rows)

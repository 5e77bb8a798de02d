"""What tables and figures call the study's cases."""

import pandas as pd

from evofolio.studies.kusumawati2025.grid import AS_PRINTED, MAXIMISED, NORMALISED
from evofolio.studies.kusumawati2025.settings import CONTROL, SEARCHES

METHODS = {
    "ga": "GA",
    "pso": "PSO",
    "pso-stopping": "PSO, stopping",
    "pso-on-budget": "PSO, summed start",
    "pso-on-budget-stopping": "PSO, summed start, stopping",
    "acor": "ACO_R",
    "acor-usual": "ACO_R, usual ξ",
    "random-search": "Random search",
    CONTROL: "Best of {} random points",
}
VARIANTS = (
    "A search minimises eq. 19 as printed, unless its name says otherwise. Rescaled: the weights "
    "are divided by their sum before each evaluation. Maximised: the same, but it seeks the "
    "highest value. Summed start: the first weights sum to one, and all assets share a move's r1 "
    "and r2. Stopping: a particle stops at a bound."
)
STRATEGIES = {
    "ew": "Equal weights",
    "rp-exact": "Exact risk parity",
    "rp": "Risk parity by PSO, rescaled",
    "rp-on-budget": "Risk parity by PSO, summed start",
    "gmv": "Minimum variance",
    "markowitz": "Mean-variance",
}
METRICS = {
    "sharpe": "Sharpe ratio",
    "max-drawdown": "Maximum drawdown",
    "sortino": "Sortino ratio",
    "sterling": "Sterling ratio",
    "var-95": "Daily VaR at 95%",
    "turnover": "Turnover per day",
}
_READINGS = {AS_PRINTED: "", NORMALISED: ", rescaled", MAXIMISED: ", maximised"}


def named(searches: pd.DataFrame) -> pd.DataFrame:
    """The runs with the name of each `search`, in the order of the tables. Guests come last."""
    arms = list(zip(searches["reading"], searches["method"], strict=True))
    points = searches.loc[searches["method"] == CONTROL, "evaluations"].max()
    names = {
        (reading, method): METHODS.get(method, method).format(points) + _READINGS[reading]
        for reading, method in [*SEARCHES, *arms]
    }
    search = pd.Categorical([names[arm] for arm in arms], dict.fromkeys(names.values()))
    return searches.assign(search=search.remove_unused_categories())

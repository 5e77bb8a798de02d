"""The names of the study's cases."""

STUDY = "kusumawati2025"
AS_PRINTED, NORMALISED = READINGS = ("as-printed", "normalised")  # of eq. 19
BOUNDS = ("long-only", "long-short")

ALGORITHMS = {"ga": "GA", "pso": "PSO", "acor": "ACO_R"}
VARIANTS = {"pso-stopping": "PSO, stopping at the bounds", "acor-usual": "ACO_R, usual ξ"}
# The brief search draws as many points as ACO_R starts with, and its label takes their number.
CONTROLS = {"random-search": "Random search", "random-search-brief": "Best of {} random points"}
METHODS = ALGORITHMS | VARIANTS | CONTROLS

SEARCHES = [
    (reading, method)
    for reading in READINGS
    for method in METHODS
    if (reading, method) != (AS_PRINTED, "pso-stopping")
]

STRATEGIES = {
    "ew": "Equal weights",
    "rp": "Risk parity by PSO",
    "rp-exact": "Exact risk parity",
    "gmv": "Minimum variance",
}


METRICS = {
    "sharpe": "Sharpe ratio",
    "max-drawdown": "Maximum drawdown",
    "sortino": "Sortino ratio",
    "sterling": "Sterling ratio",
    "var-95": "Daily VaR at 95%",
    "turnover": "Turnover per day",
}

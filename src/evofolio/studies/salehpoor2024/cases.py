"""The names of the study's cases."""

STUDY = "salehpoor2024"
PROXY = "tehran-44"  # stands in for the paper's market
RISKS = {
    "mv": "variance",
    "sv": "semivariance",
    "mad": "mean absolute deviation",
    "vws": "variance with skewness",
}
ALGORITHMS = {"em": "em", "ga": "ga-tournament", "gnp": "gnp", "pso": "pso-inertia", "sa": "sa"}
HYBRIDS = {base: f"h{base}" for base in ALGORITHMS}
METHODS = [method for pair in HYBRIDS.items() for method in pair]
KEY_SEARCHERS = [method for method in METHODS if "gnp" not in method]  # see no statistics
BASELINE = "random-search"
LABELS = {method: method.upper() for method in METHODS} | {BASELINE: "Random search"}
_BASE_NAMES = {
    "em": "electromagnetism-like search",
    "ga": "genetic algorithm",
    "gnp": "genetic network programming",
    "pso": "particle swarm",
    "sa": "simulated annealing",
}
_ARTICLES = {"ga": "the ", "pso": "the "}
NAMES = {  # as they stand within a sentence
    method: f"{_ARTICLES.get(base, '')}{kind}{name}"
    for base, name in _BASE_NAMES.items()
    for method, kind in ((base, ""), (HYBRIDS[base], "hybrid "))
}

METRICS = {"c1": "qm", "c2": "mid", "c3": "sm", "c4": "dm"}  # each normalised form, and its source
METRIC_NAMES = {"qm": "quality", "mid": "ideal distance", "sm": "spacing", "dm": "diversity"}
METRIC_LABELS = {  # of tables and figures
    key: f"{METRIC_NAMES[source].capitalize()} {kind}({key.upper()})"
    for score, source in METRICS.items()
    for key, kind in ((source, ""), (score, "score "))
}
LOWER_WINS = ("mid", "sm")
MAIN, MORE_LAMBDAS = "main", "more-lambdas"  # arms of the experiment; so is each other budget
PROBLEM = ["dataset", "risk", "k"]


def budget_arm(evaluations: int) -> str:
    """The name of the arm that repeats the experiment with so many evaluations for each λ."""
    return f"budget-{evaluations}"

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

METRICS = {"c1": "qm", "c2": "mid", "c3": "sm", "c4": "dm"}  # each normalised form, and its source
LOWER_WINS = ("mid", "sm")
PROBLEM = ["dataset", "risk", "k"]

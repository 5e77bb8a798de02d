"""What tables, figures and sentences call the study's methods, risks and metrics."""

from evofolio.studies.salehpoor2024.settings import BASELINE, HYBRIDS, METHODS, METRICS

RISK_NAMES = {
    "mv": "variance",
    "sv": "semivariance",
    "mad": "mean absolute deviation",
    "vws": "variance with skewness",
}
LABELS = {method: method.upper() for method in METHODS} | {BASELINE: "Random search"}
_BASE_NAMES = {
    "em": "electromagnetism-like search",
    "ga": "genetic algorithm",
    "gnp": "genetic network programming",
    "pso": "particle swarm",
    "sa": "simulated annealing",
}
NAMES = {  # as they stand within a sentence
    method: f"{'the ' * (base in ('ga', 'pso'))}{kind}{name}"
    for base, name in _BASE_NAMES.items()
    for method, kind in ((base, ""), (HYBRIDS[base], "hybrid "))
}
LEGEND = (
    "EM is electromagnetism-like search, GA the genetic algorithm, GNP genetic network "
    "programming, PSO the particle swarm and SA simulated annealing; a leading H marks the hybrid."
)
METRIC_NAMES = {"qm": "quality", "mid": "ideal distance", "sm": "spacing", "dm": "diversity"}
METRIC_LABELS = {
    key: f"{METRIC_NAMES[source].capitalize()} {kind}({key.upper()})"
    for score, source in METRICS.items()
    for key, kind in ((source, ""), (score, "score "))
}

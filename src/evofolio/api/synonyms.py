"""What other portfolio libraries call our options, so that an error can point to ours."""

from collections.abc import Callable, Container, Mapping
from typing import Any

from evofolio.errors import SettingError

Spelling = Callable[..., str]
"""From an option's name, and a value if there is one, to the way that a user types it."""

# Our options, and the names that skfolio, PyPortfolioOpt, Riskfolio-Lib and others give them.
_OPTIONS = {
    ("cap",): "max_weight max_weights upper_bound upper upperlng",
    ("floor",): "min_weight min_weights lower_bound lower lowerlng threshold_long",
    ("floor", "cap"): "weight_bounds bounds",
    ("k", "max_k"): "cardinality card n_assets num_assets",
    ("max_k",): "max_assets max_cardinality",
    ("max_risk",): "max_variance max_cvar max_cdar max_semi_variance target_risk",
    ("max_volatility",): "target_volatility max_standard_deviation max_tracking_error",
    ("risk",): "risk_measure rm",
    ("objective",): "objective_function obj",
    ("seed",): "random_state random_seed rng",
    ("risk_free",): "risk_free_rate rf",
    ("confidence",): "cvar_beta beta confidence_level",
    ("cost",): "transaction_cost transaction_costs fee fees commission",
    ("lookback",): "train_size window",
    ("rebalance",): "test_size",
    ("points",): "efficient_frontier_size n_points",
}
# The same for the values of `objective` and `risk`.
_CHOICES = {
    (
        ("objective", "max-ratio"),
    ): "sharpe max_sharpe max-sharpe sharpe_ratio tangency maximize_ratio",
    (("objective", "max-ratio"), ("risk", "semivariance")): "sortino max_sortino sortino_ratio",
    (("objective", "min-risk"),): "min_volatility min_variance min-variance minrisk minimize_risk",
    (("objective", "max-return"),): "maximize_return maxret max_return efficient_risk",
    (("objective", "trade-off"),): "utility maximize_utility max_quadratic_utility",
    (("risk", "variance"),): "volatility vol std stdev standard_deviation mv",
    (("risk", "semivariance"),): "semi_variance semideviation semi_deviation msv",
    (("risk", "cvar"),): "es expected_shortfall",
    (("risk", "mad"),): "mean_absolute_deviation",
}
_FRACTIONS = {"cap": 1.0, "floor": 1.0, "confidence": 1.0, "cost": 0.5}  # and their upper limits
_FRACTIONS |= {"max_volatility": 2.0}


def as_keyword(option: str, value: str = "") -> str:
    """Such as `'cap'`, or `risk='cvar'`."""
    return f"{option}='{value}'" if value else f"'{option}'"


def check_terms(
    given: Mapping[str, Any], known: Container[str], spell: Spelling = as_keyword
) -> None:
    """Raise a SettingError for another library's term, or a percentage in place of a fraction."""
    for option, value in given.items():
        if option not in known:
            if hint := _our_option(option, known, spell) or _our_choice(option, known, spell):
                raise SettingError(f"There is no option {spell(option)}. Did you mean {hint}?")
        elif option in ("objective", "risk") and isinstance(value, str):
            if hint := _our_choice(value, known, spell):
                raise SettingError(f"{option}: '{value}' is no choice. Did you mean {hint}?")
        elif _is_percentage(option, value):
            raise SettingError(
                f"{option}: this is a fraction, so {value:g} is {value:.0%}. "
                f"For {value:g}%, give {value / 100:g}."
            )


def _our_option(word: str, known: Container[str], spell: Spelling) -> str:
    for ours, theirs in _OPTIONS.items():
        if word.lower() in theirs.split() and all(option in known for option in ours):
            return (" and " if "floor" in ours else " or ").join(map(spell, ours))
    return ""


def _our_choice(word: str, known: Container[str], spell: Spelling) -> str:
    for ours, theirs in _CHOICES.items():
        if word.lower() in theirs.split() and all(option in known for option, _ in ours):
            return " with ".join(spell(*choice) for choice in ours)
    return ""


def _is_percentage(option: str, value: Any) -> bool:
    if option not in _FRACTIONS or not isinstance(value, int | float):
        return False
    return _FRACTIONS[option] < value <= 100 * _FRACTIONS[option]

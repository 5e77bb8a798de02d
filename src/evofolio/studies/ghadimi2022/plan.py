"""The study's shards, and the names that its outputs use."""

from collections.abc import Iterable
from itertools import combinations
from typing import Any

from evofolio.studies.fitting import Fit
from evofolio.studies.ghadimi2022.settings import (
    APPENDIX_GA,
    DISCARDED,
    LATEST_FIRST,
    LONG,
    RISK_FREE,
    SMALL_GA,
    GhadimiSettings,
)
from evofolio.studies.study import Plan, Printed, Shard, Study

MODELS = {"mv": "Mean-variance", "var": "Mean-VaR", "cvar": "Mean-CVaR"}
METHODS = {"de": "DE", "ga": "GA", "exact": "Best known", "ew": "Equal weights"}
METRICS = {"rank-sum": "Rank sum", "z": "z-score", "p-value": "p-value", "time": "Time"}
METRICS |= {"return": "Return", "risk": "Risk", "sharpe": "Sharpe ratio"}


def plan(settings: GhadimiSettings) -> Plan:
    """A shard for each risk model under each reading and for each guest, and one for the pool."""
    addresses = {"de": "de", "ga": "ga-boltzmann", APPENDIX_GA: "ga-boltzmann"} | settings.guests

    def searches(methods: Iterable[str]) -> dict[str, dict[str, Any]]:
        return {
            it: {
                "algorithm": addresses[it],
                "parameters": {} if it in settings.guests else dict(settings.parameters_of(it)),
                "budget": settings.evaluations_in(it, settings.iterations),
            }
            for it in methods
        }

    # Each arm changes one thing in the run with periods of `hold`, and has so many seeds.
    arms = {
        "month": settings.seeds * (settings.written_hold != settings.hold),
        DISCARDED: settings.discarded_repair_seeds,
        RISK_FREE: settings.other_risk_free_seeds,
    }

    def shards(name: str, taken: tuple[str, ...], methods: Iterable[str]) -> list[Shard]:
        experiment = settings.experiment(
            hold=settings.written_hold if "month" in taken else settings.hold,
            risk_free=settings.other_risk_free if RISK_FREE in taken else settings.risk_free,
        )
        given = {
            "repair": "discarded" if DISCARDED in taken else "stored",
            "seeds": min((arms[it] for it in taken), default=settings.seeds),
            "searches": searches(methods),
            "experiment": experiment.model_dump(),
        }
        risks = "var", "cvar", "mv"  # the slowest first
        return [Shard(f"{it}-{name}", settings.tested, given | {"risk": it}) for it in risks]

    planned = []
    if settings.further:
        given = {"periods": settings.further, "experiment": settings.experiment().model_dump()}
        given["searches"] = searches(["de"])
        planned.append(Shard("pool", list(settings.further), given, notebook="pool"))
    for size in range(len(arms) + 1 if settings.combine_readings else 2):
        for taken in combinations(filter(arms.get, arms), size):
            both = settings.appendix_population and (settings.combine_readings or not taken)
            methods = ["de", "ga", *[APPENDIX_GA] * bool(both)]
            planned += shards("-".join(taken) or "stored", taken, methods)
    for guest in settings.guests:
        planned += shards(f"guest-{guest}", ("month",) * bool(arms["month"]), [guest])
    return Plan(planned)


def fit_market(fit: Fit) -> None:
    """Shrink the published settings to what a user's market can serve."""
    fewest = 6  # holding periods; with fewer, no test can tell anything
    fit.apply("cardinality", fit.held)
    left = fit.shape.periods - fit.apply("lookback", fit.lookback)
    hold = fit.apply("hold", lambda days: min(days, max(left // fewest, 2)))
    fit.apply("periods", lambda periods: min(periods, max(left // hold, 2)))


_ON_TESTS = "What does not depend on the tickers is its conclusion, which is among the claims."
_ON_PERIODS = "The pairs are of periods, so this tests our calendar more than the search."

STUDY = Study(
    key="ghadimi2022",
    name="Ghadimi et al. (2022)",
    title="Portfolios of five stocks by differential evolution, under three measures of risk",
    citation="Ghadimi, Minooei, Zomorodian and Fallah Shams (2022). Portfolio Optimization "
    "Considering Cardinality Constraints and Based on Various Risk Factors Using the Differential "
    "Evolution Algorithm.",
    settings=GhadimiSettings,
    plan=plan,
    fit=fit_market,
    scores={
        **{name: ["run"] for name in ("searches", "references", "backtests")},
        **{name: ["run"] for name in ("progress", "portfolios", "calendars")},
        "pooled": ["run", "pool"],
    },
    printed=Printed(
        better={"time": "lower"},
        columns=("method", "metric"),
        names=MODELS | METHODS | METRICS,
        factors=[
            {LONG: "A period is 30 trading days, not a month"},
            {LATEST_FIRST: "Period 1 is the latest"},
            {SMALL_GA: "The GA has the population of the appendix's code"},
            {RISK_FREE: "The risk-free rate is above zero"},
            {DISCARDED: "Repaired weights are not written back"},
        ],
        remarks={
            **dict.fromkeys([2, 3], _ON_TESTS),
            4: "We count evaluations in place of time.",
            **dict.fromkeys([5, 6, 7], _ON_PERIODS),
        },
    ),
)

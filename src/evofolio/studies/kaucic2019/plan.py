"""The study's shards, and how to read the paper's printed values."""

from collections.abc import Iterable, Iterator
from itertools import product
from typing import Any

from evofolio.studies.fitting import Fit
from evofolio.studies.kaucic2019.names import FACTORS, NAMES
from evofolio.studies.kaucic2019.settings import (
    HELD_OUT,
    METHODS,
    SOLVER_OF,
    WITH_PARITY,
    KaucicSettings,
    touching,
)
from evofolio.studies.study import Plan, Printed, Shard, Study

# Of the flagged values, Table 8's first arrow alone cannot be true on any reading.
_ARROW_AGAINST_ITS_MEANS = (
    "up arrow: hmopso-cdp significantly better than hmopso-st (Wilcoxon rank-sum 5%) | FLAG"
)
_SCREENED = [
    "+".join(keys)
    for keys in product(
        ["", "no-reversal", "swapped"], ["", "pareto"], ["", "definition-3"], ["", "old-scores"]
    )
]


def plan(settings: KaucicSettings) -> Plan:
    """For each dataset, the backtests and the fronts: as written, and under other readings."""
    shards = [it for name in reversed(settings.datasets) for it in _shards(settings, name)]
    return Plan(sorted(shards, key=lambda shard: shard.notebook))  # backtests take longest


def _shards(settings: KaucicSettings, name: str) -> Iterator[Shard]:
    held, backtest, others = settings.held_on(name), settings.backtest, settings.readings
    limits = {"floor": settings.floor, "cap": settings.cap}

    def fronts(stem: str, solvers: list[Any], seeds: int, counts: list[int]) -> Iterator[Shard]:
        if solvers and seeds and counts:
            own = {"cardinalities": counts, "solvers": solvers, "seeds": seeds}
            yield Shard(f"{stem}-{name}", [name], limits | own)

    def backtests(stem: str, models: dict[str, Any], **changes: Any) -> Iterator[Shard]:
        own = backtest.model_dump(include={"periods", "lookback", "rebalance"})
        own |= {"cardinalities": held, "models": models} | changes
        if models:
            yield Shard(f"{stem}-{name}", [name], limits | own, notebook="backtest")

    skips = [0, 1] if others and backtest.periods > 2 else [0]
    yield from backtests("backtest", _models(settings, [""], seeds=backtest.seeds, skips=skips))
    further = _models(settings, others, seeds=backtest.reading_seeds, skips=skips)
    yield from backtests("backtest-readings", further)
    if history := settings.history:
        brief = settings.model_copy(update={"iterations": history.iterations})
        yield from backtests(
            "history",
            _models(brief, [""]) | _models(brief, others),
            periods=None,
            rebalance=[history.rebalance],
            cardinalities=[count for count in held if count in history.cardinalities] or held,
        )
    yield from fronts("fronts", [settings.solver(it) for it in METHODS], settings.seeds, held)
    seeds = min(settings.reading_seeds, settings.seeds)
    yield from fronts("fronts-readings", _changed(settings, others, METHODS), seeds, held)
    screened = _changed(settings, _SCREENED, WITH_PARITY)
    screened = [it for it in screened if it not in _changed(settings, others, WITH_PARITY)]
    first_half = [count for count in held if (name, count) not in HELD_OUT]
    yield from fronts("screen", screened, settings.screen_seeds, first_half)
    for guest in settings.guests:
        yield from fronts(f"guest-{guest}", [settings.solver(guest)], settings.seeds, held)


def _changed(settings: KaucicSettings, readings: list[str], methods: Iterable[str]) -> list[Any]:
    """Each solver that differs from the text under one of the readings, once."""
    cases = dict.fromkeys((method, touching(it, method)) for method in methods for it in readings)
    return [settings.solver(method, reading) for method, reading in cases if reading]


def _models(settings: KaucicSettings, readings: list[str], **more: Any) -> dict[str, Any]:
    """The models that these readings change. The reading "" gives both as written."""
    return {
        f"{model}, {own or 'as written'}": settings.solver(method, own) | {"model": model} | more
        for reading, (model, method) in product(readings, SOLVER_OF.items())
        if (own := touching(reading, method)) or not reading
    }


def fit_market(fit: Fit) -> None:
    """Shrink the published settings to what a user's market can serve."""
    fit.apply("cardinalities", fit.several_held)
    left = fit.shape.periods - fit.apply("backtest.lookback", fit.lookback)
    fit.apply("backtest.periods", lambda periods: min(periods, max(left, 2)))


STUDY = Study(
    key="kaucic2019",
    name="Kaucic (2019)",
    title="Risk parity for portfolios of few assets, by a particle swarm",
    citation="Kaucic (2019). Equity portfolio management with cardinality constraints and risk "
    "parity control using multi-objective particle swarm optimization. Computers and Operations "
    "Research, doi 10.1016/j.cor.2019.05.014.",
    settings=KaucicSettings,
    plan=plan,
    fit=fit_market,
    printed=Printed(
        better={
            **dict.fromkeys(["hhi-mean", "max-drawdown", "var-10", "cvar-10", "turnover"], "lower"),
            **dict.fromkeys(["archive-size-mean", "cr-mean", "sharpe", "omega", "di"], "higher"),
        },
        columns=("method", "metric"),
        misprints=(_ARROW_AGAINST_ITS_MEANS,),
        names=NAMES,
        factors=FACTORS,
    ),
    scores={
        **{name: ["run"] for name in ("fronts", "arrows", "screen", "points", "bounds")},
        **{name: ["backtest"] for name in ("backtests", "paths", "draws")},
    },
)

"""The study's shards, and the names of its numbered outputs."""

from typing import Any

from evofolio.studies.fitting import Fit
from evofolio.studies.kaucic2019.cases import (
    ADOPTED,
    MEASURES,
    MODELS,
    PAPER_DATASETS,
    SOLVER_OF,
    SOLVERS,
)
from evofolio.studies.kaucic2019.readings import ARMS, CHANGES, DEFINITION_3, NO_REVERSAL
from evofolio.studies.kaucic2019.settings import KaucicSettings
from evofolio.studies.study import Plan, Printed, Shard, Study

# Of the flagged values, Table 8's first arrow alone cannot be true on any reading.
_ARROW_AGAINST_ITS_MEANS = (
    "up arrow: hmopso-cdp significantly better than hmopso-st (Wilcoxon rank-sum 5%) | FLAG"
)
_STATISTICS = {"mean": "mean", "std": "standard deviation", "wilcoxon": "test", "min": "least"}
_NAMES = {
    **{f"hhi-{key}": f"{MEASURES['hhi']} ({name})" for key, name in _STATISTICS.items()},
    **{f"cr-{key}": f"{MEASURES['cr']} ({name})" for key, name in _STATISTICS.items()},
    "archive-size-mean": "Mean archive size",
    "cpu-seconds-mean": "Mean CPU seconds",
    "var-10": "VaR 10%",
    "cvar-10": "CVaR 10%",
    "bound": "At parity",
}


def plan(settings: KaucicSettings) -> Plan:
    """For each dataset, one shard of fronts and one of backtests."""
    return Plan(_shards(settings))


def performance_tables(settings: KaucicSettings) -> dict[tuple[str, int], str]:
    """The table's name for each dataset and holding length. Further datasets follow Table 16."""
    count = len(PAPER_DATASETS)
    names = {
        (dataset, hold): 11 + (count * turn + place if place < count else 2 * place + turn)
        for turn, hold in enumerate(settings.backtest.rebalance)
        for dataset, place in _places(settings).items()
    }
    return {key: f"table-{names[key]:02d}" for key in sorted(names, key=names.__getitem__)}


def wealth_figures(settings: KaucicSettings) -> dict[str, str]:
    """The figure's name for each dataset."""
    return {dataset: f"figure-{2 + place:02d}" for dataset, place in _places(settings).items()}


def _places(settings: KaucicSettings) -> dict[str, int]:
    """The paper's datasets keep their places, and others take those that are free."""
    places = {name: i for i, name in enumerate(PAPER_DATASETS) if name in settings.datasets}
    free = (i for i in range(len(settings.datasets)) if i not in places.values())
    return {name: places[name] if name in places else next(free) for name in settings.datasets}


def _shards(settings: KaucicSettings) -> list[Shard]:
    solvers = [settings.solver(method) for method in SOLVERS] + [
        settings.solver(method, reading)
        | {"seeds": min(settings.reading_seeds, settings.seeds) if reading in ARMS else 1}
        for reading, methods in CHANGES.items()
        for method in methods
        if reading != ADOPTED
    ]
    schedule = settings.backtest.model_dump(include={"periods", "lookback", "rebalance"})
    shards = []
    for name in reversed(settings.datasets):  # the paper's largest market comes last
        limits: dict[str, Any] = {"floor": settings.floor, "cap": settings.cap}
        limits["cardinalities"] = settings.held_on(name)
        fronts = limits | {"solvers": solvers, "seeds": settings.seeds}
        backtest = limits | {"models": _models(settings)} | schedule
        shards.append(Shard(f"fronts-{name}", [name], fronts, ("hmopso", "ns-mopso")))
        shards.append(Shard(f"backtest-{name}", [name], backtest, ("hmopso",), "backtest"))
    return shards


def _models(settings: KaucicSettings) -> dict[str, dict[str, Any]]:
    """Both models, as adopted and without reversal; and ST to the letter, at the rarer trades."""
    backtest = settings.backtest
    others = {"seeds": backtest.reading_seeds}
    extras: dict[str, dict[str, Any]] = {
        ADOPTED: {"seeds": backtest.seeds},
        NO_REVERSAL: others,
        DEFINITION_3: others | {"rebalance": [max(backtest.rebalance)]},
    }
    return {
        f"{model}, {reading}": settings.solver(method, reading) | {"model": model} | extra
        for reading, extra in extras.items()
        for model, method in SOLVER_OF.items()
        if reading == ADOPTED or method in CHANGES[reading]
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
        names=SOLVERS | MODELS | MEASURES | _NAMES,
    ),
)

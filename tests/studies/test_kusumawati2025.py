from dataclasses import asdict, replace

import pandas as pd
import pytest

from evofolio.algorithms.registry import configure
from evofolio.evaluation.backtest import Schedule, equal_weights, walk_forward
from evofolio.report.comparison import compare, read_published
from evofolio.studies.kusumawati2025 import cells, claims, scores
from evofolio.studies.kusumawati2025.backtests import run_backtests
from evofolio.studies.kusumawati2025.cases import SEARCHES
from evofolio.studies.kusumawati2025.grid import run_grid
from evofolio.studies.kusumawati2025.plan import STUDY


@pytest.fixture(scope="module")
def markets(market):
    """Made-up markets under the paper's names."""
    return {
        name: replace(market, name=name, simulated=name.startswith("sim"))
        for name in cells.PAPER_ASSETS
    }


@pytest.fixture(scope="module")
def searches(markets):
    runs = [
        run_grid(markets.values(), method, reading, solve, 300, -0.3, 12, seed=1)
        for reading, method in SEARCHES
        for solve in [configure(method.split("-")[0])]
    ]
    return scores.score_searches(pd.concat(runs, ignore_index=True), markets)


@pytest.fixture(scope="module")
def backtests(markets):
    schedules = [Schedule(100, 60, 1), Schedule(100, 120, 1)]
    runs = run_backtests(markets.values(), schedules, configure("pso"), 300, 12, seed=1)
    return scores.score_backtests(runs, markets)


@pytest.mark.parametrize(
    ("name", "expected"),
    [("real-jii", [0.3348, 0.1365, 0.0151]), ("real-idx", [0.5749, 0.1124, 0.0135])],
)
def test_equal_weight_check_values(cleaned, name, expected):
    market = cleaned(name)[0]
    returns = walk_forward(market, equal_weights, Schedule(lookback=239, hold=60)).returns
    run = pd.DataFrame([{"dataset": name, "returns": returns, "traded": 0.0}])
    scored = scores.score_backtests(run, {name: market}).iloc[0]
    assert [round(scored[key], 4) for key in ("sharpe", "max-drawdown", "var-95")] == expected


def test_all_192_printed_values_get_ours_beside_them(root, markets, searches, backtests):
    ours = [*cells.parity_cells(searches, markets), *cells.performance_cells(backtests, markets)]
    published = read_published(root / "data/published/kusumawati2025.csv")
    rows = compare(published, pd.DataFrame(map(asdict, ours)), STUDY.printed)
    assert rows["reproduced"].count() == len(ours) == 192
    graded = rows[rows["verdict"] != "not-comparable"]
    assert set(graded["table"] + graded["dataset"]) == {"5real-jii", "5real-idx"}


def test_restated_values_keep_the_paper_s_identity(markets, searches):
    values = pd.DataFrame(map(asdict, cells.parity_cells(searches, markets)))
    pairs = values.pivot(index=["dataset", "case", "method"], columns="metric", values="reproduced")
    for (name, _, _), pair in pairs.iterrows():
        n = cells.PAPER_ASSETS[name]
        assert pair["hhi"] == pytest.approx(1 / n + n * pair["mse"])


def test_a_run_does_not_depend_on_its_shard(markets, searches, backtests):
    alone = run_grid([markets["sim-jii"]], "ga", "normalised", configure("ga"), 300, -0.3, 2, 1)
    assert set(alone["fitness"]) < set(searches["fitness"])
    one = run_backtests([markets["sim-idx"]], [Schedule(100, 120, 1)], configure("pso"), 300, 2, 1)
    assert set(one["traded"]) < set(backtests["traded"])


@pytest.mark.parametrize(("shift", "verdict"), [(-100, "holds"), (100, "fails")])
def test_each_claim_follows_the_evidence(searches, backtests, shift, verdict):
    favoured = 3 * searches["method"].str.startswith("pso") + (searches["bounds"] == "long-only")
    searches = searches.assign(hhi=searches["hhi"] + shift * favoured, has_short=shift > 0)
    risks = {key: backtests[key] + shift * (backtests["method"] == "rp") for key in scores.METRICS}
    judged = claims.judge_claims(searches, backtests.assign(**risks))
    assert [claim.verdict for claim in judged] == [verdict] * 5

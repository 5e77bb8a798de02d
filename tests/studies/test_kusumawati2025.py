from dataclasses import asdict, replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from evofolio.algorithms.core.registry import configure
from evofolio.evaluation.backtest import Schedule, equal_weights, walk_forward
from evofolio.report.comparison import compare
from evofolio.studies.kusumawati2025 import cells, claims, scores
from evofolio.studies.kusumawati2025.backtests import (
    backtest_strategies,
    run_backtests,
    run_draws,
    whole_holdings,
)
from evofolio.studies.kusumawati2025.cases import ALGORITHMS, CONTROLS, SEARCHES
from evofolio.studies.kusumawati2025.comparisons import RISKS, path_risks, sample_risks
from evofolio.studies.kusumawati2025.contents import CONTENTS
from evofolio.studies.kusumawati2025.grid import run_grid
from evofolio.studies.kusumawati2025.plan import STUDY, BootstrapSettings, KusumawatiSettings
from evofolio.studies.kusumawati2025.printed import PAPER_ASSETS
from evofolio.studies.kusumawati2025.results import KusumawatiResults
from evofolio.studies.reproduced import Published, grade, read_published

SETTINGS = KusumawatiSettings(
    datasets=list(PAPER_ASSETS),
    seeds=8,
    iterations=3,
    short_limit=-0.3,
    ga={},
    pso={},
    acor={},
    usual_spread=0.85,
    backtest={"lookback_prices": 61, "rebalance": [60, 120], "delay": 1},
    draws={"markets": 12, "originals": {"sim-jii": "real-jii", "sim-idx": "real-idx"}},
    bootstrap={"resamples": 200},
)
SCHEDULES = [Schedule(60, 60, 1), Schedule(60, 120, 1)]


@pytest.fixture(scope="module")
def markets(market):
    """Made-up markets under the paper's names."""
    return {
        name: replace(market, name=name, simulated=name.startswith("sim")) for name in PAPER_ASSETS
    }


@pytest.fixture(scope="module")
def published(root):
    return Published(root / "data/published/kusumawati2025.csv")


@pytest.fixture(scope="module")
def searches(markets):
    runs = [
        run_grid(markets.values(), method, reading, configure(name), 300, -0.3, 8, seed=1)
        for reading, method in SEARCHES
        for name in ["random-search" if method in CONTROLS else method.split("-")[0]]
    ]
    return scores.score_searches(pd.concat(runs, ignore_index=True), markets)


@pytest.fixture(scope="module")
def backtests(markets):
    runs = [run_backtests(markets.values(), SCHEDULES, configure("pso"), 300, 3, seed=1)]
    for name, original in SETTINGS.originals.items():
        runs.append(run_draws(name, markets[original], 0.1, 12, SCHEDULES, seed=1))
    return scores.score_backtests(pd.concat(runs, ignore_index=True), markets)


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


@pytest.mark.parametrize("name", ["real-jii", "real-idx"])
def test_only_whole_holdings_give_the_printed_turnover(cleaned, name):
    def turnover(whole):
        row = backtest_strategies(cleaned(name)[0], [Schedule(239, 120, 1)], whole=whole)[0]
        return row["traded"] / len(row["returns"])

    assert turnover(whole=True) == pytest.approx(0.0007, rel=0.2)
    assert turnover(whole=False) > 1.5 * 0.0007


@pytest.mark.parametrize(("periods", "kept"), [(100, 91), (91, 91), (90, 71), (60, 60)])
def test_a_backtest_ends_with_its_last_whole_holding_if_it_has_one(market, periods, kept):
    assert whole_holdings(market.window(0, periods), Schedule(50, 20, 1)).periods == kept


def test_all_192_printed_values_get_ours_beside_them(root, markets, searches, backtests):
    ours = [*cells.parity_cells(searches, markets), *cells.performance_cells(backtests, markets)]
    published = read_published(root / "data/published/kusumawati2025.csv")
    rows = compare(published, pd.DataFrame(map(asdict, ours)), STUDY.printed)
    assert rows["reproduced"].count() == len(ours) == 192
    ungraded = rows[rows["verdict"] == "not-comparable"]
    assert set(ungraded["table"] + ungraded["dataset"].str[:4]) == {"6real", "7real"}


def test_a_printed_value_matches_where_it_lies_within_the_range_of_the_draws(
    markets, backtests, published
):
    draws = scores.drawn_again(backtests).replace({"method": {"rp-exact": "rp"}})
    outcomes = []
    for cell in cells.performance_cells(backtests, markets, published):
        if not cell.obstacle:
            hold = int(cell.case.removeprefix("rebalance="))
            own = draws[(draws["dataset"] == cell.dataset) & (draws["rebalance"] == hold)]
            low, high = np.percentile(own[cell.metric][own["method"] == cell.method], [2.5, 97.5])
            text = published.text(cell)
            outcomes.append(low <= float(text) <= high)
            assert outcomes[-1] == (grade(f"{text}0000", cell.reproduced, cell.spread) == "match")
    assert set(outcomes) == {True, False}


def test_rescaling_is_a_cause_only_where_it_gives_the_printed_value(markets, searches, published):
    def causes(n_hhi):
        hhi = np.where(searches["reading"] == "normalised", n_hhi, 9.0) / markets["sim-jii"].size
        found = cells.parity_cells(searches.assign(hhi=hhi), markets, published)
        return {(cell.method, cell.cause) for cell in found if cell.metric == "hhi"}

    assert causes(1.05) == {("ga", ""), ("pso", "rescaled-weights"), ("acor", "")}
    assert causes(3.0) == {(method, "") for method in ALGORITHMS}


def test_restated_values_keep_the_paper_s_identity(markets, searches):
    values = pd.DataFrame(map(asdict, cells.parity_cells(searches, markets)))
    pairs = values.pivot(index=["dataset", "case", "method"], columns="metric", values="reproduced")
    for (name, _, _), pair in pairs.iterrows():
        n = PAPER_ASSETS[name]
        assert pair["hhi"] == pytest.approx(1 / n + n * pair["mse"])


def test_a_run_does_not_depend_on_its_shard(markets, searches, backtests):
    alone = run_grid([markets["sim-jii"]], "ga", "normalised", configure("ga"), 300, -0.3, 2, 1)
    assert set(alone["fitness"]) < set(searches["fitness"])
    one = run_backtests([markets["sim-idx"]], SCHEDULES[1:], configure("pso"), 300, 2, 1)
    assert set(one["traded"]) < set(backtests["traded"])


def test_the_bootstrap_measures_what_the_tables_do(backtests):
    runs = backtests[backtests["rebalance"] == 60]
    for metric, values in path_risks(np.stack(runs["returns"].tolist())).items():
        assert_allclose(values, runs[metric])


def test_more_seeds_do_not_narrow_the_interval_of_one_history(backtests):
    def width(runs):
        effect = sample_risks(runs, BootstrapSettings()).excess(["real-jii"], "var-95", "gmv", "rp")
        return effect.high - effect.low

    once = backtests[(backtests["dataset"] == "real-jii") & (backtests["repeat"] == 0)]
    copies = [once[once["method"] == "rp"].assign(repeat=repeat) for repeat in range(1, 30)]
    assert width(pd.concat([once, *copies], ignore_index=True)) == pytest.approx(width(once))
    assert width(once) > 0


@pytest.mark.parametrize(("sign", "verdict"), [(-1, "holds"), (1, "fails")])
def test_each_claim_follows_the_evidence(searches, backtests, sign, verdict):
    favoured = 3 * searches["method"].str.startswith("pso") + (searches["bounds"] == "long-only")
    searches = searches.assign(
        n_hhi=searches["n_hhi"] * 50.0 ** (sign * favoured), has_short=sign > 0
    )
    factors = np.where(backtests["method"].str.startswith("rp"), 5.0**sign, 1.0)
    changed = {key: backtests[key] * factors for key in ["returns", *RISKS]}
    judged = claims.judge_claims(searches, backtests.assign(**changed))
    assert [claim.verdict for claim in judged] == [verdict] * 5


def test_the_paper_s_own_tables_deny_only_its_claim_on_drawdown(searches, backtests, published):
    judged = claims.judge_claims(searches, backtests, published)
    assert [claim.on_print for claim in judged] == ["holds", "holds", "", "holds", "fails"]


def test_run_files_without_controls_or_draws_still_give_every_output(
    markets, searches, backtests, published
):
    older = scores.own_history(backtests).drop(columns="draw")
    results = KusumawatiResults(
        SETTINGS, markets, searches[~searches["method"].isin(CONTROLS)], older, published
    )
    tables, figures = CONTENTS.tables(SETTINGS), CONTENTS.figures(SETTINGS)
    made = {name: output.make(results) for name, output in tables.items()}
    assert set(made["risk-differences"].frame["Units"].str.split().str[1]) == {"blocks"}
    assert figures["drawn-markets"].make(results).datasets == ["sim-jii", "sim-idx"]
    prose = CONTENTS.prose(results)
    prose.check([*tables, *figures], [cell.cause for cell in results.cells])
    assert len(prose.findings) == 2

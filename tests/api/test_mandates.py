"""Mandates through the API: alignment, results, backtests and bad input.

That the optimum is right is the subject of tests/properties.
"""

import json

import numpy as np
import pandas as pd
import pytest
from sklearn.covariance import ledoit_wolf

import evofolio
from evofolio import DataError, InfeasibleError, SettingError, backtest, frontier, optimize


@pytest.fixture(scope="module")
def stocks(returns):
    return returns.set_axis(list("ABCDEFGHIJ"), axis=1)


@pytest.fixture(scope="module")
def prices(stocks):
    return 50 * (1 + stocks).cumprod()


SECTORS = dict(zip("ABCDEFGHIJ", ["Tech"] * 3 + ["Banks"] * 3 + ["Oil"] * 4, strict=True))
TODAY = {"A": 0.4, "B": 0.3, "D": 0.2}
LIMITS = {"groups": SECTORS, "group_limits": {"Tech": 0.45, "Oil": (0.2, None)}}
MANDATE = LIMITS | {"max_k": 5, "holdings": TODAY, "max_turnover": 0.7, "cost": 0.002}


def test_a_portfolio_shows_what_a_manager_checks(stocks):
    found = optimize(stocks, **MANDATE)
    trades = found.weights.sub(pd.Series(TODAY), fill_value=0)
    assert found.summary["turnover"] == pytest.approx(trades.abs().sum()) == 0.7
    assert found.summary["cost"] == pytest.approx(0.002 * 0.7)
    assert found.to_frame()["trade"].to_dict() == pytest.approx(
        trades[trades != 0].to_dict() | {name: 0 for name in TODAY if not trades[name]}
    )
    assert found.groups["weight"].to_dict() == pytest.approx(
        found.weights.groupby(SECTORS).sum().to_dict()
    )
    assert "max_turnover" in found.binding
    assert ("group 'Tech' at its most" in found.binding) == np.isclose(
        found.groups.loc["Tech", "weight"], 0.45
    )
    assert "max_turnover" in repr(found)
    document = json.loads(json.dumps(found.to_dict(), allow_nan=False))
    assert (document["holdings"], document["groups"]["Oil"]["most"]) == (TODAY, None)


def test_mappings_align_by_name_whatever_their_order_and_the_labels_type(stocks):
    caps, forecast = pd.Series({"J": 0.1, "A": 0.05}), stocks.mean() + np.linspace(0, 1e-3, 10)
    plain = optimize(stocks, cap=caps, mean=forecast, objective="max-ratio", **LIMITS)
    numbers = dict(zip(stocks, range(10, 0, -1), strict=True))
    renamed = optimize(
        stocks.rename(columns=numbers).iloc[:, ::-1],
        cap=caps.rename(numbers),
        mean=forecast.rename(numbers).sample(frac=1, random_state=1),
        objective="max-ratio",
        groups=pd.Series(SECTORS).rename(numbers),
        group_limits=LIMITS["group_limits"],
    )
    assert renamed.weights[list(numbers.values())].tolist() == pytest.approx(plain.weights.tolist())
    assert plain.summary["return"] == pytest.approx(plain.weights @ forecast)


def test_a_cost_changes_the_decision_only_with_a_horizon(stocks):
    options = {"objective": "trade-off", "holdings": {"A": 0.5, "B": 0.5}}
    free, reported = optimize(stocks, **options), optimize(stocks, **options, cost=0.01)
    weighed = optimize(stocks, **options, cost=0.01, horizon=1)
    assert reported.weights.equals(free.weights)
    assert free.summary["turnover"] > 0.5
    assert weighed.summary["turnover"] == pytest.approx(0, abs=1e-12)


def test_shrinkage_is_scikit_learns(stocks):
    shrunk = optimize(mean=stocks.mean(), covariance=ledoit_wolf(stocks[:30])[0], k=4)
    found = optimize(stocks[:30], shrinkage="ledoit-wolf", k=4)
    assert found.objective == pytest.approx(shrunk.objective, rel=1e-12)


def test_a_benchmark_is_a_series_a_column_or_a_file(stocks, prices, tmp_path):
    mix = pd.Series({"B": 0.5, "E": 0.3, "H": 0.2})
    index = 1000 * (1 + stocks[mix.index] @ mix).cumprod()
    index.rename("Index").to_csv(tmp_path / "index.csv")
    for data, benchmark in [
        (prices, index[::-1]),
        (prices[50:], index),
        (prices, index.to_numpy()),
        (prices.assign(Index=index), "Index"),
        (prices, tmp_path / "index.csv"),
        (stocks, stocks[mix.index] @ mix),
        (stocks.reset_index(drop=True), (stocks[mix.index] @ mix).reset_index(drop=True)[::-1]),
    ]:
        found = optimize(data, benchmark=benchmark, k=3)
        assert found.to_frame()["weight"].to_dict() == pytest.approx(mix.to_dict())
        assert found.summary["tracking_error"] < 1e-9
        assert list(found.weights.index) == list(stocks)


def test_a_benchmark_spans_the_dates_that_the_prices_lack(prices):
    found = optimize(prices.drop(prices.index[[20, 90]]), benchmark=prices["C"], k=1)
    assert (found.weights["C"], found.summary["tracking_error"]) == pytest.approx((1, 0))


def test_a_frontier_keeps_the_mandate_and_is_net_of_costs(stocks):
    front = frontier(stocks, points=4, horizon=20, max_short=0.1, **MANDATE)
    turnover = (
        (front.weights - pd.Series(TODAY).reindex(stocks.columns, fill_value=0)).abs().sum(axis=1)
    )
    assert front.table["turnover"].tolist() == pytest.approx(turnover.tolist())
    net = front.weights @ stocks.mean() - 0.002 * turnover / 20
    assert front.table["return"].tolist() == pytest.approx(net.tolist())
    assert front.groups["Tech"].max() <= 0.45 + 1e-9
    assert front.plot().axes[1].get_ylim()[0] == pytest.approx(-front.table["short"].max())


WALK = {"lookback": 60, "rebalance": 40, "objective": "max-ratio", "max_k": 4}


def test_a_backtest_limits_each_trade_from_its_drifted_holdings(stocks):
    run = backtest(stocks, **WALK, **LIMITS, max_turnover=0.3)
    assert run.failures.empty
    grown = run.weights.to_numpy()[:-1] * (1 + stocks[60:260].to_numpy()).reshape(5, 40, 10).prod(
        axis=1
    )
    traded = np.abs(run.weights.to_numpy()[1:] - grown / grown.sum(axis=1, keepdims=True)).sum(
        axis=1
    )
    assert run.turnover.tolist() == pytest.approx([1, *traded])
    assert traded.max() == pytest.approx(0.3)
    assert backtest(stocks, **WALK, **LIMITS).turnover[1:].max() > 0.5
    assert run.groups["Tech"].max() <= 0.45 + 1e-9
    assert "max_turnover" in run.notes[-1]


def test_a_backtest_starts_from_the_holdings_and_keeps_their_cash_while_it_cannot_trade(stocks):
    assert backtest(stocks, **WALK, holdings=TODAY, max_turnover=0.3).turnover.iloc[0] <= 0.3 + 1e-9
    crash = stocks.copy()
    crash.iloc[:60] -= 0.02
    run = backtest(crash, **WALK, holdings=TODAY, min_return=-0.01)
    wealth = 0.1 + (1 + stocks[list(TODAY)][60:100]).prod() @ pd.Series(TODAY)
    assert (1 + run.returns["strategy"][:40]).prod() == pytest.approx(wealth)


def test_the_limits_hold_for_the_whole_beside_a_halted_and_a_delisted_asset(prices):
    gapped = prices.copy()
    gapped.iloc[95:105, 0], gapped.iloc[130:, 1] = np.nan, np.nan
    today = {"A": 0.25, "B": 0.1, "D": 0.35, "G": 0.3}
    run = backtest(
        gapped,
        lookback=90,
        rebalance=10,
        holdings=today,
        max_turnover=0.25,
        **LIMITS,
        cap={"C": 0.0},
        mean=pd.Series(np.linspace(2e-3, 0, 10), prices.columns),
        objective="trade-off",
    )
    assert any("halted" in note for note in run.notes)
    traded = run.turnover.index.difference(run.failures.index)
    assert len(traded) > 3
    assert (run.turnover > 0.25 + 1e-9).sum() == 2  # A lacks prices, and B is delisted
    assert run.groups.loc[traded, "Tech"].max() == pytest.approx(0.45)


def test_a_backtest_gives_the_tracking_error_out_of_sample(stocks):
    index = stocks.mean(axis=1)
    run = backtest(stocks, lookback=100, rebalance=50, k=4, benchmark=index)
    active = run.returns["strategy"] - index[100:].to_numpy()
    assert run.summary.loc["tracking_error", "strategy"] == pytest.approx(active.std())
    assert run.returns["benchmark"].tolist() == index[100:].tolist()
    plain = backtest(stocks, lookback=100, rebalance=50, k=4).returns["strategy"]
    assert active.std() < (plain - index[100:].to_numpy()).std()


def test_a_function_is_searched_and_not_proved(stocks):
    found = optimize(stocks, risk=lambda returns: np.abs(returns - returns.mean()).mean(), k=3)
    assert found.objective == pytest.approx(optimize(stocks, risk="mad", k=3).objective, rel=1e-3)
    assert found.optimal is False


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        (
            LIMITS | {"holdings": {"A": 1.0}, "max_turnover": 0.2},
            InfeasibleError,
            r"'Tech' .* 1\.1,",
        ),
        (
            LIMITS | {"holdings": {"A": 1.0}, "max_turnover": 0.2, "cap": 0.8},
            InfeasibleError,
            r"'Tech' .* 1\.1,",
        ),
        (
            {"holdings": {"a": 0.5}},
            SettingError,
            "holdings: the data has no asset 'a'. Did you mean 'A'",
        ),
        ({"holdings": {"A": 60, "B": 40}}, SettingError, "sum to 100.*divide by 100"),
        ({"holdings": {"A": 0.7, "B": 0.4}}, SettingError, r"110\.0% of the wealth"),
        ({"holdings": {"A": np.nan}}, SettingError, "'A' has nan in place of a number"),
        ({"holdings": [0.1] * 10}, SettingError, "no names to align by"),
        ({"holdings": pd.Series([0.1, 0.2], ["A", "A"])}, SettingError, "'A' is listed twice"),
        ({"holdings": "nowhere.csv"}, DataError, "There is no file"),
        ({"max_turnover": 0.2}, SettingError, "Give holdings"),
        ({"horizon": 5}, SettingError, "Give cost too"),
        ({"cost": 0.01, "horizon": 5, "target_return": 0}, SettingError, "Use min_return"),
        ({"cap": {"A": 20}}, SettingError, "For 20%, give 0.2"),
        ({"cap": {"A": 0.1}, "floor": {"A": 0.2}}, InfeasibleError, "above cap 0.1 for A"),
        ({"floor": {"A": 0}, "k": 3}, SettingError, "'A' has 0"),
        ({"group_limits": {"Tech": 0.3}}, SettingError, "Give groups too"),
        (LIMITS | {"group_limits": {"Teck": 0.3}}, SettingError, "Did you mean 'Tech'"),
        (LIMITS | {"group_limits": {"Tech": (0.5, 0.3)}}, SettingError, "above its most"),
        (LIMITS | {"group_limits": {"Tech": 30}}, SettingError, "For 30%, give 0.3"),
        (
            LIMITS | {"group_limits": {"Tech": (0.6, 1), "Oil": (0.6, 1)}},
            InfeasibleError,
            "Tech|Oil",
        ),
        ({"groups": {"Tech": ["A", "B"]}}, SettingError, "Map each asset to one group"),
        ({"mean": {"A": 0.001}}, SettingError, "no forecast for 'B' and 8 more"),
        ({"benchmark": "SPX"}, SettingError, "no file or column 'SPX'"),
        ({"shrinkage": "oas"}, SettingError, "ledoit-wolf"),
        ({"risk_parity": True, "max_short": 0.2}, SettingError, "long positions only"),
        ({"risk": lambda returns: "high"}, SettingError, "the function gave 'high'"),
        ({"benchmark": "A", "holdings": TODAY}, SettingError, "'A' is the benchmark"),
    ],
)
def test_bad_input_gets_its_cause_and_its_fix(stocks, options, error, message):
    with pytest.raises(error, match=message):
        optimize(stocks, **options)


@pytest.mark.parametrize(
    "options",
    [LIMITS, {"holdings": TODAY, "max_turnover": 1.2}, {"cap": {"A": 0.05}}, {"max_short": 0.2}],
)
def test_a_papers_algorithm_meets_an_option_or_refuses_it_by_name(stocks, options):
    try:
        found = optimize(stocks, k=4, algorithm="ga", evaluations=3000, **options)
    except SettingError as error:
        found = str(error)
    if isinstance(found, str):
        assert any(option in found for option in options)
    else:
        assert (found.groups["weight"] <= found.groups["most"] + 1e-9).all()
        assert found.summary.get("turnover", 0) <= 1.2 + 1e-9
        assert found.weights["A"] <= options.get("cap", {"A": 1})["A"] + 1e-9


def test_a_benchmark_of_other_dates_or_another_kind_is_refused(stocks, prices):
    with pytest.raises(
        DataError, match="no return for 100 of the data's 299 periods, first for 2020"
    ):
        optimize(prices, benchmark=prices["A"][:200])
    with pytest.raises(DataError, match="looks like prices"):
        optimize(stocks, benchmark=prices["A"])
    with pytest.raises(DataError, match="must hold prices"):
        optimize(prices, benchmark=stocks["A"])


def test_an_asset_that_the_reader_dropped_may_have_limits_but_not_be_held(prices):
    late = prices.assign(A=prices["A"][250:])
    assert "A" not in optimize(late, cap={"A": 0.1}, **LIMITS).weights
    with pytest.raises(DataError, match=r"'A' is held, but the reader dropped it.*too short"):
        optimize(late, holdings=TODAY)
    with pytest.raises(DataError, match="'A' is held"):
        optimize(evofolio.read(late), holdings=TODAY)


def test_a_forced_sale_and_its_reinvestment_are_exempt_from_the_turnover(prices):
    gone = prices.assign(A=prices["A"][:95])
    run = backtest(
        gone, lookback=90, rebalance=10, holdings={"A": 0.6, "B": 0.4}, max_turnover=0.02
    )
    drifted = run.weights.iloc[0] * gone.ffill().iloc[100] / gone.iloc[90]
    assert run.failures.empty
    assert run.weights["A"].iloc[1] == 0
    assert run.turnover.iloc[1] == pytest.approx(0.02 + 2 * drifted["A"] / drifted.sum())
    assert run.turnover.drop(run.turnover.index[1]).max() == pytest.approx(0.02)


def test_lists_may_name_more_assets_and_a_slip_comes_first(stocks):
    named = stocks.add_prefix("Stock ")
    caps = {f"Other {number}": 0.1 for number in range(9)} | {"Stok A": 0.1, "Stock B": 0.0}
    found = optimize(named, cap=caps, groups={"Stock C": "oil ", "Stock D": "Oil", "X": "Gas"})
    assert found.weights["Stock B"] == 0
    assert "cap: Left out names that the data lacks: 'Stok A' (is it 'Stock A'?)" in found.notes[0]
    assert found.groups["weight"].tolist() == [found.weights[["Stock C", "Stock D"]].sum()]
    with pytest.raises(SettingError, match="the data has no asset 'Stok A'"):
        optimize(named, cap={"Stok A": 0.1})


@pytest.mark.parametrize(
    ("options", "note"),
    [
        ({"holdings": TODAY, "max_turnover": 5}, "max_turnover: 5 was taken as 500%. For 5%"),
        ({"cost": 0.1}, "cost: 0.1 was taken as 10%"),
        (LIMITS | {"group_limits": {"Oil": 2}}, "For 'Oil', 2 was taken as 200%"),
        ({"mean": dict.fromkeys(SECTORS, 0.03)}, "756% a year. If they are yearly"),
        ({"holdings": {"A": 0.004}}, "0.40% of the wealth"),
    ],
)
def test_a_number_in_other_units_gets_a_note(stocks, options, note):
    assert any(note in it for it in optimize(stocks, **options).notes)


def test_sound_numbers_get_no_note(stocks):
    assert optimize(stocks, **MANDATE, mean=stocks.mean()).notes == ()


def test_today_s_risk_stands_beside_the_new(stocks):
    own, index = stocks[list(TODAY)] @ pd.Series(TODAY), stocks.mean(axis=1)
    plain = optimize(stocks, holdings=TODAY, cost=0.01, horizon=5).summary
    assert plain[["return_today", "risk_today"]].tolist() == pytest.approx([own.mean(), own.var()])
    tracked = optimize(stocks, holdings=TODAY, benchmark=index, k=3).summary
    assert tracked["annual_tracking_error_today"] == pytest.approx((own - index).std() * 252**0.5)


def test_an_asset_whose_bounds_cross_the_common_ones_is_not_held(stocks):
    first = optimize(stocks).weights.idxmax()
    for options in {"floor": 0.05, "cap": {first: 0.03}}, {"floor": {first: 0.5}, "cap": 0.4}:
        found = optimize(stocks, **options)
        assert (found.weights[first], first in found.notes[0]) == (0, True)


def test_a_refusal_quotes_the_return_that_was_asked_for(stocks):
    wanted = {"objective": "max-ratio", "cap": 0.2, "min_return": 0.99 * stocks.mean().max()}
    said = set()
    for rate in 0, 0.1:
        with pytest.raises(InfeasibleError) as refusal:
            optimize(stocks, risk_free=rate, **wanted)
        said.add(str(refusal.value))
    assert len(said) == 1


def test_a_variance_of_rounding_noise_is_not_negative(stocks):
    for periods in range(4, 9):
        found = optimize(stocks[:periods], max_short=2)
        assert 0 <= found.objective == found.summary["risk"] < 1e-15

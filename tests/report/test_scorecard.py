"""The grader itself: what must reproduce, what must not, and which reading is recovered."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from evofolio.algorithms.core.method import Method
from evofolio.data.simulate import factor_market
from evofolio.errors import SettingError
from evofolio.model.constraints import Constraints
from evofolio.model.objective import Objective
from evofolio.model.problem import Problem
from evofolio.model.risks import risk_named
from evofolio.studies.reproduced import Cell
from evofolio.studies.study import Printed

FACTORS = Printed({}, factors=[{"a": "First", "b": "Second"}, {"c": "Third"}])


def texts(values):
    return [f"{value:.4g}" for value in values]


def status(comparison):
    return comparison.scorecard["status"].item()


def searched(market_seed, master):
    """The mean least variance of 8 short searches, on 6 markets, for 4 values of K."""
    cells = []
    for assets, k in product((6, 8, 12, 18, 27, 40), (1, 2, 3, 5)):
        market = factor_market("sim-x", assets, 40, 52, seed=market_seed + assets)
        problem = Problem(market, Objective(risk_named("variance")), Constraints(0.01, 1, k))
        costs = [Method("random-search", budget=60)(problem, master + it).cost for it in range(8)]
        error = np.std(costs, ddof=1) / np.sqrt(8)
        cells.append(Cell(1, f"n={assets}", f"k={k}", "a", "risk", np.mean(costs), error))
    return cells


def test_another_seed_reproduces_and_shuffled_values_or_other_markets_do_not(compare):
    ours = searched(0, 0)
    for master in 100, 200:
        theirs = [cell.reproduced for cell in searched(0, master)]
        assert status(compare(texts(theirs), ours)) == "reproduces-as-written"
        for seed in range(5):
            shuffled = np.random.default_rng(seed).permutation(theirs)
            assert not status(compare(texts(shuffled), ours)).startswith("reproduces")
        elsewhere = [cell.reproduced for cell in searched(master, 0)]
        assert not status(compare(texts(elsewhere), ours)).startswith("reproduces")


@pytest.mark.parametrize(
    ("right", "expected"),
    [
        (12, "reproduces-as-written"),
        (9, "reproduces-as-written"),
        (8, "agrees-in-part"),
        (3, "differs"),
    ],
)
def test_the_thresholds(compare, right, expected):
    printed = 2.0 ** np.arange(1, 13)
    cells = [
        Cell(1, "d", f"{k}", "a", "x", it if k < right else -it) for k, it in enumerate(printed)
    ]
    comparison = compare(texts(printed), cells)
    assert status(comparison) == expected
    assert (
        comparison.scorecard["sentence"]
        .item()
        .startswith(f"As written, {right} of 12 informative ")
    )


def test_three_numbers_cannot_be_checked(compare):
    cells = [Cell(1, "d", f"{k}", "a", "x", 2.0**k) for k in (2, 4, 6)]
    assert status(compare(["4.0", "16.0", "64.0"], cells)) == "cannot-be-checked"


@pytest.mark.parametrize(
    ("ours", "spread", "expected"),
    [
        ([10, 20, 30, 40], 1, "reproduces-as-written"),
        ([40, 30, 20, 10], 1, "differs"),
        ([10, 20, 30, 40], 20, "cannot-be-checked"),
    ],
)
def test_on_stand_in_data_the_order_of_the_methods_is_judged(compare, ours, spread, expected):
    cells = [
        Cell(1, "d", case, f"m{place}", "x", value, spread, "proxy data", contest=case)
        for case in "ab"
        for place, value in enumerate(ours)
    ]
    comparison = compare(["0.10", "0.20", "0.30", "0.40"] * 2, cells)
    assert status(comparison) == expected
    assert set(comparison.values["verdict"]) == {"not-comparable"}


def test_the_pairs_of_one_contest_do_not_count_as_independent(compare):
    cells = [Cell(1, "d", "", f"m{it}", "x", it, 0, "proxy data", contest="c") for it in range(10)]
    checks = compare(texts(np.arange(10) + 0.125), cells).checks
    kendall = 10 * 9 * 25 / 18  # the variance of concordant less discordant pairs
    assert checks.overlap(np.arange(10.0), np.ones(45, bool))[1] == pytest.approx(kendall / 45)


def paper(fits, instances=12):
    """`fits[reading]` says from an instance and a measure whether that reading gives the print."""
    printed, cells = [], []
    for instance, measure in product(range(instances), range(4)):
        printed.append(value := 2.0 ** (instance + 2))
        cell = Cell(1, "d", f"k={instance}", "a", f"x{measure}", value, held_out=instance % 2 == 1)
        for reading, fit in fits.items():
            if (does := fit(instance, measure)) is not None:
                cells.append(replace(cell, reading=reading, reproduced=value if does else -value))
    return texts(printed), cells


def never(*_):
    return False


def test_two_departures_that_help_only_together_are_recovered(compare):
    fits = {"": lambda _, x: x == 0, "a": never, "c": never, "c+a": lambda _, x: x > 0}
    comparison = compare(*paper(fits), FACTORS)
    found = comparison.recovery
    assert (found.status, found.reading, found.words) == ("recovered", "a+c", ("First", "Third"))
    assert (found.checks, found.mended, found.broken) == (24, 18, 6)
    assert (found.written, found.share, found.p_value) == (0.25, 0.75, 1 / 64)
    assert status(comparison) == "reproduces-as-recovered"
    values = comparison.values
    assert (values["verdict"] == "match").mean() == 0.25
    assert (values["recovered"] > 0).mean() == 0.75
    assert values["held_out"].mean() == 0.5


def test_a_reading_that_fits_only_the_half_that_chose_it_is_rejected(compare):
    fits = {"": never, "a": lambda it, _: it % 2 == 0, "b": lambda it, _: it % 2 == 1 or it == 0}
    comparison = compare(*paper(fits), FACTORS)
    assert (comparison.recovery.status, comparison.recovery.best) == ("rejected", "a")
    assert comparison.values["recovered"].isna().all()
    assert status(comparison) == "differs"


def test_a_table_that_reproduces_under_a_reading_too_uneven_to_recover_agrees_in_part(compare):
    comparison = compare(*paper({"": never, "a": lambda it, _: it != 1}, instances=10), FACTORS)
    assert (comparison.recovery.status, comparison.recovery.p_value) == ("rejected", 1 / 16)
    assert status(comparison) == "agrees-in-part"
    assert "not recovered, 16 of 20 held-out ones" in comparison.scorecard["sentence"].item()


def test_a_paper_too_small_to_split_gets_a_hypothesis(compare):
    comparison = compare(*paper({"": never, "a": lambda *_: True}, instances=6), FACTORS)
    assert (comparison.recovery.status, comparison.recovery.reading) == ("hypothesis", None)
    assert not comparison.values["held_out"].any()
    assert status(comparison) == "differs"


def test_departures_that_touch_other_cells_combine_without_another_run(compare):
    fits = {"": never, "a": lambda _, x: x < 2 or None, "c": lambda _, x: x >= 2 or None}
    found = compare(*paper(fits), FACTORS).recovery
    assert found.readings["reading"].tolist() == ["", "c", "a", "a+c"]
    assert (found.reading, found.share) == ("a+c", 1)


def test_a_combination_that_was_not_run_is_neither_guessed_nor_chosen(compare):
    screened = {"b": lambda it, _: it % 2 == 0 or None}
    fits = {"": never, "a": lambda _, x: x < 3, "c": never} | screened
    found = compare(*paper(fits), FACTORS).recovery
    assert found.readings["reading"].tolist() == ["", "c", "a", "b"]
    assert found.readings["held_out"].isna().tolist() == [False, False, False, True]
    assert found.reading == "a"


def test_orders_across_instances_are_recovered_when_true_and_seldom_by_luck(compare):
    def recovery(seed, true):
        printed, written, other = np.random.default_rng(seed).normal(10, 1, (3, 24))
        cells = [
            Cell(
                1,
                "d",
                f"p={it}",
                "a",
                "x",
                values[it],
                0,
                "proxy data",
                reading=reading,
                contest="c",
                held_out=it >= 12,
            )
            for reading, values in (("", written), ("a", printed if true else other))
            for it in range(24)
        ]
        return compare(texts(printed), cells, FACTORS).recovery.status == "recovered"

    assert all(recovery(seed, True) for seed in range(3))
    assert sum(recovery(seed, False) for seed in range(30)) <= 3


def test_an_unknown_departure_is_named(compare):
    with pytest.raises(SettingError, match="'z', which no factor has"):
        _ = compare(*paper({"": never, "z": never}), FACTORS).recovery

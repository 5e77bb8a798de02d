"""Intervals and verdicts, against SciPy, statsmodels and simulation."""

import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.weightstats import DescrStatsW

from evofolio.evaluation.bootstrap import block_indices
from evofolio.evaluation.claims import Evidence, Judgement, above, all_of, below, equivalent
from evofolio.evaluation.effects import (
    equivalence_power,
    mean_effect,
    resampled_effect,
    share_effect,
)


def test_verdicts_agree_with_the_t_test_and_with_two_one_sided_tests():
    rng, seen = np.random.default_rng(1), set()
    for _ in range(100):
        values = rng.normal(rng.uniform(-2, 2), 1, 8)
        effect, test = mean_effect(values), stats.ttest_1samp(values, 0)
        assert (effect.low, effect.high) == pytest.approx(tuple(test.confidence_interval()))
        expected = "inconclusive" if test.pvalue > 0.05 else "holds" if test[0] < 0 else "fails"
        assert below(effect) == Judgement(expected, 0.01 < test.pvalue < 0.1)
        verdict = equivalent(effect, 1).verdict
        assert (verdict == "holds") == (DescrStatsW(values).ttost_mean(-1, 1)[0] < 0.05)
        seen |= {expected, f"equivalence {verdict}"}
    assert len(seen) == 6


def test_a_lead_that_is_surely_too_small_to_matter_fails():
    effect = mean_effect([-0.01, 0.01, -0.02, 0.02])
    assert above(effect).verdict == "inconclusive"
    assert above(effect, margin=0.1).verdict == below(effect, margin=0.1).verdict == "fails"


def test_one_unit_decides_nothing():
    effect = mean_effect([3.0, np.nan])
    assert {above(effect), below(effect), equivalent(effect, 9)} == {Judgement("inconclusive")}
    assert f"{effect:.1f}" == "3.0 (too few cases for an interval)"


def test_ratios_and_shares():
    assert f"{mean_effect([-0.5, -0.5]):+.0%}" == "−50% (95% interval −50% to −50%)"
    assert share_effect([True] * 10).low == pytest.approx(0.025**0.1)


def test_power_is_the_share_of_samples_that_show_equivalence():
    samples = np.random.default_rng(2).normal(size=(20_000, 10))
    reach = np.abs(samples.mean(axis=1)) + stats.t.isf(0.05, 9) * stats.sem(samples, axis=1)
    power = equivalence_power(stats.zscore(samples[0], ddof=1), 0.8)
    assert power == pytest.approx(np.mean(reach < 0.8), abs=0.015)


def test_blocks_widen_the_interval_of_a_persistent_series():
    series = np.repeat(np.random.default_rng(3).normal(size=60), 10)[:, None]
    draws = (series[block_indices(600, block, 1000, 0), 0].mean(axis=1) for block in (1, 30))
    single, blocks = (resampled_effect(series.mean(), means, 20) for means in draws)
    assert single.high - single.low == pytest.approx(3.92 * stats.sem(series)[0], rel=0.1)
    assert blocks.high - blocks.low > 2 * (single.high - single.low)


def test_one_rule_judges_all_the_evidence_and_the_paper_as_written_decides():
    close, clear, against = (mean_effect(it) for it in ([1, 2, 3, 4], [9, 10, 11], [-9, -10, -11]))
    others = {"with 100 ants": against, "as printed": clear}
    ruling = Evidence(close, against, clear, others).judge(
        above, other_rules={"above 9": lambda it: above(it, 9)}, size=2
    )
    assert (ruling.verdict, ruling.on_print, ruling.recovered) == ("holds", "fails", "holds")
    assert ruling.depends_on.startswith("Borderline: ")
    assert ruling.depends_on.endswith("confidence. Fails with 100 ants. Fails above 9.")
    assert ruling.facts == {"size": 2}
    parts = [above(close), Judgement("fails"), Judgement("inconclusive")]
    assert all_of(parts) == Judgement("fails")


def test_a_method_that_does_not_behave_as_the_papers_leaves_the_claim_untested():
    stuck, moving = mean_effect([-9, -10, -11]), mean_effect([9, 10, 11])
    ruling = Evidence(stuck, stuck, moving).judge(above, behaves=lambda it: it is moving)
    assert (ruling.verdict, ruling.on_print, ruling.recovered) == (
        "not-reproduced",
        "fails",
        "holds",
    )


def test_a_difference_in_words_keeps_its_direction():
    clear, unclear = mean_effect([-9, -10, -11]), mean_effect([0, 1, 2])
    assert clear.in_words(".1f") == "10.0 lower (95% interval 7.5 to 12.5)"
    assert unclear.in_words(".1f", "less", "more") == "1.0 more (95% interval 1.5 less to 3.5 more)"


def test_a_small_difference_in_words_gets_the_decimals_that_show_it():
    small = mean_effect([-0.0013, -0.0003, 0.0007])
    assert small.in_words(".1%") == "0.03% lower (95% interval 0.3% lower to 0.2% higher)"
    assert mean_effect([-1, 0, 1]).in_words(".1f").startswith("0.0 higher (")

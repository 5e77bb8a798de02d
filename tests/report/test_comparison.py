from dataclasses import asdict

import pandas as pd
import pytest

from evofolio.report.beside_print import lay_out
from evofolio.report.chapter import Chapter
from evofolio.report.comparison import agreement, compare
from evofolio.report.page import render_page
from evofolio.studies.reproduced import Cell, grade, read_published
from evofolio.studies.study import Plan, Printed, load_study, study_keys

PRINTED = Printed(better={"risk": "lower"})
PUBLISHED = """table,dataset,case,method,metric,value,note
1,d,k=1,a,risk,1.00,
1,d,k=1,b,risk,2.00,
1,d,k=2,a,risk,3.00,
1,d,k=2,b,risk,4.00,
1,d,k=3,a,risk,-50,FLAG: <i>doubtful</i>
1,d,k=3,b,risk,6.00,
"""


@pytest.fixture
def comparison(tmp_path):
    (tmp_path / "p.csv").write_text(PUBLISHED)
    cells = [
        Cell(1, "d", "k=1", "a", "risk", 1.004),
        Cell(1, "d", "k=1", "b", "risk", 2.0, obstacle="proxy data", note="other tickers"),
        Cell(1, "d", "k=2", "a", "risk", 4.0),
        Cell(1, "d", "k=2", "b", "risk", 3.7),
        Cell(1, "d", "k=3", "a", "risk", 5.0),
        Cell(1, "elsewhere", "k=1", "a", "risk", 1.0),
    ]
    return compare(read_published(tmp_path / "p.csv"), pd.DataFrame(map(asdict, cells)), PRINTED)


@pytest.mark.parametrize(
    ("published", "ours", "spread", "verdict"),
    [
        ("0.10", 0.105, 0, "match"),
        ("0.100", 0.105, 0, "close"),
        ("0.100", 0.150, 0.026, "match"),
        ("0.100", 0.150, 0.024, "differs"),
        ("-200", -219, float("nan"), "close"),
        ("1.2e-5", 1.24e-5, 0, "match"),
        ("1.0", float("nan"), 0, "differs"),
    ],
)
def test_the_rule(published, ours, spread, verdict):
    assert grade(published, ours, spread) == verdict


def test_every_printed_value_gets_a_row_and_a_reason(comparison):
    no = "not-comparable"
    assert comparison["verdict"].tolist() == ["match", no, "differs", "close", no, no]
    assert comparison["note"][1] == "proxy data; other tickers"
    assert comparison["note"][4].startswith("misprint")
    assert comparison["note"][5].startswith("not run")
    assert comparison["reproduced"][4] == 5


def test_a_table_is_judged_whole_without_its_misprints(comparison):
    (whole,) = agreement(comparison, PRINTED).itertuples()
    assert (whole.cells, whole.contests, whole.same_winner) == (4, 2, 1)
    assert whole.rank_correlation == pytest.approx(0.8)


def test_the_page_sets_print_beside_ours_and_keeps_text_as_text(comparison):
    claims = pd.DataFrame([{"claim": "<script>", "verdict": "fails", "evidence": "A&B"}])
    plan, tables = Plan([], {"table-01": "One"}, {}), {"table-01": "<script>x</script>"}
    whole = agreement(comparison, PRINTED)
    chapter = Chapter(load_study("kusumawati2025"), plan, tables, {}, claims, comparison, whole)
    page = render_page([chapter], [], {"seed": 1})
    assert "3.70<i>4.00</i>" in page
    assert "only approximate (1), misprints (1) and cases that this run left out (1)" in page
    assert "<script" not in page
    assert "<i>doubtful" not in page


def test_a_run_that_meets_no_published_case_compares_cleanly(tmp_path):
    (tmp_path / "p.csv").write_text(PUBLISHED)
    nothing = pd.DataFrame(columns=list(Cell.__dataclass_fields__))
    rows = compare(read_published(tmp_path / "p.csv"), nothing, PRINTED)
    assert set(rows["verdict"]) == {"not-comparable"}
    assert agreement(rows, PRINTED).empty


@pytest.mark.parametrize("study", [key for key in study_keys() if load_study(key).printed])
def test_tables_beside_print_are_headed_in_words_and_lose_no_cell(root, study):
    printed = load_study(study).printed
    nothing = pd.DataFrame(columns=list(Cell.__dataclass_fields__))
    rows = compare(read_published(root / f"data/published/{study}.csv"), nothing, printed)
    keys = {*rows["method"], *rows["metric"]} - {"p-value"}
    for _, cells in rows.groupby("table"):
        sheet = lay_out(cells, printed)
        labels = {label for level in sheet.header for label, _ in level}
        assert keys.isdisjoint(labels.union(sheet.fixed, *(row for row, _ in sheet.rows)))
        assert sum(cell is not None for _, row in sheet.rows for cell in row) == len(cells)

"""How one printed number is graded."""

import pytest

from evofolio.errors import SettingError
from evofolio.report.beside_print import lay_out
from evofolio.report.comparison import Comparison
from evofolio.studies.reproduced import Cell, Published, grade
from evofolio.studies.study import Printed, load_study, study_keys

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
def published(tmp_path):
    (tmp_path / "p.csv").write_text(PUBLISHED)
    return Published(tmp_path / "p.csv")


@pytest.fixture
def comparison(published):
    cells = [
        Cell(1, "d", "k=1", "a", "risk", 1.004, cause="rounded"),
        Cell(1, "d", "k=1", "b", "risk", 2.0, obstacle="proxy data", note="other tickers"),
        Cell(1, "d", "k=2", "a", "risk", 4.0),
        Cell(1, "d", "k=2", "b", "risk", 3.7),
        Cell(1, "d", "k=3", "a", "risk", 5.0),
        Cell(1, "elsewhere", "k=1", "a", "risk", 1.0),
    ]
    return Comparison(published, cells, PRINTED)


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
    rows, no = comparison.values, "not-comparable"
    assert rows["verdict"].tolist() == ["match", no, "differs", "close", no, no]
    assert rows["cause"].tolist() == ["", "", "unexplained", "", "", ""]
    assert rows["note"][1] == "proxy data; other tickers"
    assert rows["note"][4].startswith("misprint")
    assert rows["note"][5].startswith("not run")
    assert rows["reproduced"][4] == 5


@pytest.mark.parametrize(
    ("printed", "ours", "more", "reason"),
    [
        ("1.31", -0.04, {"spread": 1.0}, "our noise"),  # it would cover the opposite sign
        ("-8.00", -4.5, {"spread": 2.0}, "our noise"),  # and here half the value
        ("0.0286", 0.0286, {"constant": (1 - 1 / 5) / 28}, "a constant"),
        ("0.023", 0.023, {"repeats": "its HHI"}, "it repeats"),
        ("1.00", 1.0, {"trivial": True}, "it is a sign"),
        ("0.0000", 0.00004, {}, "it is printed with too few"),
    ],
)
def test_a_test_that_could_hardly_fail_is_uninformative(compare, printed, ours, more, reason):
    comparison = compare([printed], [Cell(1, "d", "", "a", "x", ours, **more)])
    (row,) = comparison.values.to_dict("records")
    assert row["verdict"] == "uninformative"
    assert row["note"].startswith(reason)
    assert comparison.scorecard["checks"].item() == 0


@pytest.mark.parametrize(
    ("texts", "verdict"),
    [
        (["199.0", "198.9", "200.0"], "uninformative"),
        (["-0.95", "-1.00", "-1.10"], "uninformative"),
        (["0.80", "1.00", "1.10"], "match"),
        (["-0.01", "0.010", "0.010"], "match"),
    ],
)
def test_values_that_one_constant_fits_are_uninformative(compare, texts, verdict):
    cells = [Cell(1, "d", f"k={k}", "a", "x", float(text)) for k, text in enumerate(texts)]
    assert compare(texts, cells).values["verdict"].iloc[-1] == verdict


def test_noise_does_not_excuse_a_plain_miss(compare):
    cells = [Cell(1, "d", "", "a", "x", 0.963, spread=0.188)]
    assert compare(["0.038"], cells).values["verdict"].item() == "differs"


def test_ranks_are_compared_without_the_misprints(comparison):
    (whole,) = comparison.files()["agreement"].itertuples()
    assert (whole.cells, whole.contests, whole.same_winner) == (4, 2, 1)
    assert whole.rank_correlation == pytest.approx(0.8)


def test_a_run_that_meets_no_published_case_compares_cleanly(published):
    files = Comparison(published, [], PRINTED).files()
    assert set(files["comparison"]["verdict"]) == {"not-comparable"}
    assert files["scorecard"]["status"].tolist() == ["cannot-be-checked"]
    assert files["agreement"].empty


def test_two_cells_for_one_value_are_refused(published):
    with pytest.raises(SettingError, match=r"Two cells are for .*k=1"):
        Comparison(published, [Cell(1, "d", "k=1", "a", "risk", 1.0)] * 2, PRINTED)


@pytest.mark.parametrize("study", [key for key in study_keys() if load_study(key).printed])
def test_tables_beside_print_are_headed_in_words_and_lose_no_cell(root, study):
    printed = load_study(study).printed
    rows = Comparison(Published(root / f"data/published/{study}.csv"), [], printed).values
    keys = {*rows["method"], *rows["metric"]} - {"p-value"}
    for _, cells in rows.groupby("table"):
        sheet = lay_out(cells, printed)
        labels = {label for level in sheet.header for label, _ in level}
        assert keys.isdisjoint(labels.union(sheet.fixed, *(row for row, _ in sheet.rows)))
        assert sum(cell is not None for _, row in sheet.rows for cell in row) == len(cells)

import csv
import io

import pandas as pd
import pytest
from markdown_it import MarkdownIt
from markupsafe import escape as html_text

from evofolio.errors import DataError
from evofolio.files import atomic, write_text
from evofolio.output import escape, figures, style, tables
from evofolio.output.tables import Table

NAMES = ["<b>", "A&B_1", "$X$", "=1+1", "a|b", "*x*", "_y_", "[a](b)"]


@pytest.fixture
def table():
    columns = pd.MultiIndex.from_product([["left"], ["share", "count"]])
    rows = pd.Index(NAMES, name="Asset")
    frame = pd.DataFrame([[-0.125, 3]] * len(NAMES), rows, columns)
    return Table(frame, formats={"share": ".1%"})


def test_names_stay_text_in_markdown(table):
    html = MarkdownIt().enable("table").render(tables.to_markdown(table, "Caption", "A note."))
    for text in [*NAMES, "-12.5%", "3", "left: share"]:
        assert f">{html_text(text)}</t" in html


def test_names_stay_text_in_latex(table):
    latex = tables.to_latex(table, "100% of ξ", "")
    for text in (r"A\&B\_1 & -12.5\% & 3 \\", r"\$X\$", "$<$b$>$", r"100\% of $\xi$"):
        assert text in latex
    assert r"\multicolumn{2}{c}{left}" in latex


def test_formulas_stay_text_in_csv_and_numbers_stay_numbers(table):
    rows = list(csv.DictReader(io.StringIO(tables.to_csv(table, "Simulated data: sim-x."))))
    assert list(rows[3].values()) == ["'=1+1", "-0.125", "3", "Simulated data: sim-x."]
    assert escape.spreadsheet("-0.0577") == "-0.0577"


@pytest.mark.parametrize("kind", ["png", "pdf"])
def test_an_unchanged_figure_is_an_unchanged_file(kind):
    def draw(label):
        figure, grid = style.panels(1, 1, 1.5)
        grid[0, 0].set_title(escape.plot(r"$\notmath$"))
        figures.stamp(figure, label)
        return figures.render(figure, kind)

    assert draw("Simulated") == draw("Simulated") != draw("")


def test_a_variant_takes_its_family_s_colour():
    assert style.colour("acor-usual") == style.colour("acor") != style.colour("ga")


def test_a_failed_write_leaves_the_old_file(tmp_path):
    def fill_the_disk():
        with atomic(tmp_path / "t.csv") as scratch:
            scratch.write_text("half")
            raise OSError(28, "No space left on device")

    write_text(tmp_path / "t.csv", "old")
    with pytest.raises(DataError, match=r"t\.csv: No space left"):
        fill_the_disk()
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]

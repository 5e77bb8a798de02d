"""The pages, from a small invented study whose every number can be checked by hand."""

import re
from dataclasses import asdict, replace

import pandas as pd
import pytest
from markdown_it import MarkdownIt

from evofolio.errors import SettingError
from evofolio.evaluation.claims import Claim
from evofolio.pipeline.layout import Layout
from evofolio.report.chapter import Chapter
from evofolio.report.comparison import agreement, compare
from evofolio.report.page import render_page, render_study, render_summary
from evofolio.report.picture import draw_picture
from evofolio.studies.prose import Cause, KeyFinding, Prose
from evofolio.studies.reproduced import KEY, Cell, Published
from evofolio.studies.study import Plan, Printed, load_study

STUDY, PRINTED = load_study("kaucic2019"), Printed(better={})
ODD = "<script> *A* [x](http://x) $1$"
PROSE = Prose(
    "What does it ask?",
    [f"{ODD} wins."],
    [KeyFinding("It wins", "By far.", ["wealth", "table-01"])],
    {"doubled": Cause("Counted twice", "Halving closes it."), "idle": Cause("Never seen", "")},
)
CLAIMS = [
    Claim(ODD, "holds", "9 of 12 for", "It is 2% lower.", "inconclusive", "Fails with 9 ants."),
    Claim("B is fast", "fails", "A test."),
    Claim("C is fast", "fails", "A test."),
]


def cell(number, metric, ours, **more):
    return Cell(1, "d", f"k={number}", "a", metric, ours, **more)


@pytest.fixture
def chapter():
    """Risks are twice the published ones, returns equal them, and two bits are trivial."""
    pairs = [(k, cell(k, "risk", 2 * k, cause="doubled" * (k < 5))) for k in range(1, 6)]
    pairs += [(k, cell(k, "return", k, cause="doubled")) for k in range(-2, 4)]
    pairs += [(1, cell(k, "held", k, trivial=True)) for k in (0, 1)]
    ours = pd.DataFrame(asdict(it) for _, it in pairs)
    published = ours[KEY].astype(str).assign(value=[f"{k:.2f}" for k, _ in pairs], note="")
    rows = compare(published, ours, PRINTED)
    plan = Plan([], {"table-01": "Table 1. Risk"}, {"wealth": "Figure 2. Wealth. Up is good."})
    tables, claims = {"table-01": "**Table 1**\n\n| a |\n|--|\n| 1 |\n"}, pd.DataFrame(CLAIMS)
    whole = agreement(rows, PRINTED)
    return Chapter(STUDY, plan, tables, {"wealth": b"png"}, claims, rows, whole, prose=PROSE)


def test_only_a_differing_cell_has_a_cause_and_trivial_ones_count_apart(chapter):
    causes = chapter.comparison["cause"].tolist()
    assert causes == [*["doubled"] * 4, "unexplained", *[""] * 6, "unexplained", ""]
    card = chapter.scorecard
    assert (card.share, card.explained, len(card.trivial)) == (6 / 11, 4, 2)
    assert card.fits.to_numpy().ravel() == pytest.approx([1, 1, 2, 1])


def test_the_front_page_gives_the_answer_and_then_the_picture(chapter):
    opening, _, rest = render_summary([chapter], []).partition("![")
    assert len(opening.split()) < 200
    assert "3 claims that we tested, 1 holds and 2 fail." in opening
    assert "11 published numbers that can be compared, 55% reproduce" in opening
    assert "a cause for 4 of the other 5" in opening
    assert "median slope of 1.50 and a median R² of 1.00 over 2 measures" in rest
    assert "9 of 12" not in rest


def test_a_study_s_page_explains_what_it_found(chapter):
    page = render_study(chapter)
    assert "It is 2% lower. *Fails with 9 ants.* On the paper's own numbers" in page
    assert "**Counted twice** (4 numbers). Halving closes it." in page
    assert "**Unexplained** (1 number, and 1 trivial)" in page
    assert "Never seen" not in page
    assert "9 of 12" not in page


@pytest.mark.parametrize("folder", ["", "demo"])
def test_every_link_leads_to_an_output(chapter, tmp_path, folder):
    layout, key = Layout(folder, tmp_path), STUDY.key
    chapter.__dict__["notes"] = ""
    pages = {
        layout.summary: render_summary([chapter], [], folder),
        layout.page(key): render_study(chapter, folder),
    }
    reached = {
        (path.parent / link).resolve()
        for path, page in pages.items()
        for link in re.findall(r'(?:src|href)="(.*?)"', MarkdownIt().enable("table").render(page))
    }
    files = [layout.table(key, it) for it in ("claims", "comparison", "agreement", "table-01")]
    files += [layout.table(key, "table-01", "md"), layout.figure(key, "wealth")]
    assert reached == {*pages, *files, layout.picture(), layout.picture(key)}


def test_the_html_page_embeds_its_pictures_and_keeps_text_as_text(chapter):
    page = render_page([chapter], [], {"seed": 1}, None, {"": b"all", STUDY.key: b"one"})
    assert re.findall(r'src="data:image/png;base64,(.*?)"', page) == ["YWxs", "cG5n", "b25l"]
    assert set(re.findall(r'href="#(.*?)"', page)) <= set(re.findall(r'id="(.*?)"', page))
    assert "&lt;script&gt; *A* [x](http://x) $1$ wins." in page
    assert "<script" not in page


def test_simulated_results_say_so_and_nothing_of_the_paper_s_data(chapter):
    demo = replace(chapter, comparison=None, agreement=None, datasets=["s"], simulated=["s"])
    for page in render_summary([demo], [{"simulated": True}]), render_study(demo):
        assert "**Simulated data.**" in page.split("\n\n")[1]
        assert "reproduce" not in page.partition("## Data")[0]
        assert STUDY.notes.read_text("utf-8").split("\n\n")[1] not in page


def test_results_stored_without_findings_or_causes_still_make_a_page(chapter):
    claims = chapter.claims[["claim", "verdict", "evidence"]]
    rows = chapter.comparison.drop(columns=["cause", "trivial"])
    page = render_study(replace(chapter, claims=claims, comparison=rows, prose=Prose("", [], [])))
    assert "9 of 12 for" in page
    assert "a cause for none of the other 6" in page


def test_the_picture_is_drawn_with_and_without_comparable_values(chapter):
    rows = chapter.comparison.assign(verdict="not-comparable", note="not run")
    idle = replace(chapter, comparison=rows)
    assert draw_picture([chapter, idle]) == draw_picture([chapter]) != draw_picture([idle])


def test_prose_is_stored_whole_and_names_only_what_exists():
    assert Prose.from_json(PROSE.to_json()) == PROSE
    with pytest.raises(ValueError, match="later version"):
        Prose.from_json('{"format_version": 2}')
    with pytest.raises(SettingError, match="'table-01'"):
        PROSE.check(["wealth"], [])
    with pytest.raises(SettingError, match="'halved'"):
        PROSE.check(["wealth", "table-01"], ["", "doubled", "halved"])


def test_another_arm_agrees_with_a_published_value_by_the_same_rule(tmp_path):
    (tmp_path / "p.csv").write_text(",".join(KEY) + ",value,note\n1,d,k=1,a,risk,1.00,\n")
    published, ours = Published(tmp_path / "p.csv"), cell(1, "risk", 5.0)
    assert published.agrees(ours, 1.09)
    assert published.agrees(ours, 1.5, spread=0.3)
    assert not published.agrees(ours, 1.11)
    assert not published.agrees(cell(2, "risk", 1.0), 1.0)


def test_a_match_by_noise_and_a_verdict_that_another_reading_turns_are_told_apart(chapter):
    rows = chapter.comparison.copy()
    rows.loc[0, "verdict"] = "match"  # twice the published value, with a wide spread
    claims = chapter.claims.assign(depends_on=["Fails so.", "Borderline: x. Holds so.", ""])
    page = render_summary([replace(chapter, comparison=rows, claims=claims)], [])
    assert "6 are within 10% of ours, and 1 more lies within the random variation" in page
    assert "Of those that fail, 1 would hold" in page
    assert replace(chapter, simulated=["d"]).scorecard.fits.empty


def test_a_run_without_a_paper_also_opens_on_its_answer(chapter):
    arena = replace(chapter, study=load_study("arena"), comparison=None, agreement=None)
    opening, _, rest = render_summary([arena], []).partition("![")
    assert "wins." in opening
    assert PROSE.question in rest

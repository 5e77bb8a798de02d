"""The pages, from a small invented study whose every number can be checked by hand."""

import json
import re
from dataclasses import replace

import pytest
from markdown_it import MarkdownIt

from evofolio.errors import SettingError
from evofolio.evaluation.claims import Claim
from evofolio.evaluation.effects import mean_effect
from evofolio.pipeline.layout import Layout
from evofolio.report.chapter import Chapter
from evofolio.report.html import render_page
from evofolio.report.page import Links, render_study, render_summary
from evofolio.report.picture import pictures_of
from evofolio.report.story import Origins, Story
from evofolio.studies.reproduced import Cell
from evofolio.studies.study import Printed, load_study
from evofolio.studies.wording import worded

STUDY = load_study("kaucic2019")
ODD = "<script> *A* [x](http://x) $1$"
STORY = Story(
    {
        "summary": "It wins.",
        "findings": "<!-- show wealth -->\n\n<!-- show table-01 -->",
        "data": "Of Rome.",
    },
    tables={"table-01": "Table 1. Risk"},
    figures={"wealth": "Figure 2. Wealth. Up is good."},
    origins={
        "wealth": Origins("draw", "my code/figures.py", 7, "def draw(): 1 < 2", ["n/run.ipynb"])
    },
)
CLAIMS = [
    Claim("B is fast", "fails", "A test."),
    Claim(
        ODD,
        "not-reproduced",
        "9 of 12",
        "It is 2% lower.",
        "inconclusive",
        "Fails so.",
        "holds",
        "Section 5",
        True,
    ),
]


@pytest.fixture
def chapter(compare):
    """As written we give twice the print, and under the other reading the print itself."""
    cells = [
        Cell(1, "d", f"k={k}", "a", f"x{it}", factor * 2.0**k, reading=reading, held_out=k % 2 == 1)
        for reading, factor in (("", 2), ("half", 1))
        for k in range(10)
        for it in range(4)
    ]
    texts = [f"{cell.reproduced:.2f}" for cell in cells[40:]]
    comparison = compare(texts, cells, Printed({}, factors=[{"half": "Halved"}]), "<i>doubt")
    tables = {"table-01": "**Table 1**\n\n| a |\n|--|\n| <script> |\n"}
    return Chapter(STUDY, STORY, tables, {"wealth": b"png"}, CLAIMS, comparison, ["d"])


def test_the_front_page_gives_the_answer_the_tiles_and_the_main_claim(chapter):
    opening, _, rest = render_summary([chapter], Links(0)).partition("![")
    assert len(opening.split()) < 100
    assert "1 reproduces under a recovered reading." in opening
    assert "**Not reproduced:**" in rest
    assert "(Section 5). It is 2% lower. *Fails so.* Under the recovered reading it holds." in rest
    assert "B is fast" not in rest


def test_a_study_s_page_answers_both_questions(chapter):
    page = render_study(chapter, Links(1))
    assert "As written, 0 of 40 informative numbers agree with ours" in page
    assert "- Halved\n" in page
    assert "20 numbers that had no part in choosing it, 100% are within 10%" in page
    assert "It mends 20 and breaks 0" in page
    assert "after seeing the printed values" in page
    assert "9 of 12" not in page


@pytest.mark.parametrize("folder", ["", "demo"])
def test_every_link_leads_to_an_output_or_to_its_code(chapter, tmp_path, folder):
    layout, key = Layout(folder, tmp_path), STUDY.key
    pages = {
        layout.summary: render_summary([chapter], Links(0, folder)),
        layout.page(key): render_study(chapter, Links(1, folder)),
    }
    reached = {
        (path.parent / link).resolve()
        for path, page in pages.items()
        for link in re.findall(r'(?:src|href)="(.*?)"', MarkdownIt().enable("table").render(page))
    }
    stems = "claims", "comparison", "scorecard", "specification-curve", "table-01"
    files = [*(layout.table(key, it) for it in stems), layout.table(key, "table-01", "md")]
    files += [layout.figure(key, "wealth"), layout.figure(key, "specification-curve")]
    files += [tmp_path / "my%20code/figures.py#L7", tmp_path / "n/run.ipynb"]
    assert reached == {*pages, *files, layout.picture(), layout.executed(key, "analyse")}


def test_the_html_page_holds_its_pictures_and_its_code_and_keeps_text_as_text(chapter):
    pictures = {("", "reproduced"): b"all", (STUDY.key, "specification-curve"): b"one"}
    page = render_page([chapter], [], {"seed": 1}, None, pictures, {"n/run.ipynb": "grid.run()"})
    assert re.findall(r'src="data:image/png;base64,(.*?)"', page) == ["YWxs", "cG5n", "b25l"]
    links = set(re.findall(r'<a href="(.*?)"', page))
    assert {f"#{STUDY.key}-code-draw", "#n-run"} <= links
    assert links <= {f"#{it}" for it in re.findall(r'id="(.*?)"', page)}
    assert "def draw(): 1 &lt; 2" in page
    assert "2.00<i>1.00</i>" in page
    assert "&lt;script&gt; *A* [x](http://x) $1$" in page
    assert "<script" not in page
    assert "<i>doubt" not in page


def test_simulated_or_stale_results_say_so_first(chapter):
    demo = replace(chapter, comparison=None, datasets=["s"], simulated=["s"])
    stale = replace(chapter, story=replace(STORY, warning="The seed was 2."))
    for shown, warning in (demo, "**Simulated data.**"), (stale, "The seed was 2."):
        for page in render_summary([shown], Links(0)), render_study(shown, Links(1)):
            assert warning in page.split("\n\n")[1]
    assert "Of Rome." in render_study(chapter, Links(1))
    for elsewhere in demo, replace(chapter, datasets=["my-own"]):
        assert "Of Rome." not in render_study(elsewhere, Links(1))


def test_the_pictures_show_what_was_found(chapter, compare):
    drawn = pictures_of("A paper", chapter.comparison)
    other = pictures_of("A paper", compare(["1.0"], [Cell(1, "d", "", "a", "x", 1.0)]))
    assert all(drawn[name] != other[name] for name in ("reproduced", "specification-curve"))


def test_a_story_is_stored_whole():
    assert Story.from_json(STORY.to_json()) == STORY
    with pytest.raises(ValueError, match="later version"):
        Story.from_json(json.dumps({"format_version": 3}))


def test_the_shared_macros_of_a_template_serve_each_section(tmp_path):
    template = tmp_path / "claims.md"
    template.write_text(
        "# shared\n\n{% macro test() -%}\nOver {{ seeds }} seeds.\n{%- endmacro %}\n\n"
        "# one\n\nIt leads.\n\n{{ test() }}\n"
    )
    assert worded(template, "one", {"seeds": 3}, markdown=False) == "It leads.\n\nOver 3 seeds."


def test_a_template_words_its_facts_and_keeps_them_text(tmp_path):
    template = tmp_path / "page.md"
    template.write_text(
        "# one\n\n{{ asset }} is\n{% if lead.estimate < 0 %}\n{{ lead | in_words('.1f') }},\n"
        "{% endif %}\nor {{ lead.estimate | number('.1f') }}.\n\n# two\n\n{{ absent }}\n"
    )
    facts = {"asset": "*A*", "lead": mean_effect([-1.9, -2.0, -2.1])}
    expected = "\\*A\\* is\n2.0 lower (95% interval 1.8 to 2.2),\nor −2.0."
    assert worded(template, "one", facts) == expected
    with pytest.raises(SettingError, match="under '# two': 'absent' is undefined"):
        worded(template, "two", facts)
    with pytest.raises(SettingError, match="no heading '# three'"):
        worded(template, "three", facts)

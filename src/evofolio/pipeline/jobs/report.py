"""The job that writes the front page and report.html, from the files that the analyses left."""

import json
from collections.abc import Callable
from dataclasses import fields
from io import BytesIO
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd
import yaml

from evofolio.data.storage import damaged
from evofolio.evaluation.claims import Claim
from evofolio.files import atomic, write_text
from evofolio.output import figures
from evofolio.output.tables import frame_to_csv
from evofolio.pipeline.config import Config, parse_config
from evofolio.pipeline.jobs.compare import stored_comparison
from evofolio.pipeline.layout import PICTURES, Layout
from evofolio.report.chapter import Chapter
from evofolio.report.html import render_page
from evofolio.report.page import Links, render_summary
from evofolio.report.picture import draw_tiles
from evofolio.report.story import Story
from evofolio.studies.study import load_study

Content = TypeVar("Content")


def run(config: dict[str, Any], fitted: list[list[Any]], front_page: bool = True) -> None:
    """`fitted` has the key, published and used value of each setting fitted to a market."""
    parsed = parse_config(config)
    general, layout = parsed.general, Layout(parsed.general.folder)
    chapters = [stored_chapter(parsed, layout, study) for study in general.studies]
    cards = {it: it.comparison.scorecard for it in chapters if it.comparison}
    pictures = {
        (it.key, name): _read(layout.figure(it.key, name), bytes)
        for it in cards
        for name in PICTURES
    }
    if cards:
        tiles = draw_tiles({chapter.name: card for chapter, card in cards.items()})
        pictures["", "reproduced"] = figures.render(tiles, "png")
    if front_page:
        write_text(layout.summary, render_summary(chapters, Links(0, layout.folder)))
    if front_page and cards:
        with atomic(layout.picture()) as scratch:
            scratch.write_bytes(pictures["", "reproduced"])
        whole = pd.concat({it.key: card for it, card in cards.items()}, names=["study"])
        write_text(layout.table("", "scorecard"), frame_to_csv(whole.reset_index("study")))
    if general.market or general.guests:
        write_text(layout.used_config, yaml.safe_dump(config, sort_keys=False))
    datasets = dict.fromkeys(name for key in general.studies for name in parsed.all_datasets(key))
    records = [_read(layout.record(name), json.loads) for name in datasets]
    linked = [
        path for it in chapters for own in it.story.origins.values() for path in own.notebooks
    ]
    notebooks = {path: _read(Path(path), _cells) for path in dict.fromkeys(linked)}
    changes = fitted if general.market else None
    write_text(layout.report, render_page(chapters, records, config, changes, pictures, notebooks))


def stored_chapter(config: Config, layout: Layout, study: str) -> Chapter:
    """All that a study's analysis wrote."""
    story, datasets = _read(layout.prose(study), Story.from_json), config.datasets(study)
    return Chapter(
        load_study(study),
        story,
        tables={
            name: _read(layout.table(study, name, "md"), bytes.decode) for name in story.tables
        },
        figures={name: _read(layout.figure(study, name), bytes) for name in story.figures},
        claims=_read(layout.table(study, "claims"), _claims),
        comparison=stored_comparison(layout, study) if config.compares(study) else None,
        datasets=datasets,
        simulated=[it for it in datasets if _read(layout.record(it), json.loads)["simulated"]],
    )


def _claims(content: bytes) -> list[Claim]:
    """Older files lack some columns."""
    rows = pd.read_csv(BytesIO(content), dtype=str, keep_default_na=False)
    rows = rows.reindex(columns=[it.name for it in fields(Claim)], fill_value="")
    return [Claim(**row | {"main": row["main"] == "True"}) for row in rows.to_dict("records")]


def _cells(notebook: bytes) -> str:
    return "\n\n".join("".join(cell["source"]) for cell in json.loads(notebook)["cells"])


def _read(path: Path, parse: Callable[[bytes], Content]) -> Content:
    try:
        return parse(path.read_bytes())
    except (OSError, ValueError) as error:
        raise damaged(path) from error

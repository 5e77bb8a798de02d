"""The job that writes the report: the front page, each study's page, and report.html."""

import json
from collections.abc import Callable
from io import BytesIO
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd
import yaml

from evofolio.data.storage import damaged
from evofolio.files import atomic, write_text
from evofolio.pipeline.config import Config, parse_config
from evofolio.pipeline.layout import Layout
from evofolio.report.chapter import Chapter
from evofolio.report.page import render_page, render_study, render_summary
from evofolio.report.picture import draw_picture
from evofolio.studies.prose import Prose
from evofolio.studies.study import load_study

Content = TypeVar("Content")


def run(config: dict[str, Any], fitted: list[list[Any]]) -> None:
    """`fitted` has the key, published and used value of each setting fitted to a market."""
    parsed = parse_config(config)
    layout, studies = Layout(parsed.general.folder), parsed.general.studies
    datasets = dict.fromkeys(name for study in studies for name in parsed.datasets(study))
    records = {name: _read(layout.record(name), json.loads) for name in datasets}
    chapters = [_chapter(parsed, layout, study, records) for study in studies]
    compared = [chapter for chapter in chapters if chapter.comparison is not None]
    pictures = {chapter.key: draw_picture([chapter]) for chapter in compared}
    pictures |= {"": draw_picture(compared)} if compared else {}
    for study, png in pictures.items():
        with atomic(layout.picture(study)) as scratch:
            scratch.write_bytes(png)
    on_user_market = parsed.general.market is not None
    if on_user_market:
        write_text(layout.used_config, yaml.safe_dump(config, sort_keys=False))
    changes = fitted if on_user_market else None
    write_text(layout.report, render_page(chapters, [*records.values()], config, changes, pictures))
    for chapter in chapters:
        write_text(layout.page(chapter.key), render_study(chapter, layout.folder))
    write_text(layout.summary, render_summary(chapters, [*records.values()], layout.folder))


def _chapter(config: Config, layout: Layout, study: str, records: dict[str, Any]) -> Chapter:
    def read(name: str, **options: Any) -> pd.DataFrame:
        return _read(layout.table(study, name), lambda it: pd.read_csv(BytesIO(it), **options))

    plan, compared, prose = config.plan(study), config.compares(study), layout.prose(study)
    text = {"table": str, "published": str, "case": str, "note": str, "cause": str}
    return Chapter(
        load_study(study),
        plan,
        tables={name: _read(layout.table(study, name, "md"), bytes.decode) for name in plan.tables},
        figures={name: _read(layout.figure(study, name), bytes) for name in plan.figures},
        claims=read("claims", dtype=str),
        comparison=read("comparison", dtype=text).fillna({"note": "", "case": ""})
        if compared
        else None,
        agreement=read("agreement", dtype={"table": str}) if compared else None,
        on_user_market=config.general.market is not None,
        prose=_read(prose, Prose.from_json) if prose.exists() else Prose("", [], []),
        datasets=config.datasets(study),
        simulated=[name for name in config.datasets(study) if records[name]["simulated"]],
    )


def _read(path: Path, parse: Callable[[bytes], Content]) -> Content:
    try:
        return parse(path.read_bytes())
    except (OSError, ValueError) as error:
        raise damaged(path) from error

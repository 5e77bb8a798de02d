import json
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd
import yaml

from evofolio.data.storage import damaged
from evofolio.files import write_text
from evofolio.pipeline.config import Config, parse_config
from evofolio.pipeline.layout import Layout
from evofolio.report.chapter import Chapter
from evofolio.report.page import render_page, render_summary
from evofolio.studies.study import load_study

Content = TypeVar("Content")


def run(config: dict[str, Any], fitted: list[list[Any]]) -> None:
    parsed = parse_config(config)
    layout, studies = Layout(parsed.general.folder), parsed.general.studies
    chapters = [_chapter(parsed, layout, study) for study in studies]
    datasets = dict.fromkeys(name for study in studies for name in parsed.datasets(study))
    records = [_read(layout.record(name), _record) for name in datasets]
    on_user_market = parsed.general.market is not None
    page = render_page(chapters, records, config, fitted if on_user_market else None)
    if on_user_market:
        write_text(layout.used_config, yaml.safe_dump(config, sort_keys=False))
    write_text(layout.report, page)
    write_text(layout.summary, render_summary(chapters, records))


def _chapter(config: Config, layout: Layout, study: str) -> Chapter:
    def read(name: str, **options: Any) -> pd.DataFrame:
        return _read(layout.table(study, name), partial(pd.read_csv, **options))

    plan, compared = config.plan(study), config.compares(study)
    text = {"table": str, "published": str, "case": str, "note": str}
    return Chapter(
        load_study(study),
        plan,
        tables={name: _read(layout.table(study, name, "md"), _text) for name in plan.tables},
        figures={name: _read(layout.figure(study, name), Path.read_bytes) for name in plan.figures},
        claims=read("claims"),
        comparison=read("comparison", dtype=text).fillna({"note": "", "case": ""})
        if compared
        else None,
        agreement=read("agreement", dtype={"table": str}) if compared else None,
        on_user_market=config.general.market is not None,
    )


def _read(path: Path, parse: Callable[[Path], Content]) -> Content:
    try:
        return parse(path)
    except (OSError, ValueError) as error:
        raise damaged(path) from error


def _text(path: Path) -> str:
    return path.read_text("utf-8")


def _record(path: Path) -> Any:
    return json.loads(path.read_bytes())

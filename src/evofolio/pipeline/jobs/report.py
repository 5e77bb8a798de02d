import json
from typing import Any

import pandas as pd

from evofolio.files import write_text
from evofolio.pipeline.config import Config, parse_config
from evofolio.pipeline.layout import Layout
from evofolio.report.chapter import Chapter
from evofolio.report.page import render_page, render_summary
from evofolio.studies.study import load_study


def run(config: dict[str, Any]) -> None:
    parsed = parse_config(config)
    layout, studies = Layout(parsed.general.folder), parsed.general.studies
    chapters = [_chapter(parsed, layout, study) for study in studies]
    datasets = dict.fromkeys(name for study in studies for name in parsed.datasets(study))
    records = [json.loads(layout.record(name).read_bytes()) for name in datasets]
    write_text(layout.report, render_page(chapters, records, config))
    write_text(layout.summary, render_summary(chapters, records))


def _chapter(config: Config, layout: Layout, study: str) -> Chapter:
    def read(name: str, **options: Any) -> pd.DataFrame:
        return pd.read_csv(layout.table(study, name), **options)

    plan, compared = config.plan(study), config.compares(study)
    text = {"table": str, "published": str, "case": str, "note": str}
    return Chapter(
        load_study(study),
        plan,
        tables={name: layout.table(study, name, "md").read_text("utf-8") for name in plan.tables},
        figures={name: layout.figure(study, name).read_bytes() for name in plan.figures},
        claims=read("claims"),
        comparison=read("comparison", dtype=text).fillna({"note": "", "case": ""})
        if compared
        else None,
        agreement=read("agreement", dtype={"table": str}) if compared else None,
    )

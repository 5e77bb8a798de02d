"""The job that scores a study's runs."""

from typing import Any

from evofolio.pipeline.config import parse_config
from evofolio.pipeline.layout import Layout
from evofolio.pipeline.scores import score


def run(config: dict[str, Any]) -> None:
    """`config` selects the one study."""
    parsed = parse_config(config)
    layout, (study,) = Layout(parsed.general.folder), parsed.general.studies
    scores = score(parsed, study, layout)
    scores.write(layout, study)
    print({name: len(table) for name, table in scores.tables.items()})

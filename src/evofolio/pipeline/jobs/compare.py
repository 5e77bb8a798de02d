"""The job that sets each of a paper's published values beside ours."""

from evofolio.files import write_text
from evofolio.output.tables import frame_to_csv
from evofolio.pipeline.layout import Layout
from evofolio.pipeline.runs import read_runs
from evofolio.report.comparison import Comparison
from evofolio.studies.reproduced import Published
from evofolio.studies.study import load_study


def run(folder: str, study: str) -> None:
    """Write the study's comparison.csv, scorecard.csv and their like."""
    layout = Layout(folder)
    comparison = stored_comparison(layout, study)
    for name, frame in comparison.files().items():
        write_text(layout.table(study, name), frame_to_csv(frame))
    print(comparison.scorecard["status"].value_counts().to_string())


def stored_comparison(layout: Layout, study: str) -> Comparison:
    """Of the cells that the study's analysis left."""
    printed = load_study(study).printed
    assert printed is not None
    return Comparison(
        Published(layout.published(study)), read_runs(layout.reproduced(study)), printed
    )

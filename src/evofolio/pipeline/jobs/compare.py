"""The job that sets each of a paper's published values beside ours."""

from evofolio.files import write_text
from evofolio.output.tables import frame_to_csv
from evofolio.pipeline.layout import Layout
from evofolio.pipeline.runs import read_runs
from evofolio.report.comparison import agreement, compare
from evofolio.studies.reproduced import read_published
from evofolio.studies.study import load_study


def run(folder: str, study: str) -> None:
    """Write the study's comparison.csv and agreement.csv."""
    layout, printed = Layout(folder), load_study(study).printed
    assert printed is not None
    published = read_published(layout.published(study))
    comparison = compare(published, read_runs(layout.reproduced(study)), printed)
    write_text(layout.table(study, "comparison"), frame_to_csv(comparison))
    write_text(layout.table(study, "agreement"), frame_to_csv(agreement(comparison, printed)))
    print(comparison["verdict"].value_counts().to_string())

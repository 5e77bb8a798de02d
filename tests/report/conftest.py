import pandas as pd
import pytest

from evofolio.report.comparison import Comparison
from evofolio.studies.reproduced import KEY, Published
from evofolio.studies.study import Printed


@pytest.fixture
def compare(tmp_path):
    """A function from the printed text of each cell as written, and all cells, to a Comparison."""

    def of(texts, cells, printed=None, notes=""):
        written = pd.DataFrame([vars(cell) for cell in cells if not cell.reading])[KEY]
        written.assign(value=texts, note=notes).to_csv(tmp_path / "printed.csv", index=False)
        return Comparison(Published(tmp_path / "printed.csv"), cells, printed or Printed({}))

    return of

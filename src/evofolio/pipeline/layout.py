"""Where everything lies in a project."""

import os
from dataclasses import dataclass
from pathlib import Path

from evofolio.errors import DataError
from evofolio.studies.study import WORKFLOW

TABLE_FORMATS = ("csv", "md", "tex")
FIGURE_FORMATS = ("png", "pdf")
PICTURES = ("reproduced", "specification-curve")  # the figures that every compared paper gets
USER_PREFIX = "my-"  # of the name and the folder of a user's market
JOB = "EVOFOLIO_JOB"  # the variable in which a job tells its notebook what it is part of


def set_workflow_folder(folder: str) -> None:
    """Tell this process and its jobs where the Snakefile is: `-s` and `--directory` move it."""
    os.environ[WORKFLOW] = os.path.relpath(folder)


@dataclass(frozen=True)
class Layout:
    """`folder` keeps a config's outputs apart from the full run's, which have none.

    Outputs go under `root`. So do the workflow's own files, such as notebooks, unless `root` lacks
    them: then they are those beside the Snakefile.
    """

    folder: str = ""
    root: Path = Path()

    @classmethod
    def find(cls, folder: str = "") -> "Layout":
        """The project around the working directory, as a notebook's is two levels down."""
        if WORKFLOW in os.environ:  # a job, which starts in the root
            return cls(folder)
        for depth, parent in enumerate([Path.cwd(), *Path.cwd().parents]):
            if (parent / "Snakefile").is_file():
                return cls(folder, Path(*[".."] * depth))
        raise DataError(f"No Snakefile in or above {Path.cwd()}. Start from the project's folder.")

    @property
    def data(self) -> Path:
        """The folder of sources.csv and the lists of tickers."""
        return self._shipped("data/sources.csv").parent

    @property
    def raw(self) -> Path:
        """The downloads, which all configs share."""
        return self.root / "data" / "raw"

    @property
    def results(self) -> Path:
        """This config's tables, runs and pages."""
        return self.root / "results" / self.folder

    @property
    def logs(self) -> Path:
        """The jobs' logs and timings."""
        return self.results / "logs"

    @property
    def report(self) -> Path:
        """The self-contained HTML report."""
        return self.results / "report.html"

    @property
    def summary(self) -> Path:
        """The front page of the results."""
        return self.results / "README.md"

    @property
    def used_config(self) -> Path:
        """Of a run on a user's market or with guests, with every fitted value."""
        return self.results / "config.yaml"

    def config_files(self) -> list[Path]:
        """config/config.yaml, and over it the folder's own."""
        base = self.root / "config" / "config.yaml"
        if self.folder.startswith(USER_PREFIX) or (self.folder and self.used_config.exists()):
            return [base, self.used_config]
        return [base, base.with_stem(self.folder)] if self.folder else [base]

    def market(self, dataset: str) -> Path:
        """A cleaned or simulated market."""
        return self.root / "data" / "processed" / self.folder / f"{dataset}.npz"

    def record(self, dataset: str) -> Path:
        """Where that market came from, and what cleaning changed."""
        return self.market(dataset).with_suffix(".json")

    def published(self, study: str) -> Path:
        """The values that a study's paper prints."""
        return self._shipped(f"data/published/{study}.csv")

    def notebook(self, study: str, name: str) -> Path:
        """A notebook as it is stored, without outputs."""
        return self._shipped(f"notebooks/{study}/{name}.ipynb")

    def executed(self, study: str, name: str) -> Path:
        """The copy of a notebook that a job ran."""
        return self.results / study / "notebooks" / f"{name}.ipynb"

    def runs(self, study: str, shard: str) -> Path:
        """The runs of one shard."""
        return self.results / study / "runs" / f"{shard}.parquet"

    def scores(self, study: str, name: str) -> Path:
        """One of a study's score tables."""
        return self.results / study / "scores" / f"{name}.parquet"

    def provenance(self, study: str) -> Path:
        """The settings and the code that a study's scores come from."""
        return self.results / study / "scores" / "provenance.json"

    def reproduced(self, study: str) -> Path:
        """Our value for each published one."""
        return self.results / study / "reproduced.parquet"

    def prose(self, study: str) -> Path:
        """The facts that a study's analysis found, and its page's words for them."""
        return self.results / study / "prose.json"

    def page(self, study: str) -> Path:
        """A study's own page."""
        return self.results / study / "README.md"

    def picture(self, study: str = "") -> Path:
        """A tile for each published table, of one study or of all."""
        return self.figure(study, "reproduced")

    def table(self, study: str, name: str, kind: str = "csv") -> Path:
        """A table in one of TABLE_FORMATS."""
        return self.results / study / f"{name}.{kind}"

    def figure(self, study: str, name: str, kind: str = "png") -> Path:
        """A figure in one of FIGURE_FORMATS."""
        return self.root / "figures" / self.folder / study / f"{name}.{kind}"

    def _shipped(self, name: str) -> Path:
        own = self.root / name
        return own if own.exists() else self.root / os.environ.get(WORKFLOW, "") / name

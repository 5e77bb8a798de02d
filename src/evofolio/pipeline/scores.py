"""A study's scores: all that needs a market or a solver, as small tidy tables that git keeps."""

from dataclasses import dataclass, replace
from functools import partial

import pandas as pd
import pyarrow as pa

from evofolio.errors import SettingError
from evofolio.output.market_facts import market_facts
from evofolio.pipeline.config import Config
from evofolio.pipeline.layout import Layout
from evofolio.pipeline.provenance import Provenance, digest, present
from evofolio.pipeline.runs import made_with, read_runs, write_runs
from evofolio.pipeline.shard import open_markets
from evofolio.studies.outputs import call
from evofolio.studies.reproduced import Published
from evofolio.studies.study import load_study, study_module


@dataclass(frozen=True)
class Scores:
    """The `tables` by name, and what they come from."""

    tables: dict[str, pd.DataFrame]
    provenance: Provenance

    def write(self, layout: Layout, study: str) -> None:
        """The provenance goes last, so that it vouches for the tables."""
        for name, table in self.tables.items():
            write_runs(layout.scores(study, name), table)
        self.provenance.write(layout.provenance(study))

    @classmethod
    def read(cls, layout: Layout, study: str) -> "Scores":
        """The inverse of `write`."""
        provenance = Provenance.read(layout.provenance(study))
        tables = {name: read_runs(layout.scores(study, name)) for name in load_study(study).scores}
        return cls(tables, provenance)


def score(config: Config, key: str, layout: Layout) -> Scores:
    """Call `score` of the study's scores.py on the stored runs.

    It may ask for `runs`, a function from a notebook's name to the runs of its shards, and for
    `markets`, `settings`, `published` and the master `seed`.
    """
    study, markets = load_study(key), open_markets(config.datasets(key), layout.folder)
    offered = {
        "runs": lambda: partial(stored_runs, config, key, layout),
        "markets": lambda: markets,
        "settings": lambda: config.settings[key],
        "published": lambda: Published(layout.published(key) if study.printed else None),
        "seed": lambda: config.general.seed,
    }
    tables = call(study_module(key, "scores").score, offered) if study.scores else {}
    if set(tables) != set(study.scores):
        raise SettingError(
            f"{key}'s scores.py gives {sorted(tables)}, and its plan.py lists "
            f"{sorted(study.scores)} under `scores`. Make them agree."
        )
    as_stored = {
        name: pa.Table.from_pandas(table, preserve_index=False).to_pandas()
        for name, table in tables.items()
    }
    facts = market_facts(markets.values()).to_dict("index")
    return Scores(as_stored, replace(_as_run(config, key, layout), markets=facts))


def stored_runs(config: Config, study: str, layout: Layout, notebook: str = "run") -> pd.DataFrame:
    """The runs of all shards of one notebook. There may be none."""
    shards = [it.name for it in config.plan(study).shards if it.notebook == notebook]
    parts = [read_runs(layout.runs(study, name)) for name in shards]
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()


def _as_run(config: Config, study: str, layout: Layout) -> Provenance:
    """The present, except where the stored runs say that they were made otherwise."""
    now = present(config, study, layout)
    shards, code = {}, dict(now.code)
    for name in now.shards:
        record = made_with(layout.runs(study, name))
        shards[name] = digest(record["parameters"]) if record else ""
        code |= {
            file: it for file, it in record.get("code", {}).items() if it != now.code.get(file)
        }
    return replace(now, shards=shards, code=code)

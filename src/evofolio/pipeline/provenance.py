"""What a study's scores come from, and how that differs from the present config and code."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from evofolio.data.catalogue import DATASETS
from evofolio.data.sources import read_sources
from evofolio.data.storage import damaged, from_later_version
from evofolio.files import sha256, write_text
from evofolio.pipeline.code import Code, files_run_by, hashed, shard_files
from evofolio.pipeline.config import Config
from evofolio.pipeline.layout import Layout
from evofolio.studies.study import Shard, load_study, module_name
from evofolio.words import counted, listed

FORMAT_VERSION = 1
_MOST_NAMED = 4


@dataclass(frozen=True)
class Provenance:
    """The content of scores/provenance.json.

    Attributes:
        settings: the study's section of the config.
        inputs: the master seed, each market's recipe or hash, and the published values' hash.
        shards: a hash of each shard's parameters, or "" where its runs do not record them.
        code: of the markets, the grid and the scoring.
        markets: the rows of `market_facts`, by dataset.
        general: the config's keys that belong to no study.
    """

    settings: dict[str, Any]
    inputs: dict[str, Any]
    shards: dict[str, str]
    code: Code
    markets: dict[str, dict[str, Any]] = field(default_factory=dict)
    general: dict[str, Any] = field(default_factory=dict)

    def write(self, path: Path) -> None:
        """Store it, with its format's version."""
        content = {"format_version": FORMAT_VERSION} | asdict(self)
        write_text(path, json.dumps(content, indent=1, ensure_ascii=False) + "\n")

    @classmethod
    def read(cls, path: Path) -> "Provenance":
        """The inverse of `write`."""
        try:
            content = json.loads(path.read_bytes())
            if content.pop("format_version") <= FORMAT_VERSION:
                return cls(**content)
        except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
            raise damaged(path) from error
        raise from_later_version(path)

    def differences(self, present: "Provenance") -> list[str]:
        """A sentence for each way in which these results are not those of the `present`."""
        was, now = (dict(_flat(it.settings | it.inputs)) for it in (self, present))
        keys = [f"{it} (then {was.get(it)}, now {now.get(it)})" for it in _changed(was, now)]
        shards, files = _changed(self.shards, present.shards), _changed(self.code, present.code)
        if unrecorded := [name for name in shards if self.shards.get(name) == ""]:
            return [f"The runs of {_some(unrecorded, 'shard')} do not record their settings."]
        found = {
            f"They were made with other settings: {_some(keys, 'key')}.": keys,
            f"The runs of {_some(shards, 'shard')} had other parameters.": not keys and shards,
            f"The code has changed since, in {_some(files, 'file')}.": files,
        }
        return [sentence for sentence, applies in found.items() if applies]


def present(config: Config, study: str, layout: Layout) -> Provenance:
    """What the scores would come from, were they made now."""
    shards, datasets = config.plan(study).shards, config.all_datasets(study)
    files = {*score_files(study), *(it for name in datasets for it in market_files(config, name))}
    for shard in shards:
        files.update(files_of_shard(study, shard, layout))
    inputs = {"seed": config.general.seed} | {it: recipe_of(config, it, layout) for it in datasets}
    if load_study(study).printed:
        inputs["published"] = sha256(layout.published(study))[:12]
    return Provenance(
        config.settings[study].model_dump(mode="json"),
        inputs,
        {it.name: digest(shard_parameters(it, config.general.seed)) for it in shards},
        dict(sorted(hashed(files).items())),
        general={key: it for key, it in config.of_study(study).to_dict().items() if key != study},
    )


def shard_parameters(shard: Shard, seed: int) -> dict[str, Any]:
    """All that decides a shard's numbers, as its notebook is given it."""
    return shard.parameters | {"datasets": shard.datasets, "seed": seed}


def files_of_shard(study: str, shard: Shard, layout: Layout) -> list[Path]:
    """The code that one shard runs."""
    named = {"parameters": shard.parameters, "algorithms": shard.algorithms}
    return shard_files(study, layout.notebook(study, shard.notebook), named)


def score_files(study: str) -> list[Path]:
    """The code that scores a study's runs."""
    return files_run_by([module_name(study, "scores")])


def market_files(config: Config, dataset: str) -> list[Path]:
    """The code that makes a market."""
    original = config.general.simulation.twins.get(dataset)
    if dataset in DATASETS:
        return files_run_by(["evofolio.data.clean", DATASETS[dataset].reader_module])
    if config.general.market and dataset == config.general.market.dataset:
        return files_run_by(["evofolio.pipeline.user_market"])
    own = files_run_by(["evofolio.data.simulate", "evofolio.data.storage", "evofolio.seeds"])
    return own + (market_files(config, original) if original else [])


def recipe_of(config: Config, dataset: str, layout: Layout) -> Any:
    """What a market is made from: a hash of its files, or how it is simulated or read."""
    simulation = config.general.simulation
    if real := DATASETS.get(dataset):
        sources = read_sources(layout.data)
        hashes = [sources[it].sha256 for it in real.raw_files(layout.data) if it in sources]
        return digest([hashes, real.members(layout.data)])
    if original := simulation.twins.get(dataset):
        return {"noise": simulation.noise, original: recipe_of(config, original, layout)}
    if dataset in simulation.recipes:
        return simulation.recipes[dataset].model_dump()
    return config.to_dict()["market"]


def digest(value: Any) -> str:
    """A short hash of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:12]


def _flat(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in values.items():
        if isinstance(value, Mapping):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _changed(was: Mapping[str, Any], now: Mapping[str, Any]) -> list[str]:
    return [key for key in {**was, **now} if was.get(key) != now.get(key)]


def _some(names: list[str], noun: str) -> str:
    rest = len(names) - _MOST_NAMED
    return listed([*names[:_MOST_NAMED], *([counted(rest, f"more {noun}")] if rest > 0 else [])])

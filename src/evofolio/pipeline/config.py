"""The config, checked whole before any job starts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Annotated, Any, Self

import yaml
from pydantic import AfterValidator, Field, create_model, model_validator

from evofolio.algorithms.core.registry import algorithm_names
from evofolio.data.catalogue import DATASETS
from evofolio.errors import SettingError, suggest
from evofolio.pipeline.layout import USER_PREFIX, Layout
from evofolio.pipeline.market_file import MarketFile
from evofolio.strict import Count, Distinct, NonNegative, Strict
from evofolio.studies.settings import Shape, StudySettings
from evofolio.studies.study import Plan, is_ours, load_study, study_keys

FORMAT_VERSION = 1


def _plain(name: str) -> str:
    if not all(letter.isascii() and (letter.isalnum() or letter in "-_") for letter in name):
        raise ValueError(f"'{name}' names a file. Use letters, digits, - and _ alone.")
    return name


Name = Annotated[str, AfterValidator(_plain)]


class Invented(Strict):
    """A simulated market that copies no real one."""

    assets: Annotated[int, Field(ge=2)]
    periods: Annotated[int, Field(ge=3)]
    periods_per_year: Count = 252
    halts: Annotated[float, Field(ge=0, lt=1)] = 0.0


_EXAMPLE = {"sim-example": Invented(assets=20, periods=260, periods_per_year=52)}


class Simulation(Strict):
    """The config's simulated markets."""

    noise: NonNegative
    twins: dict[Name, str] = Field(default_factory=dict)
    invented: dict[Name, Invented] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        for name in [*self.twins, *self.invented]:
            if not name.startswith("sim-"):
                raise ValueError(f"'{name}' could pass for real data. Name it 'sim-{name}'.")
            if name in self.twins and name in self.invented:
                raise ValueError(f"'{name}' is both a twin and invented. Rename one.")
        originals = [*(key for key, real in DATASETS.items() if real.periods), *self.recipes]
        for name, original in self.twins.items():
            if original not in originals:
                raise ValueError(
                    f"twins.{name}: '{original}' is no dataset with a return history. "
                    f"{suggest(original, originals)}"
                )
        return self

    @property
    def recipes(self) -> dict[str, Invented]:
        """The invented markets, and one that every config has, for a new study to start on."""
        return {key: it for key, it in _EXAMPLE.items() if key not in self.twins} | self.invented

    def of(self, datasets: Sequence[str]) -> Self:
        """Only what these datasets are made from."""
        twins = {name: original for name, original in self.twins.items() if name in datasets}
        used = [*datasets, *twins.values()]
        invented = {name: recipe for name, recipe in self.invented.items() if name in used}
        noise = self.noise if twins else 0.0
        return self.model_copy(update={"noise": noise, "twins": twins, "invented": invented})

    def shapes(self) -> dict[str, Shape]:
        """Of every dataset, real or simulated."""
        shapes = {name: Shape(real.periods, real.assets) for name, real in DATASETS.items()}
        shapes |= {name: Shape(made.periods, made.assets) for name, made in self.recipes.items()}
        return shapes | {name: shapes[original] for name, original in self.twins.items()}


class General(Strict):
    """The keys that belong to no study."""

    format_version: Annotated[int, Field(ge=1, le=FORMAT_VERSION)] = FORMAT_VERSION
    seed: Annotated[int, Field(ge=0, strict=True)]
    folder: Name = ""
    compare_with_print: bool = True
    studies: Annotated[list[str], Distinct]
    simulation: Simulation
    market: MarketFile | None = None
    guests: dict[Name, str] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _check_guests(self) -> Self:
        for name, address in self.guests.items():
            if name in algorithm_names():
                raise ValueError(f"guests: '{name}' is one of our algorithms. Choose another name.")
            if ":" not in address:
                raise ValueError(f"guests.{name}: give module:function, such as mine:search.")
        return self


@dataclass(frozen=True)
class Config:
    """The whole config, checked."""

    general: General
    settings: dict[str, StudySettings]  # of every study that has a section, selected or not
    fitted: list[tuple[str, str, str]] = field(default_factory=list)  # key, published, used
    market_content: str = ""  # a hash of the user's file

    def plan(self, study: str) -> Plan:
        """A study's shards."""
        return load_study(study).plan(self.settings[study])

    def of_study(self, study: str) -> "Config":
        """Without all that this study does not use, so that no edit there reruns it."""
        simulation = self.general.simulation.of(self.all_datasets(study))
        general = self.general.model_copy(update={"studies": [study], "simulation": simulation})
        return replace(self, general=general, settings={study: self.settings[study]})

    def compares(self, study: str) -> bool:
        """Is this study compared with its published values?"""
        return self.general.compare_with_print and load_study(study).printed is not None

    def datasets(self, study: str) -> list[str]:
        """The markets that a study runs on."""
        return self.settings[study].datasets

    def all_datasets(self, study: str) -> list[str]:
        """Those, and any further ones that a shard of it reads."""
        further = (name for shard in self.plan(study).shards for name in shard.datasets)
        return list(dict.fromkeys([*self.datasets(study), *further]))

    def to_dict(self) -> dict[str, Any]:
        """What the selected studies use, in a form that `parse_config` takes back."""
        sections = {key: self.settings[key].model_dump(mode="json") for key in self.general.studies}
        return self.general.model_dump(mode="json", exclude_none=True) | sections


def parse_config(values: Mapping[str, Any]) -> Config:
    """A user's market is not opened here: `prepare_config` holds the studies against it."""
    keys = study_keys()
    if "market" in values and values["market"] is None:
        raise SettingError("market: this section is empty. Give it a `file`.")
    sections: dict[str, Any] = {key: (load_study(key).settings | None, None) for key in keys}
    defaulted = {key: {} for key in keys if not is_ours(key) and _has_defaults(key)}
    values = defaulted | dict(values)
    general = create_model("Whole", __base__=General, **sections).parse(values)
    settings = {key: section for key in keys if (section := getattr(general, key)) is not None}
    if general.folder in [*keys, "logs"]:
        raise SettingError(f"folder: results/{general.folder} is taken. Choose another name.")
    for key in general.studies:
        if key not in keys:
            raise SettingError(f"studies: unknown study '{key}'. {suggest(key, keys)}")
        if key not in settings:
            raise SettingError(f"{key}: this section is missing. Copy it from config/config.yaml.")
    general = General.parse(general.model_dump(exclude=set(keys)))
    general, settings = _with_guests(general, settings)
    if general.market is not None:
        return _on_market(general, settings, general.market.dataset)
    if general.folder.startswith(USER_PREFIX):
        raise SettingError(f"folder: '{general.folder}' is for a user's market. Add `market`.")
    _check_datasets(settings, general.simulation.shapes())
    return Config(general, settings)


def _has_defaults(study: str) -> bool:
    return not any(it.is_required() for it in load_study(study).settings.model_fields.values())


def _with_guests(
    general: General, settings: dict[str, StudySettings]
) -> tuple[General, dict[str, StudySettings]]:
    """Every study gets the guests, and such a run keeps to a folder of its own."""
    for key, section in settings.items():
        if section.guests and section.guests != general.guests:
            raise SettingError(f"{key}.guests: move this key to the top of the config.")
    if not general.guests:
        return general, settings
    own = "-".join(["with", *general.guests])
    folder = (
        general.folder if general.folder.endswith(own) else f"{general.folder}-{own}".strip("-")
    )
    guests = {"guests": general.guests}
    joined = {
        key: section.parse(section.model_dump() | guests) for key, section in settings.items()
    }
    return general.model_copy(update={"folder": folder}), joined


def _on_market(general: General, settings: dict[str, StudySettings], dataset: str) -> Config:
    """Whatever else the config says, such a run stays out of the published folders."""
    is_own = f"{general.folder}-".startswith(f"{dataset}-")
    folder = general.folder if is_own else "-".join(filter(None, [dataset, general.folder]))
    return Config(
        general.model_copy(update={"folder": folder, "compare_with_print": False}),
        {key: it.model_copy(update={"datasets": [dataset]}) for key, it in settings.items()},
    )


def _check_datasets(settings: dict[str, StudySettings], shapes: dict[str, Shape]) -> None:
    for key, section in settings.items():
        try:
            for name in section.datasets:
                if name not in shapes:
                    raise SettingError(
                        f"datasets: unknown dataset '{name}'. {suggest(name, shapes)}"
                    )
            section.check({name: shapes[name] for name in section.datasets})
        except SettingError as error:
            raise SettingError(f"{key}.{error}") from None


def read_config(layout: Layout) -> Config:
    """The config of a layout, its files merged as Snakemake merges them."""
    values: dict[str, Any] = {}
    for path in layout.config_files():
        try:
            values = _merged(values, yaml.safe_load(path.read_bytes()))
        except (OSError, yaml.YAMLError) as error:
            raise SettingError(f"Cannot read {path}: {error}") from error
    return parse_config(values)


def _merged(base: Any, over: Any) -> Any:
    if isinstance(base, dict) and isinstance(over, dict):
        return base | {key: _merged(base.get(key), value) for key, value in over.items()}
    return over

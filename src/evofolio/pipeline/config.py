"""The config, checked whole before any job starts."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, Self

import yaml
from pydantic import AfterValidator, Field, create_model, model_validator

from evofolio.data.catalogue import DATASETS
from evofolio.errors import SettingError, suggest
from evofolio.pipeline.layout import USER_PREFIX, Layout
from evofolio.pipeline.market_file import MarketFile
from evofolio.strict import Count, Distinct, NonNegative, Strict
from evofolio.studies.study import Plan, Shape, StudySettings, load_study, study_keys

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
        originals = [*(key for key, real in DATASETS.items() if real.periods), *self.invented]
        for name, original in self.twins.items():
            if original not in originals:
                raise ValueError(
                    f"twins.{name}: '{original}' is no dataset with a return history. "
                    f"{suggest(original, originals)}"
                )
        return self

    def shapes(self) -> dict[str, Shape]:
        """Of every dataset, real or simulated."""
        shapes = {name: Shape(real.periods, real.assets) for name, real in DATASETS.items()}
        shapes |= {name: Shape(made.periods, made.assets) for name, made in self.invented.items()}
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


@dataclass(frozen=True)
class Config:
    """The whole config, checked."""

    general: General
    settings: dict[str, StudySettings]  # of every study that has a section, selected or not
    fitted: list[tuple[str, str, str]] = field(default_factory=list)  # key, published, used
    market_content: str = ""  # a hash of the user's file

    def plan(self, study: str) -> Plan:
        """A study's shards, tables and figures."""
        return load_study(study).full_plan(self.settings[study])

    def compares(self, study: str) -> bool:
        """Is this study compared with its published values?"""
        return self.general.compare_with_print and load_study(study).printed is not None

    def datasets(self, study: str) -> list[str]:
        """The markets that a study runs on."""
        return self.settings[study].datasets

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
    if general.market is not None:
        return _on_market(general, settings, general.market.dataset)
    if general.folder.startswith(USER_PREFIX):
        raise SettingError(f"folder: '{general.folder}' is for a user's market. Add `market`.")
    _check_datasets(settings, general.simulation.shapes())
    return Config(general, settings)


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

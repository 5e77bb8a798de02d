"""The config, checked whole before any job starts."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Self

import yaml
from pydantic import AfterValidator, Field, create_model, model_validator

from evofolio.data.catalogue import DATASETS
from evofolio.errors import SettingError, suggest
from evofolio.pipeline.layout import Layout
from evofolio.strict import Count, Distinct, NonNegative, Strict
from evofolio.studies.study import Plan, Shape, StudySettings, load_study, study_keys

FORMAT_VERSION = 1


def _plain(name: str) -> str:
    if not all(letter.isascii() and (letter.isalnum() or letter in "-_") for letter in name):
        raise ValueError(f"'{name}' names a file. Use letters, digits, - and _ alone.")
    return name


Name = Annotated[str, AfterValidator(_plain)]


class Invented(Strict):
    assets: Annotated[int, Field(ge=2)]
    periods: Annotated[int, Field(ge=3)]
    periods_per_year: Count = 252
    halts: Annotated[float, Field(ge=0, lt=1)] = 0.0


class Simulation(Strict):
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


@dataclass(frozen=True)
class Config:
    general: General
    settings: dict[str, StudySettings]  # of every study that has a section, selected or not

    def plan(self, study: str) -> Plan:
        return load_study(study).plan(self.settings[study])

    def compares(self, study: str) -> bool:
        return self.general.compare_with_print and load_study(study).printed is not None

    def datasets(self, study: str) -> list[str]:
        return self.settings[study].datasets

    def to_dict(self) -> dict[str, Any]:
        """What the selected studies use, in a form that `parse_config` takes back."""
        sections = {key: self.settings[key].model_dump(mode="json") for key in self.general.studies}
        return self.general.model_dump(mode="json") | sections


def parse_config(values: Mapping[str, Any]) -> Config:
    keys = study_keys()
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
    shapes = general.simulation.shapes()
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
    return Config(General.parse(general.model_dump(exclude=set(keys))), settings)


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

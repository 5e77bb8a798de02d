"""From Snakemake's config to a checked one, fitted to the user's market if it names one."""

import hashlib
import json
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import yaml

from evofolio.errors import SettingError
from evofolio.pipeline.config import Config, parse_config
from evofolio.pipeline.user_market import read_user_market
from evofolio.studies.fitting import Fit
from evofolio.studies.settings import Shape, StudySettings
from evofolio.studies.study import load_study

_UNLESS_CHOSEN = ["arena"]
_LITERAL = r"-?(0|[1-9]\d*)(\.\d+)?|true|false|null"
_NAMES = r"folder|market(?!\.periods_per_year)"  # keys whose text may look like a number


def prepare_config(values: Mapping[str, Any], stated: Mapping[str, Any]) -> Config:
    """`values` is the whole config, and `stated` what the command line put over config.yaml."""
    values = {key: _typed(value, key) for key, value in values.items()}
    if "market" in stated and "studies" not in stated:
        values = {**values, "studies": _UNLESS_CHOSEN}
    config = parse_config(values)
    if config.general.market is None:
        return config
    market, origin = read_user_market(config.general.market)
    shape, chosen = Shape(market.periods, market.size), config.general.studies
    settings, fitted = {}, []
    for study, published in config.settings.items():
        fit = Fit(published.model_dump(mode="json"), stated.get(study, {}), market.name, shape)
        try:
            settings[study] = _fitted(study, published, fit)
        except SettingError as error:
            if study in chosen:
                raise SettingError(f"{study}.{error}") from None
        if study in chosen:
            fitted += [(f"{study}.{key}", _told(old), _told(new)) for key, old, new in fit.changes]
    content = hashlib.sha256(json.dumps(origin.files).encode()).hexdigest()
    return replace(config, settings=settings, fitted=fitted, market_content=content)


def _typed(value: Any, key: str) -> Any:
    """Snakemake leaves as text whatever `--config` nests. Read it as a config file would."""
    if isinstance(value, Mapping):
        return {inner: _typed(item, f"{key}.{inner}") for inner, item in value.items()}
    if isinstance(value, list):
        return [_typed(item, key) for item in value]
    is_literal = isinstance(value, str) and re.fullmatch(_LITERAL, value)
    return yaml.safe_load(value) if is_literal and not re.match(_NAMES, key) else value


def _told(value: Any) -> str:
    return ", ".join(map(str, value)) if isinstance(value, list) else str(value)


def _fitted(study: str, published: StudySettings, fit: Fit) -> StudySettings:
    if rule := load_study(study).fit:
        rule(fit)
    settings = published.parse(fit.section)
    settings.check({fit.dataset: fit.shape})
    return settings

"""From Snakemake's config to a checked one, fitted to the user's market if it names one."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from evofolio.errors import SettingError
from evofolio.pipeline.config import Config, parse_config
from evofolio.pipeline.user_market import read_user_market
from evofolio.studies.fitting import Fit
from evofolio.studies.study import Shape, StudySettings, load_study

_UNLESS_CHOSEN = ["arena"]


def prepare_config(values: Mapping[str, Any], stated: Mapping[str, Any]) -> Config:
    """`values` is the whole config, and `stated` what the command line put over config.yaml."""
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


def _told(value: Any) -> str:
    return ", ".join(map(str, value)) if isinstance(value, list) else str(value)


def _fitted(study: str, published: StudySettings, fit: Fit) -> StudySettings:
    if rule := load_study(study).fit:
        rule(fit)
    settings = published.parse(fit.section)
    settings.check({fit.dataset: fit.shape})
    return settings

"""A user's market in the config: where its outputs go, and how the studies are fitted to it."""

import numpy as np
import pandas as pd
import pytest
import yaml

from evofolio.data.catalogue import DATASETS
from evofolio.errors import EvofolioError, SettingError
from evofolio.pipeline.config import parse_config
from evofolio.pipeline.market_file import MarketFile
from evofolio.pipeline.prepare import prepare_config
from evofolio.pipeline.user_market import read_user_market
from evofolio.studies.study import study_keys


@pytest.fixture
def prepare(root, tmp_path):
    published = yaml.safe_load((root / "config/config.yaml").read_bytes())

    def on_market(periods=300, assets=8, dated=True, **stated):
        steps = np.random.default_rng(1).normal(0, 0.01, (periods + 1, assets))
        days = pd.bdate_range("2000-01-03", periods=periods + 1, name="date")
        prices = pd.DataFrame(100 * np.exp(steps.cumsum(axis=0)), days).add_prefix("A")
        prices.to_csv(tmp_path / "sp500.csv", index=dated)
        stated = {"market": str(tmp_path / "sp500.csv"), "studies": study_keys()} | stated
        sections = {key: published[key] | it for key, it in stated.items() if key in study_keys()}
        return prepare_config(published | stated | sections, stated)

    return on_market


@pytest.mark.parametrize("stated", [{}, {"folder": ""}, {"folder": "demo"}, {"folder": "my-sp5"}])
def test_it_never_meets_the_published_results(prepare, stated):
    config = prepare(compare_with_print=True, **stated)
    assert config.general.folder.startswith("my-sp500")
    for study in study_keys():
        assert config.datasets(study) == ["my-sp500"]
        assert not config.compares(study)
    assert parse_config(config.to_dict()).to_dict() == config.to_dict()


@pytest.mark.parametrize(
    ("file", "name"),
    [
        ("data/Müller's Depot (2).xlsx", "my-muller-s-depot-2"),
        ("my prices.2020.csv.gz", "my-prices-2020"),
        ("株価.csv", "my-market"),
        ("../..", "my-market"),
        ("dowjones.csv", "my-dowjones"),
    ],
)
def test_its_name_is_plain(file, name):
    assert MarketFile(file=file).dataset == name
    assert name not in DATASETS


@pytest.mark.parametrize("periods", [60, 300, 3000])
@pytest.mark.parametrize("assets", [3, 10, 25])
def test_every_study_fits_an_ordinary_market(prepare, periods, assets):
    config = prepare(periods, assets)
    assert sorted(config.settings) == study_keys()
    assert max(config.settings["kaucic2019"].cardinalities) < assets
    ghadimi = config.settings["ghadimi2022"]
    assert ghadimi.lookback + ghadimi.periods * ghadimi.hold <= periods


def test_only_what_does_not_fit_is_changed_and_each_change_is_listed(prepare):
    left_out = ["arena.orlib.algorithms", "arena.orlib.fronts"]  # they run on other markets
    assert [key for key, *_ in prepare(1000, 41).fitted] == left_out
    assert prepare(300, 8, studies=["ghadimi2022", "salehpoor2024"]).fitted == [
        ("ghadimi2022.lookback", "250", "150"),
        ("ghadimi2022.hold", "30", "25"),
        ("ghadimi2022.periods", "24", "6"),
        ("salehpoor2024.cardinalities", "10, 20, 30", "4"),
    ]


def test_a_stated_value_is_kept_and_the_others_fit_round_it(prepare):
    settings = prepare(ghadimi2022={"lookback": 240}).settings["ghadimi2022"]
    assert (settings.lookback, settings.hold, settings.periods) == (240, 10, 6)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"salehpoor2024": {"cardinalities": [10]}}, "salehpoor2024.cardinalities: .* 10 of 8"),
        ({"periods": 30, "assets": 40}, "kusumawati2025.* my-sp500"),
        ({"dated": False}, "market.periods_per_year"),
        ({"market": "absent.csv"}, "absent.csv"),
    ],
)
def test_what_cannot_be_fitted_is_refused_by_name(prepare, given, message):
    with pytest.raises(EvofolioError, match=message):
        prepare(**given)


def test_an_asset_that_never_moves_is_dropped_and_named(tmp_path):
    prices = {"A": [10, 11, 10.5, 12], "cash": [100, 100, 100, 100], "B": [50, 49, 52, 51]}
    pd.DataFrame(prices, pd.bdate_range("2020-01-06", periods=4)).to_csv(tmp_path / "p.csv")
    market, origin = read_user_market(MarketFile(file=str(tmp_path / "p.csv")))
    assert market.assets == ("A", "B")
    assert origin.changes[-1].cells == {"cash": None}
    with pytest.raises(EvofolioError, match="fewer than 2 assets that move"):
        read_user_market(MarketFile(file=str(tmp_path / "p.csv"), assets=("A", "cash")))


def test_without_a_choice_of_studies_the_arena_runs(root, tmp_path, market):
    market.to_frame().to_csv(tmp_path / "r.csv", index=False)
    stated = {"market": {"file": str(tmp_path / "r.csv"), "periods_per_year": 252}}
    published = yaml.safe_load((root / "config/config.yaml").read_bytes())
    config = prepare_config(published | stated, stated)
    assert config.general.studies == ["arena"]


def test_a_study_that_is_not_chosen_stops_nothing(prepare):
    config = prepare(30, 40, studies=["salehpoor2024"])
    assert "kusumawati2025" not in config.settings
    with pytest.raises(SettingError, match="unknown key 'seedz'"):
        prepare(studies=["salehpoor2024"], kaucic2019={"seedz": 1})


def test_a_name_that_looks_like_a_number_stays_text(prepare, tmp_path):
    market = {"file": str(tmp_path / "sp500.csv"), "name": "2020", "periods_per_year": "52"}
    section = prepare(market=market).general.market
    assert (section.dataset, section.periods_per_year) == ("my-2020", 52)

import pandas as pd
import pytest
from snakemake.cli import parse_config as parse_flag
from snakemake.utils import update_config
from yaml import safe_load

from evofolio.errors import DataError, SettingError
from evofolio.pipeline import runs
from evofolio.pipeline.config import parse_config, read_config
from evofolio.pipeline.layout import Layout
from evofolio.pipeline.prepare import prepare_config
from evofolio.seeds import derive_seed


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("sead", 1, "unknown key 'sead'. Did you mean 'seed'"),
        ("seed", -1, "seed: must be greater than or equal to 0, not -1"),
        ("format_version", 2, "format_version"),
        ("folder", "../up", "folder: .* Use letters"),
        ("folder", "logs", "folder: results/logs is taken"),
        ("folder", "my-x", "folder: 'my-x' is for a user's market"),
        ("guests", {"ga": "mine:search"}, "guests: 'ga' is one of our algorithms"),
        ("guests", {"mine": "search"}, "guests.mine: give module:function"),
        ("kusumawati2025.guests", {"a": "b:c"}, "guests: move this key to the top"),
        ("market", None, "market: this section is empty"),
        ("market", {"fil": "a.csv"}, "market: unknown key 'fil'. Did you mean 'file'"),
        ("market", {"start": 2020}, "market.file: this key is missing"),
        ("studies", ["kusumawati"], "studies: unknown study .* Did you mean 'kusumawati2025'"),
        ("studies", [], "studies: the list is empty"),
        ("simulation.noise", float("nan"), "simulation.noise: must be a finite number"),
        ("simulation.twins.real-jii", "dowjones", "could pass for real data"),
        ("simulation.twins.sim-x", "hangseng", "twins.sim-x: 'hangseng' is no dataset with a"),
        ("kusumawati2025.seeds", 1, "kusumawati2025.seeds: must be greater than or equal to 2"),
        ("kusumawati2025.ga.mutaton", 0.1, "kusumawati2025.ga: unknown key .* 'mutation'"),
        ("kusumawati2025.ga.crossover", 1.5, "ga.crossover: must be less than or equal to 1"),
        ("kusumawati2025.datasets", ["real-jji"], "datasets: unknown dataset .* 'real-jii'"),
        ("kusumawati2025.datasets", ["dax"], "datasets: dax has no returns"),
        ("kusumawati2025.datasets", ["ff49", "ff49"], "'ff49' is listed twice"),
        ("kusumawati2025.backtest.lookback_prices", 500, "lookback_prices: .* at most 484"),
        ("kusumawati2025.backtest.lookback_prices", 50, "lookback_prices: .* at least 76"),
    ],
)
def test_a_bad_setting_is_named_with_its_fix(root, key, value, message):
    section = values = read_config(Layout(root=root)).to_dict()
    *parents, last = key.split(".")
    for parent in parents:
        section = section[parent]
    section[last] = value
    with pytest.raises(SettingError, match=message):
        parse_config(values)


def test_the_demo_runs_every_study_on_invented_markets_alone(root):
    full, demo = (read_config(Layout(folder, root)) for folder in ("", "demo"))
    simulation = demo.general.simulation
    assert demo.general.studies == full.general.studies
    for study in demo.general.studies:
        assert not demo.compares(study)
        for name in demo.datasets(study):
            assert simulation.twins.get(name, name) in simulation.invented


def test_seeds_stay_what_they_were():
    assert derive_seed(1, "a", 0) == 4008672047692454471
    assert len({derive_seed(1, "a", 10), derive_seed(1, "a1", 0), derive_seed(2, "a", 10)}) == 3


def test_stored_runs_come_back_whole_or_not_at_all(tmp_path, monkeypatch):
    path, frame = tmp_path / "r.parquet", pd.DataFrame({"cost": [1 / n for n in range(1, 200)]})
    runs.write_runs(path, frame)
    pd.testing.assert_frame_equal(runs.read_runs(path), frame)
    whole = path.read_bytes()
    for damaged in whole[:-20], whole[:500] + b"\xff" * 4 + whole[504:]:
        path.write_bytes(damaged)
        with pytest.raises(DataError, match=r"r\.parquet is missing or damaged"):
            runs.read_runs(path)
    with monkeypatch.context() as later:
        later.setattr(runs, "FORMAT_VERSION", 99)
        runs.write_runs(path, frame)
    with pytest.raises(DataError, match="later evofolio"):
        runs.read_runs(path)


def test_nested_values_on_the_command_line_mean_what_they_do_in_a_file(root):
    section = "{seeds: 5, reading_seeds: null, short_limit: -0.5, pso: {stop_at_bounds: true}, "
    section += "backtest: {lookback_prices: 200, rebalance: [20, 40], delay: 0}}"
    configs = []
    for stated in parse_flag([f"kusumawati2025={section}"]), {"kusumawati2025": safe_load(section)}:
        values = read_config(Layout(root=root)).to_dict()
        update_config(values, stated)
        configs.append(prepare_config(values, stated).to_dict())
    assert configs[0] == configs[1]
    assert configs[0]["kusumawati2025"]["backtest"]["rebalance"] == [20, 40]

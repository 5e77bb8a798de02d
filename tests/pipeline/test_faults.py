"""Damaged files and a full disk: each is named, with its fix, and nothing partial is left."""

import errno
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from evofolio.data.simulate import factor_market
from evofolio.data.sources import read_sources
from evofolio.data.storage import Origin, load_market, save_market
from evofolio.errors import DataError
from evofolio.pipeline.runs import read_runs, write_runs


def refusals(path, read, same):
    """Flip each third byte in turn. The file must be refused by name, or read as it was."""
    whole, refused = path.read_bytes(), []
    for place in range(0, len(whole), 3):
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 0x04]) + whole[place + 1 :])
        try:
            assert same(read(path)), place
        except DataError as error:
            refused.append(str(error))
    assert all(str(path) in message for message in refused)
    return len(refused)


def test_no_damaged_market_passes_for_whole(tmp_path):
    market, path = factor_market("sim-x", 3, 20, 52, seed=1, halts=0.2), tmp_path / "m.npz"
    save_market(path, market, Origin("", ""))

    def same(read):
        fields = ("assets", "returns", "traded", "index_returns", "periods_per_year")
        return all(np.array_equal(getattr(read, it), getattr(market, it)) for it in fields)

    assert refusals(path, load_market, same) > 100


def test_no_damaged_run_file_passes_for_whole(tmp_path):
    runs, path = pd.DataFrame({"method": ["ga", "de"], "cost": [0.5, 0.25]}), tmp_path / "r.parquet"
    write_runs(path, runs)
    assert refusals(path, read_runs, runs.equals) > 100


def test_a_download_that_was_damaged_later_is_refused(root, tmp_path):
    (tmp_path / "orlib").mkdir()
    (tmp_path / "orlib/port1.txt").write_text("31\n")
    with pytest.raises(DataError, match=r"port1\.txt does not have the sha256 .* Delete it"):
        read_sources(root / "data")["orlib/port1.txt"].verify(tmp_path)


def test_a_full_disk_leaves_the_old_file_and_no_part_of_the_new(tmp_path, monkeypatch):
    def fill(scratch, content):
        scratch.write_text("PAR1")
        raise OSError(errno.ENOSPC, "No space left on device")

    path, old = tmp_path / "r.parquet", pd.DataFrame({"cost": [1.0]})
    write_runs(path, old)
    monkeypatch.setattr(Path, "write_bytes", fill)
    with pytest.raises(DataError, match=r"r\.parquet: No space left on device. Check the free"):
        write_runs(path, old * 2)
    assert list(tmp_path.iterdir()) == [path]
    assert read_runs(path).equals(old)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_message_with_no_room_in_its_log_reaches_the_terminal(tmp_path):
    job = [sys.executable, "-m", "evofolio.pipeline", "fetch", json.dumps({"file": "x"})]
    shell = ["bash", "-c", '"$@" 3>&2 &> /dev/full', "bash", *job]
    done = subprocess.run(shell, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 1
    assert done.stderr.startswith("evofolio: Cannot read data/sources.csv")

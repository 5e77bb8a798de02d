"""Kill the demo at random moments, resume it, and compare its results with an unbroken run's.

Each run has a project of its own in a scratch folder, and compiles its kernels anew, so that
kills and races meet the compiler too. Only processes that this script started are signalled.
"""

import argparse
import itertools
import os
import random
import re
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import pandas as pd
import psutil

from evofolio.pipeline.config import read_config
from evofolio.pipeline.layout import Layout
from evofolio.pipeline.project import init_project
from evofolio.pipeline.runs import read_runs
from evofolio.report.story import Story

TIMED = re.compile(r"CPU|seconds|\b(?:ms|time|faster)\b")
PAGES = ("README.md", "prose.json", "report.html")
AT_EQUAL_TIME = ("stopped.parquet", "hurried.parquet")  # scores of the arena; timings pick the rows
GRACE = 10  # seconds in which every process of a killed run must be gone


class Demo:
    def __init__(self, root: Path, cache: Path | None, arguments: list[str]) -> None:
        init_project(root)
        self.layout, self.log = Layout("demo", root), root / "snakemake.log"
        self.environment = os.environ | ({"EVOFOLIO_CACHE": str(cache)} if cache else {})
        self.command = [sys.executable, "-m", "snakemake", "--cores", "8", *arguments]
        self.command += ["--configfile", "config/demo.yaml"]
        self.finished: dict[Path, int] = {}  # each finished shard, and when it was written

    def run(
        self, jobs: int = 0, seconds: float | None = None, kill: signal.Signals = signal.SIGKILL
    ) -> bool:
        """Start or resume, and kill `seconds` after `jobs` have finished. True if it ends first."""
        with self.log.open("w") as log:
            snakemake = psutil.Popen(
                self.command,
                cwd=self.layout.root,
                env=self.environment,
                stdout=log,
                stderr=subprocess.STDOUT,
                start_new_session=True,
                # A shell's background job would hand on an ignored SIGINT.
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
            )
        try:
            while snakemake.poll() is None and self.log.read_text().count("Finished job") < jobs:
                time.sleep(0.2)
            with suppress(psutil.TimeoutExpired):
                snakemake.wait(seconds)
        finally:
            if interrupted := snakemake.poll() is None:
                _stop(snakemake, kill)
        _require(interrupted or snakemake.returncode == 0, f"the run failed; see {self.log}")
        self._note_finished()
        return not interrupted

    def _note_finished(self) -> None:
        for path, written in self.finished.items():
            _require(path.exists() and path.stat().st_mtime_ns == written, f"{path} was redone")
        log = self.log.read_text()
        done = set(re.findall(r"Finished jobid: (\d+)", log))
        for job, study, shard in re.findall(r"Job (\d+): Running (\w+), shard (\S+);", log):
            if job in done:
                path = self.layout.runs(study, shard)
                self.finished[path] = path.stat().st_mtime_ns


def _stop(snakemake: psutil.Popen, kill: signal.Signals) -> None:
    family = [snakemake, *snakemake.children(recursive=True)]
    os.killpg(snakemake.pid, kill)
    deadline = time.monotonic() + GRACE
    while (alive := list(filter(_is_alive, family))) and time.monotonic() < deadline:
        time.sleep(0.05)
    for process in alive:
        process.kill()
    snakemake.wait()
    _require(not alive, f"{len(alive)} processes outlived {kill.name} by {GRACE} s: {alive}")


def _is_alive(process: psutil.Process) -> bool:
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def _require(condition: object, fault: str) -> None:
    if not condition:
        sys.exit(f"FAILED: {fault}")


def compare(first: Layout, second: Layout) -> str:
    """Every output must be the same, but for timings, and tables and figures that show them."""
    names = sorted(_outputs(first))
    odd = set(names) ^ set(_outputs(second))
    _require(names and not odd, f"only one of the runs has {sorted(map(str, odd))}")
    config, timed = read_config(first), []
    for name in names:
        ours, theirs = first.root / name, second.root / name
        if name.name in AT_EQUAL_TIME:
            timed.append(name)
        elif name.suffix == ".parquet" or name.name == "claims.csv":
            _require(_untimed(ours) == _untimed(theirs), f"{ours} and {theirs} differ")
        elif ours.read_bytes() != theirs.read_bytes():
            study = name.parent.name
            if study in config.settings and name.name not in PAGES:
                table = first.table(study, name.stem, "md")
                captions = Story.from_json(first.prose(study).read_bytes()).figures
                words = captions.get(name.stem) or table.read_text("utf-8")
                _require(TIMED.search(words), f"{ours} and {theirs} differ")
            else:  # the pages repeat the timed tables and claims
                _require(name.name in PAGES, f"{ours} and {theirs} differ")
            timed.append(name)
    return f"{len(names) - len(timed)} files agree; {len(timed)} more show timings"


def _outputs(layout: Layout) -> Iterator[Path]:
    for folder in layout.results, layout.root / "figures", layout.market("any").parent:
        for file in folder.rglob("*"):
            name = file.relative_to(layout.root)
            if file.is_file() and not {"logs", "notebooks"} & set(name.parts):
                yield name


def _untimed(path: Path) -> str:
    """Every digit of a table, less its columns and rows of timings."""
    frame = read_runs(path) if path.suffix == ".parquet" else pd.read_csv(path)
    frame = frame.loc[:, ~frame.columns.str.contains("seconds|^times$")]
    if "axis" in frame:
        frame = frame[frame["axis"] != "times"]
    if "obstacle" in frame:
        frame = frame[frame["obstacle"] != "timing"]
    if "evidence" in frame:
        words = frame["claim"] + " " + frame["evidence"] + " " + frame["finding"]
        frame = frame[~words.str.contains(TIMED)]
    return repr(frame.map(lambda cell: repr(getattr(cell, "tolist", lambda: cell)())).to_dict())


def kill_and_resume(
    demos: Iterator[Demo], reference: Layout, kills: int, latest: float, rng: random.Random
) -> None:
    """Each kill comes up to `latest` seconds after the start, or after one or two more jobs.

    So the kills spread over the whole run, on any machine. If it ends first, another begins.
    """
    made = 0
    while made < kills:
        demo = next(demos)
        while made < kills:
            kill = (signal.SIGINT, signal.SIGKILL)[made % 2]
            jobs, seconds = rng.randint(0, 2), rng.uniform(0, latest)
            if demo.run(jobs, seconds, kill):
                break
            made += 1
            moment, done = f"{seconds:.1f} s after {jobs} jobs", len(demo.finished)
            print(f"kill {made}: {kill.name} {moment}; {done} shards are done", flush=True)
        demo.run()
        print(f"resumed run: {compare(reference, demo.layout)}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=20, help="SIGINT and SIGKILL in turn")
    parser.add_argument("--runs", type=int, default=1, help="unbroken runs in a row, at least 1")
    parser.add_argument("--seed", type=int, default=1, help="of the moments")
    parser.add_argument("--warm", action="store_true", help="use the usual cache of kernels")
    parser.add_argument("--folder", type=Path, help="an empty folder, in which the runs are kept")
    parser.add_argument("snakemake", nargs="*", help="further arguments for it, after --")
    given = parser.parse_args()
    scratch = (given.folder or Path(tempfile.mkdtemp(prefix="interruptions-"))).resolve()
    _require(not any(scratch.glob("*")), f"{scratch} is not empty")
    print(f"The runs are in {scratch}.", flush=True)
    roots = (scratch / f"run-{number}" for number in itertools.count(1))
    demos = (Demo(root, None if given.warm else root / "cache", given.snakemake) for root in roots)

    reference, started = next(demos), time.monotonic()
    reference.run()
    whole = time.monotonic() - started
    _require(reference.finished, f"found no finished shard in {reference.log}")
    print(f"unbroken run 1: {whole:.0f} s, {len(reference.finished)} shards", flush=True)
    for number in range(2, given.runs + 1):
        (demo := next(demos)).run()
        print(f"unbroken run {number}: {compare(reference.layout, demo.layout)}", flush=True)
    kill_and_resume(demos, reference.layout, given.kills, whole / 25, random.Random(given.seed))
    print("Passed.")


if __name__ == "__main__":
    main()

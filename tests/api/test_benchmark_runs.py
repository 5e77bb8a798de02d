"""A user's function in a race: no edit is missed, workers load it, and its time is its own."""

import functools
import importlib
import os
import sys
import time

import pytest

import evofolio
from evofolio.benchmarking import packing, stopwatch
from evofolio.benchmarking.entrants import Entrant
from evofolio.benchmarking.identity import identify
from evofolio.benchmarking.stopwatch import Stopwatch

race = functools.partial(
    evofolio.benchmark, suite="demo", evaluations=50, seeds=1, workers=0, progress=False
)
OPS = "def steps():\n    return VALUE\n"

# Each is the head of idea/algo.py, the lines that its function runs, and idea/ops.py.
FOLLOWED = {
    "relative import inside": ("", "from .ops import steps; steps()", OPS),
    "submodule inside": ("", "from . import ops; ops.steps()", OPS),
    "dotted import inside": ("", "import idea.ops; idea.ops.steps()", OPS),
    "from a package inside": ("", "from idea import ops; ops.steps()", OPS),
    "import in a lambda's helper": ("def f():\n from .ops import steps", "(lambda: f())()", OPS),
    "getattr": ("from . import ops", "getattr(ops, 'st' + 'eps')()", OPS),
    "cache": (f"import functools\n@functools.cache\n{OPS}", "steps()", ""),
    "cache elsewhere": (
        "from .ops import steps",
        "steps()",
        f"import functools\n@functools.lru_cache(8)\n{OPS}",
    ),
    "cached method": (
        "import functools\nclass A:\n @functools.cache\n def f(s): return VALUE",
        "A().f()",
        "",
    ),
    "property": ("class A:\n f = property(lambda s: VALUE)", "A().f", ""),
    "class method": (
        "class A:\n @classmethod\n def __class_getitem__(c, i): return VALUE",
        "A[0]",
        "",
    ),
    "metaclass": ("class M(type):\n n = VALUE\nclass A(metaclass=M): pass", "A.n", ""),
    "made class": (
        "import types\nA = types.new_class('A', exec_body=lambda n: n.update(n=VALUE))",
        "A.n",
        "",
    ),
    "dataclass": (
        "from dataclasses import *\n@dataclass\nclass A:n:int=field(default_factory=lambda:VALUE)",
        "A()",
        "",
    ),
    "enum": ("import enum\nclass A(enum.Enum):\n N = VALUE", "A.N.value", ""),
    "attribute of a function": ("def f(): pass\nf.n = VALUE", "f.n", ""),
    "context manager": (
        "import contextlib\n@contextlib.contextmanager\ndef f(): yield VALUE",
        "f()",
        "",
    ),
    "vectorised": ("import numpy\nf = numpy.vectorize(lambda x: VALUE)", "f(1)", ""),
    "numba": (f"import numba\n@numba.njit\n{OPS}", "steps()", ""),
    "pickled by name": (
        "class A:\n def __reduce__(s): return 'a'\na = A()\na.n = VALUE",
        "a.n",
        "",
    ),
    "hidden state": ("class A:\n def __getstate__(s): return {}\na = A()\na.n = VALUE", "a.n", ""),
    "a subclass of str": ("class A(str):\n n = VALUE\na = A()", "a.n", ""),
}
NOT_FOLLOWED = {
    "import_module": ("import importlib", "importlib.import_module('idea.ops')"),
    "an alias of it": ("from importlib import import_module as get", "get('idea.ops')"),
    "__import__": ("", "__import__('idea.ops')"),
    "globals": ("", "globals()['steps']"),
    "eval": ("", "eval('steps()')"),
    "sys.modules": ("import sys", "sys.modules[__name__]"),
    "open": ("", "open('steps.txt')"),
    "a path": ("import pathlib\ndef f(): pathlib.Path('steps.txt').read_text()", "f()"),
    "numpy's reader": ("from numpy import loadtxt as get", "get('steps.txt')"),
    "the environment": ("import os", "os.environ['STEPS']"),
    "single dispatch": ("import functools\nf = functools.singledispatch(len)", "f(1)"),
    "a program": ("import subprocess", "subprocess.run(['steps'])"),
    "a generator": ("steps = (n for n in [1])", "steps"),
}


def sample(problem, budget, rng):
    problem(rng.random((budget, problem.dimension)))


@pytest.fixture
def written(tmp_path, monkeypatch):
    """A function that writes the package `idea`, and gives its search as a new process would."""

    def forget():
        for name in [name for name in sys.modules if name.partition(".")[0] == "idea"]:
            del sys.modules[name]

    def write(head, line, ops="", value=5, anew=True):
        (tmp_path / "idea").mkdir(exist_ok=True)
        algo = f"{head}\ndef search(problem, budget, rng):\n    {line}\n"
        for name, text in {"__init__": "", "algo": algo, "ops": ops}.items():
            (tmp_path / f"idea/{name}.py").write_text(text.replace("VALUE", str(value)))
        if anew:
            forget()
        importlib.invalidate_caches()
        return Entrant(importlib.import_module("idea.algo").search)

    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield write
    forget()


@pytest.mark.parametrize("kind", FOLLOWED)
def test_an_edit_changes_the_fingerprint_and_nothing_else_does(written, kind):
    first, same, edited = (identify(written(*FOLLOWED[kind], value)) for value in (5, 5, 40))
    assert first == same != edited
    assert not first[1]


@pytest.mark.parametrize("kind", NOT_FOLLOWED)
def test_what_cannot_be_followed_is_named(written, kind):
    assert identify(written(*NOT_FOLLOWED[kind]))[1]


def test_an_edit_on_disk_counts_though_this_process_has_the_old_module(written):
    code = FOLLOWED["relative import inside"]
    assert identify(written(*code)) != identify(written(*code, value=40, anew=False))


def test_an_installed_package_counts_by_its_code(written, monkeypatch):
    monkeypatch.setattr(packing, "_is_installed", lambda place: True)
    code = FOLLOWED["relative import inside"]
    assert identify(written(*code)) != identify(written(*code, value=40))


def test_a_function_that_reads_a_file_runs_again_and_says_so(tmp_path):
    def search(problem, budget, rng):
        sample(problem, int((tmp_path / "steps").read_text()), rng)

    for steps in 5, 40:
        (tmp_path / "steps").write_text(str(steps))
        result = race(search, resume=tmp_path / "runs")
        assert set(result.runs["evaluations"]) == {steps}
    assert "resume keeps no run of search: it uses read_text" in str(result)
    assert "resume" not in result.to_latex()


def test_workers_take_cached_functions_and_limit_their_threads(monkeypatch):
    script = """
import functools, os
@functools.cache
def steps(n): return n and 1 + steps(n - 1)
@functools.lru_cache(1)
def cached(problem, budget, rng):
    assert os.getpid() != PARENT and os.environ["VECLIB_MAXIMUM_THREADS"] == "1"
    problem(rng.random((steps(7), problem.dimension)))
class Named:
    def __reduce__(self): return "named"
    def __call__(self, problem, budget, rng): problem(rng.random((7, problem.dimension)))
named = Named()
"""
    exec(script, names := {"__name__": "__main__", "PARENT": os.getpid()})
    for name in "steps", "cached", "named":
        monkeypatch.setattr(sys.modules["__main__"], name, names[name], raising=False)
    runs = race({name: names[name] for name in ("cached", "named")}, workers=1).runs
    assert set(zip(runs["error"], runs["evaluations"], strict=True)) == {("", 7)}


@pytest.mark.parametrize(
    "line", ["import idea.ops", "__import__('importlib').import_module('idea.ops')"]
)
def test_imports_are_on_no_runs_clock(written, line, monkeypatch):
    now = [0.0]
    monkeypatch.setattr(stopwatch, "cpu_clock", lambda: now[0])
    monkeypatch.setattr(sys, "now", now, raising=False)
    entrant = written("import sys", f"{line}; sys.now[0] += 1", "import sys\nsys.now[0] += 9")
    with Stopwatch() as watch:
        entrant.algorithm(None, 0, None)
    assert now == [10]
    assert watch.seconds == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize(
    ("cpu", "wall", "seconds"), [(0, 0.003, 0.003), (0.016, 0.003, 0.003), (0.16, 5, 0.176)]
)
def test_a_coarse_clock_is_refined_by_the_wall_clock(monkeypatch, cpu, wall, seconds):
    monkeypatch.setattr(stopwatch, "tick", lambda: 0.016)
    monkeypatch.setattr(stopwatch, "cpu_clock", iter([0, cpu]).__next__)
    with monkeypatch.context() as patch:
        patch.setattr(time, "perf_counter", iter([0, wall]).__next__)
        with Stopwatch() as watch:
            pass
    assert watch.seconds == pytest.approx(seconds)

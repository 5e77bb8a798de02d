"""A program written against the release finds its names, arguments, flags and keys."""

import pkgutil
from importlib import import_module
from operator import attrgetter

import pytest
from evofolio.algorithms.registry import configure

import evofolio

from . import release
from .release import recorded

INTERFACE = recorded("interface")


def keys_in(document, path=""):
    """The path of every key in a JSON document. The assets' names among weights are left out."""
    if isinstance(document, list):
        return {key for item in document for key in keys_in(item, path)}
    if not isinstance(document, dict) or path.endswith((".weights", ".risk_shares")):
        return {path}
    return {key for name, item in document.items() for key in keys_in(item, f"{path}.{name}")}


def test_public_classes_keep_their_members_and_their_bases():
    today = release.public_names()
    for part in "members", "bases":
        for name, promised in INTERFACE[part].items():
            assert set(promised) <= set(today[part][name]), name
    assert isinstance(evofolio.__version__, str)


@pytest.mark.parametrize("function", INTERFACE["signatures"])
def test_a_public_function_takes_every_call_that_it_took(function):
    old, new = INTERFACE["signatures"][function], release.public_names()["signatures"][function]
    positional = [name for name, (kind, _) in old.items() if kind == "POSITIONAL_OR_KEYWORD"]
    assert list(new)[: len(positional)] == positional
    for name, (kind, default) in old.items():
        if not kind.startswith("VAR_"):
            assert new[name][0] in (kind, "POSITIONAL_OR_KEYWORD"), name
            assert default in (new[name][1], None), name
    for name in new.keys() - old.keys():
        assert new[name][0].startswith("VAR_") or new[name][1], f"{name} needs a default"


def test_every_flag_and_every_choice_is_still_offered():
    today = release.flags()
    for command, flags in INTERFACE["flags"].items():
        for flag, choices in flags.items():
            assert flag in today[command], f"{command} {flag}"
            assert not today[command][flag] or set(choices) <= set(today[command][flag]), flag


@pytest.mark.parametrize("command", release.COMMANDS)
def test_a_command_keeps_its_json_keys_and_csv_columns(command):
    old, new = recorded("commands")[command], release.printed(command)
    assert keys_in(old["json"]) <= keys_in(new["json"])
    assert [title for title in new["csv"] if title in old["csv"]] == old["csv"]


def test_every_algorithm_keeps_its_name_and_its_parameters():
    promised = {row["name"] for row in recorded("commands")["algorithms"]["json"]}
    assert promised <= set(evofolio.list_algorithms()["name"])
    for name, parameters in recorded("parameters").items():
        assert callable(configure(name, parameters))


def test_every_name_that_the_released_project_imports_is_there(released):
    patterns = ["Snakefile", "**/*.smk", "**/*.ipynb", "**/*.md"]
    files = [file for pattern in patterns for file in released.glob(pattern)]
    used = {pair for file in files for pair in release.used_names(file)}
    assert len(used) > 150
    missing = []
    for module, name in sorted(used):
        head, _, member = name.partition(".")
        try:
            home = import_module(module)
            found = getattr(home, head, None) or pkgutil.resolve_name(f"{module}.{head}")
            if member:
                attrgetter(member)(found)
        except (ImportError, AttributeError):
            missing.append(f"{module}: {name}")
    assert not missing

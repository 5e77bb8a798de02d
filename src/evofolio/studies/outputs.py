"""A study's tables, figures and claims: plain functions, each marked with its name and caption.

A function names what it needs as its parameters, and `call` hands those over:

* each of the study's score tables, as a tidy DataFrame, by its name;
* `settings`, the study's section of the config, as it was when the scores were made;
* `markets`, a DataFrame with each market's size, dates, mean return and volatility;
* `published`, the paper's values, which is empty where the run is not set against them;
* `comparison`, those values graded against ours, and `recovery`, the reading that fits them best;
* `claims`, for facts.py: the verdict and the facts of each claim, by its function's name.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from inspect import signature
from typing import Any, Literal, TypeVar

from evofolio.errors import SettingError, suggest
from evofolio.studies.study import Study, study_module

Function = TypeVar("Function", bound=Callable[..., Any])
Each = Callable[[Any], Iterable[Mapping[str, Any]]]
Kind = Literal["table", "figure", "claim"]

_FILES = ("*tables.py", "*figures.py", "*claims.py")


@dataclass(frozen=True)
class Artefact:
    """A table, a figure or a claim, and the function that makes it from the scores.

    Attributes:
        caption: says how to read it, and is true on any data. Of a claim, what the paper says.
        fixed: further arguments of the function, which tell the members of a family apart.
        place, main: where the paper makes a claim, and whether it is the paper's main one.
    """

    kind: Kind
    name: str
    caption: str
    function: Callable[..., Any]
    each: Each | None = None
    fixed: Mapping[str, Any] = field(default_factory=dict)
    place: str = ""
    main: bool = False


def table(name: str, caption: str, each: Each | None = None) -> Callable[[Function], Function]:
    """Mark a function that gives a Table or a DataFrame. `name` is its file's stem.

    The caption is a format string that may name `settings`. For a family of tables, or one that
    some configs lack, `each(settings)` gives a dict for every member. Its entries fill the name
    and the caption, and go to the function's parameters of the same names.
    """
    return _marking("table", name, caption, each=each)


def figure(name: str, caption: str, each: Each | None = None) -> Callable[[Function], Function]:
    """Mark a function that gives a Plot or a Matplotlib Figure. All else is as for `table`."""
    return _marking("figure", name, caption, each=each)


def claim(statement: str, place: str = "", main: bool = False) -> Callable[[Function], Function]:
    """Mark a function that gives `Evidence.judge(...)`, or None where this run has no evidence.

    The study's claims.md words its facts, under a heading with the function's name.
    """
    return _marking("claim", "", statement, place=place, main=main)


def _marking(kind: Kind, name: str, caption: str, **more: Any) -> Callable[[Function], Function]:
    def mark(function: Function) -> Function:
        made = Artefact(kind, name or function.__name__, caption, function, **more)
        vars(function).setdefault("artefacts", []).insert(0, made)
        return function

    return mark


def marked_stems(study: Study) -> list[str]:
    """The study's files that hold its marked functions."""
    return [file.stem for pattern in _FILES for file in sorted(study.folder.glob(pattern))]


def artefacts_of(study: Study, settings: Any) -> dict[str, Artefact]:
    """All that a study makes under these settings, by name: the paper's own first, in its order."""
    found: dict[str, Artefact] = {}
    for module in (study_module(study.key, stem) for stem in marked_stems(study)):
        own = [
            it for it in vars(module).values() if getattr(it, "__module__", "") == module.__name__
        ]
        for made in (made for function in own for made in members(function, settings)):
            if found.setdefault(made.name, made).function is not made.function:
                raise SettingError(f"{study.key} makes '{made.name}' twice. Rename one.")
    published = sorted(name for name in found if name.startswith(("table-", "figure-")))
    return {name: found[name] for name in published} | found


def members(function: Any, settings: Any) -> Iterator[Artefact]:
    """What one marked function makes, with its names and captions filled in."""
    for made in getattr(function, "artefacts", ()):
        for fixed in made.each(settings) if made.each else [{}]:
            caption = made.caption.format(settings=settings, **fixed)
            yield replace(made, name=made.name.format(**fixed), caption=caption, fixed=fixed)


def call(function: Callable[..., Any], offered: Mapping[str, Callable[[], Any]]) -> Any:
    """Call a function with those of the `offered` values that its parameters name."""
    arguments = {}
    for name, parameter in signature(function).parameters.items():
        if name in offered:
            arguments[name] = offered[name]()
        elif parameter.default is parameter.empty:
            raise SettingError(
                f"{function.__name__} asks for '{name}', which the study does not have. "
                f"{suggest(name, offered)}"
            )
    return function(**arguments)

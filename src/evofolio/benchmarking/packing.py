"""An entrant as bytes for another process, and which code is the user's own."""

import functools
import site
import sys
import sysconfig
from contextlib import suppress
from io import BytesIO
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

_LIBRARIES = (sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages())
_CACHED = type(functools.cache(len))


def packed(entrant: Any) -> bytes | None:
    """None if it cannot be pickled. A user's own module is copied: a worker may not find it."""
    if home := home_of(entrant):
        cloudpickle.register_pickle_by_value(home)
        try:
            with suppress(Exception):
                return _dumps(entrant)
        finally:
            cloudpickle.unregister_pickle_by_value(home)
    with suppress(Exception):
        return _dumps(entrant)
    return None


def home_of(entrant: Any) -> ModuleType | None:
    """The user's module in which the entrant's function stands, if there is one."""
    function = getattr(entrant, "algorithm", None)
    home = sys.modules.get(getattr(getattr(function, "func", function), "__module__", ""))
    return home if home and not is_library(home) else None


def is_library(module: ModuleType) -> bool:
    """Is it installed, or ours? A script or a notebook is always the user's own."""
    if module.__name__ == "__main__":
        return False
    places = [file] if (file := vars(module).get("__file__")) else vars(module).get("__path__")
    is_installed = all(map(_is_installed, places)) if places else module.__spec__
    return bool(is_installed) or module.__name__.partition(".")[0] == "evofolio"


@functools.cache
def _is_installed(place: str) -> bool:
    return any(map(Path(place).is_relative_to, _LIBRARIES))


class CachePickler(cloudpickle.Pickler):  # type: ignore[misc]
    """A plain pickle only names a function under `functools.cache`. This one holds its code."""

    def reducer_override(self, value: Any) -> Any:
        """The function under an empty cache, unless it is a library's."""
        if type(value) is _CACHED:
            home = sys.modules.get(value.__module__)
            if not (home and is_library(home)):
                own = {key: it for key, it in vars(value).items() if key != "cache_parameters"}
                return _cached, (value.__wrapped__, value.cache_parameters()), own
        return super().reducer_override(value)


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


def _dumps(entrant: Any) -> bytes:
    CachePickler(buffer := BytesIO()).dump(entrant)
    return buffer.getvalue()

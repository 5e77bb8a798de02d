"""Small results kept on disk between processes, under a hash of all that they depend on."""

import hashlib
import json
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from evofolio.errors import DataError
from evofolio.files import write_text


def cache_root() -> Path:
    """The folder of all compiled code and remembered results. It is safe to delete."""
    from platformdirs import user_cache_path

    return Path(os.environ.get("EVOFOLIO_CACHE") or user_cache_path("evofolio"))


def remembered(kind: str, key: bytes, compute: Callable[[], Any]) -> Any:
    """`compute()`, which gives plain JSON. A folder that cannot be written only costs time."""
    file = cache_root() / kind / f"{hashlib.sha256(key).hexdigest()[:32]}.json"
    with suppress(OSError, ValueError):
        return json.loads(file.read_bytes())
    value = compute()
    with suppress(DataError):
        write_text(file, json.dumps(value))
    return value

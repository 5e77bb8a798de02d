"""The config's `market` section: a user's file, and what to tell the reader about it."""

import re
import unicodedata
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, model_validator

from evofolio.data.intake.options import ReadOptions
from evofolio.pipeline.layout import USER_PREFIX

_LONGEST_NAME = 40  # it heads columns and panels


class MarketFile(ReadOptions):
    """A user's own market: its file or folder, and the reader's options."""

    file: Annotated[str, Field(min_length=1)]
    name: Annotated[str, Field(min_length=1)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, value: Any) -> Any:
        return {"file": value} if isinstance(value, str) else value

    @property
    def path(self) -> Path:
        """The file or folder."""
        return Path(self.file).expanduser()

    @property
    def dataset(self) -> str:
        """Its name in tables and paths. The prefix keeps it apart from every published one."""
        given = unicodedata.normalize("NFKD", self.name or Path(self.file.removesuffix(".gz")).stem)
        words = re.findall("[a-z0-9]+", given.encode("ascii", "ignore").decode().lower())
        plain = "-".join(words).removeprefix(USER_PREFIX)[:_LONGEST_NAME].rstrip("-")
        return USER_PREFIX + (plain or "market")

    def files(self) -> list[Path]:
        """The file, or the folder's visible files."""
        if not self.path.is_dir():
            return [self.path]
        return sorted(file for file in self.path.glob("[!.]*") if file.is_file())

    def reader_options(self) -> dict[str, Any]:
        """The options that were given."""
        return self.model_dump(include=set(ReadOptions.model_fields), exclude_none=True)

"""A working copy of the workflow, for those who installed the package and have no checkout."""

import os
import re
import shlex
import shutil
from importlib import metadata
from pathlib import Path

from evofolio.errors import DataError
from evofolio.files import atomic

_HERE = Path(__file__).resolve().parent
# hatch_build.py packs the files into a wheel's first folder. A checkout has them in the second.
_ORIGINALS = (_HERE / "project_template", _HERE.parents[2])


def init_project(folder: str | Path) -> str:
    """Write the files that `folder` lacks, and return what to tell the user."""
    target, originals = Path(folder).expanduser(), _find_originals()
    if target.exists() and not target.is_dir():
        raise DataError(f"{target} is a file. Name a folder, new or existing.")
    written, kept = 0, []
    for pattern in (_HERE / "project_files.txt").read_text("utf-8").split():
        for original in sorted(originals.glob(pattern)):
            name = original.relative_to(originals)
            if not os.path.lexists(target / name):
                with atomic(target / name) as scratch:
                    shutil.copyfile(original, scratch)
                written += 1
            elif not _same(original, target / name):
                kept.append(str(name))
    lines = [f"Wrote {written} files to {target}."]
    if kept:
        lines.append(f"Kept your own {', '.join(kept)}. To renew one, delete it and init again.")
    if missing := missing_requirements():
        lines += ["The workflow needs the `pipeline` extra. Install what is missing of it:"]
        lines += [f"  pip install {shlex.join(missing)}"]
    lines += ["Run the demo, which needs no download:", f"  cd {shlex.quote(str(target))}"]
    lines += ["  snakemake --cores 8 --configfile config/demo.yaml"]
    lines += ["For your own prices, see config/my-market.yaml and notebooks/tutorial.ipynb."]
    return "\n".join(lines)


def missing_requirements() -> list[str]:
    """Of the extra. They are named one by one, which works wherever evofolio itself came from."""
    missing = []
    for line in metadata.requires("evofolio") or []:
        requirement, _, marker = line.partition(";")
        if re.search(r"extra == .pipeline.", marker):
            try:
                metadata.distribution(re.split(r"[^\w.-]", requirement)[0])
            except metadata.PackageNotFoundError:
                missing.append(requirement.strip())
    return missing


def _find_originals() -> Path:
    for folder in _ORIGINALS:
        if (folder / "Snakefile").is_file():
            return folder
    raise DataError(f"{_ORIGINALS[0]} has no Snakefile. Install evofolio again.")


def _same(original: Path, copy: Path) -> bool:
    try:
        return copy.read_bytes() == original.read_bytes()
    except OSError:
        return False

"""What `evofolio init` and `evofolio new-study` write: a copy of the workflow, and a study."""

import keyword
import os
import re
import shlex
import shutil
from importlib import metadata
from pathlib import Path

from evofolio.errors import DataError, SettingError
from evofolio.files import atomic, write_text
from evofolio.words import counted

_HERE = Path(__file__).resolve().parent
# hatch_build.py packs the files into a wheel's first folder. A checkout has them in the second.
_ORIGINALS = (_HERE / "project_template", _HERE.parents[2])
# A study's key names a rule, a section of the config and a folder of results.
_TAKEN = (
    "all datasets guides demo thorough logs shard format_version seed folder studies simulation "
    "market guests compare_with_print write_report fetch_dataset fetch_file clean_dataset "
    "read_market simulate_market"
)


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
    lines = [f"Wrote {counted(written, 'file')} to {target}."]
    if kept:
        lines.append(f"Kept your own {', '.join(kept)}. To renew one, delete it and init again.")
    if missing := missing_requirements():
        lines += ["The workflow needs the `pipeline` extra. Install what is missing of it:"]
        lines += [f"  pip install {shlex.join(missing)}"]
    lines += ["Run the demo, which needs no download:", f"  cd {shlex.quote(str(target))}"]
    lines += ["  snakemake --cores 8 --configfile config/demo.yaml"]
    lines += ["For your own prices, see config/my-market.yaml and notebooks/tutorial.ipynb."]
    return "\n".join(lines)


def new_study(key: str) -> str:
    """Write a small study into the project around the working directory, and say how to run it."""
    from evofolio.studies.study import project_root, study_keys

    if (root := project_root()) is None:
        raise DataError(
            f"No Snakefile in or above {Path.cwd()}. Start from a project's folder; "
            "`evofolio init DIR` writes one."
        )
    if not re.fullmatch(r"[a-z][a-z0-9_]*", key) or keyword.iskeyword(key):
        raise SettingError(
            f"'{key}' cannot name a Python package. Use lower-case letters, digits and _, "
            "with a letter first, such as smith2020."
        )
    folders = [root / part / key for part in ("studies", "notebooks")]
    reserved = key in _TAKEN.split() or key.startswith(("run_", "score_", "analyse_", "model_"))
    if reserved or key in study_keys() or any(map(os.path.lexists, folders)):
        raise SettingError(f"The name '{key}' is taken, so nothing was written. Choose another.")
    for folder in reversed(folders):  # a study counts once its plan.py is there
        originals = (_HERE / "new_study" / folder.parent.name).iterdir()
        for original in sorted(originals, key=lambda it: it.name.startswith("plan")):
            text = original.read_text("utf-8").replace("STUDY_KEY", key)
            write_text(folder / original.name.removesuffix(".txt"), text)
    prefix = "./run " if (root / "run").exists() else ""
    return (
        f"Wrote studies/{key}/ and notebooks/{key}/ in {root}.\n"
        f"Run it there, on a simulated market, and open results/{key}/README.md:\n"
        f"  {prefix}snakemake --cores 8 {key}\n"
        "To make it part of the report, add it to `studies` in config/config.yaml."
    )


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

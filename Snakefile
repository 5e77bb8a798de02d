"""Download, clean, simulate, run the grids, analyse, compare with print, report."""

import sys
import time

from evofolio.errors import EvofolioError
from evofolio.pipeline.config import parse_config
from evofolio.pipeline.failures import first_failure
from evofolio.pipeline.rules import Rules, any_of


configfile: "config/config.yaml"


try:
    RULES = Rules(parse_config(config))
except EvofolioError as error:
    sys.exit(f"evofolio: nothing was run.\n{error}")

LAYOUT = RULES.layout
STARTED = time.time()

# The environment's own interpreter, kept out of the rules so that a moved project reruns nothing.
shell.prefix("set -euo pipefail; job() {{ {sys.executable:q} -u -m evofolio.pipeline \"$@\"; }}; ")


wildcard_constraints:
    study=any_of(RULES.plans),
    shard="[^/]+",


rule all:
    input:
        RULES.selected_files(),
        LAYOUT.report,
    message:
        f"Done: open {LAYOUT.report}"


include: "workflow/rules/data.smk"
include: "workflow/rules/studies.smk"
include: "workflow/rules/report.smk"


onerror:
    print(first_failure(LAYOUT.logs, STARTED), file=sys.stderr)

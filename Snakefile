"""Download, clean, simulate, run the grids, score them, analyse, compare with print, report."""

import gc
import os
import sys
from copy import deepcopy
from functools import partial

from evofolio.pipeline.workflow import FIRST, any_of, open_pipeline

gc.set_threshold(50_000)  # the imports below make many objects, and little garbage
STATED = deepcopy(config)  # so far, what the command line gave


configfile: f"{workflow.basedir}/config/config.yaml"


if os.path.exists("config/config.yaml") and not os.path.samefile(".", workflow.basedir):

    configfile: "config/config.yaml"  # the working directory's own, over the workflow's


PIPELINE = open_pipeline(workflow, config, STATED)

# The config's `folder` keeps its outputs apart from the full run's, which have none.
RESULTS = Path("results", PIPELINE.folder)
FIGURES = Path("figures", PIPELINE.folder)
MARKETS = Path("data/processed", PIPELINE.folder)

# `job NAME` runs evofolio/pipeline/jobs/NAME.py. The interpreter is kept out of the rules, so that
# a moved project reruns nothing. Descriptor 3 reaches the terminal when a full disk blocks a log.
shell.prefix(
    "set -euo pipefail; exec 3>&2; "
    'job() {{ exec {sys.executable:q} -P -u -m evofolio.pipeline "$@"; }}; '
)


resource_scopes:
    busy_cores="local",


wildcard_constraints:
    study=any_of(PIPELINE.plans),
    shard="[^/]+",


rule all:
    """Everything, from the downloads to the report."""
    input:
        PIPELINE.selected_files(),
        RESULTS / "report.html",
    message:
        f"Done: open {RESULTS}/report.html"


include: "workflow/rules/data.smk"
include: "workflow/rules/studies.smk"
include: "workflow/rules/report.smk"


onstart:
    PIPELINE.begin(workflow)


onerror:
    PIPELINE.explain_failure()

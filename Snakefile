"""Download, clean, simulate, run the grids, analyse, compare with print, report."""

import gc
import os
import sys
import time
from copy import deepcopy

from evofolio.errors import EvofolioError
from evofolio.pipeline.failures import first_failure
from evofolio.pipeline.guard import begin_run
from evofolio.pipeline.layout import set_workflow_folder
from evofolio.pipeline.prepare import prepare_config
from evofolio.pipeline.rules import FIRST, Rules, any_of

gc.set_threshold(50_000)  # the imports below make many objects, and little garbage
STATED = deepcopy(config)  # so far, what the command line gave


configfile: f"{workflow.basedir}/config/config.yaml"


if os.path.exists("config/config.yaml") and not os.path.samefile(".", workflow.basedir):

    configfile: "config/config.yaml"  # the working directory's own, over the workflow's


set_workflow_folder(workflow.basedir)
try:
    RULES = Rules(prepare_config(config, STATED))
except EvofolioError as error:
    sys.exit(f"evofolio: nothing was run.\n{error}")

LAYOUT = RULES.layout
STARTED = time.time()

# The environment's own interpreter, kept out of the rules so that a moved project reruns nothing.
# Descriptor 3 reaches the terminal when a full disk keeps a job's message from its log.
shell.prefix(
    "set -euo pipefail; exec 3>&2; "
    'job() {{ exec {sys.executable:q} -P -u -m evofolio.pipeline "$@"; }}; '
)


# On a cluster, only the notebooks are worth a node. So no node needs the network.
localrules:
    fetch_file,
    clean_dataset,
    read_market,
    simulate_market,
    compare_with_print,
    write_report,


resource_scopes:
    busy_cores="local",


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


onstart:
    # With a rate limit, each finished job leaves a timer that wakes the scheduler every second for
    # good. After two hundred small jobs those take over half a core, and no flag lifts the limit.
    workflow.scheduler.job_rate_limiter = None
    begin_run(LAYOUT, RULES.output_folders())
    for key, published, used in RULES.config.fitted:
        print(f"evofolio: {key} is fitted to this market: {used} (published: {published})", file=sys.stderr)


onerror:
    print(first_failure(LAYOUT.logs, STARTED), file=sys.stderr)

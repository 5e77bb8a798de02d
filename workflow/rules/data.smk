# These rules are local on a cluster too, so no node needs the network.
MARKET_CODE = PIPELINE.market_code()


rule datasets:
    """Every real dataset, whether or not a selected study uses it."""
    input:
        expand(MARKETS / "{dataset}.npz", dataset=PIPELINE.real_datasets),


rule fetch_dataset:
    """Download a dataset's raw files into data/raw, and check their hashes."""
    output:
        "data/raw/{dataset}.sha256",
    log:
        RESULTS / "logs/fetch/{dataset}.log",
    wildcard_constraints:
        dataset=any_of(PIPELINE.real_datasets),
    localrule: True
    priority: FIRST
    resources:
        mem_mb=100,
        runtime=10,
    params:
        PIPELINE.raw_hash,
    message:
        "Fetching {wildcards.dataset}"
    shell:
        "job fetch {{}} dataset={wildcards.dataset:q} listing={output:q} &> {log:q}"


rule fetch_file:
    """Download one file of data/sources.csv."""
    output:
        "data/raw/{file}",
    log:
        RESULTS / "logs/fetch/{file}.log",
    wildcard_constraints:
        file=any_of(PIPELINE.raw_files),
    localrule: True
    resources:
        mem_mb=100,
        runtime=10,
    message:
        "Fetching {wildcards.file}"
    shell:
        "job fetch {{}} file={wildcards.file:q} &> {log:q}"


rule clean_dataset:
    """Turn a dataset's raw files into a market, and record each cell that was changed."""
    input:
        ancient("data/raw/{dataset}.sha256"),
    output:
        MARKETS / "{dataset}.npz",
        MARKETS / "{dataset}.json",
    log:
        RESULTS / "logs/clean/{dataset}.log",
    wildcard_constraints:
        dataset=any_of(PIPELINE.real_datasets),
    localrule: True
    priority: FIRST
    resources:
        mem_mb=500,
        runtime=10,
    params:
        PIPELINE.raw_hash,
        *MARKET_CODE,
        job=PIPELINE.market_job,
    message:
        "Cleaning {wildcards.dataset}"
    shell:
        "job clean {params.job:q} &> {log:q}"


rule read_market:
    """Read the file that the config's `market` names. A hash of it is among the parameters."""
    output:
        MARKETS / "{dataset}.npz",
        MARKETS / "{dataset}.json",
    log:
        RESULTS / "logs/read/{dataset}.log",
    wildcard_constraints:
        dataset=any_of(PIPELINE.user_datasets),
    localrule: True
    priority: FIRST
    resources:
        mem_mb=500,
        runtime=10,
    params:
        *MARKET_CODE,
        job=PIPELINE.market_job,
    message:
        "Reading {wildcards.dataset}"
    shell:
        "job read {params.job:q} &> {log:q}"


rule simulate_market:
    """Draw normal returns: the noisy twin of another market, or an invented one."""
    input:
        PIPELINE.original,
    output:
        MARKETS / "{dataset}.npz",
        MARKETS / "{dataset}.json",
    log:
        RESULTS / "logs/simulate/{dataset}.log",
    wildcard_constraints:
        dataset=any_of(PIPELINE.simulated_datasets),
    localrule: True
    priority: FIRST
    resources:
        mem_mb=500,
        runtime=10,
    params:
        *MARKET_CODE,
        job=PIPELINE.market_job,
    message:
        "Simulating {wildcards.dataset}"
    shell:
        "job simulate {params.job:q} &> {log:q}"

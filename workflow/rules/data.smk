rule datasets:
    """Every real dataset, whether or not a selected study uses it."""
    input:
        [LAYOUT.market(dataset) for dataset in RULES.real_datasets],


rule fetch_file:
    output:
        LAYOUT.raw / "{file}",
    log:
        LAYOUT.logs / "fetch/{file}.log",
    wildcard_constraints:
        file=any_of(RULES.raw_files),
    priority: FIRST
    threads: 1
    resources:
        mem_mb=100,
        runtime=10,
    params:
        job=RULES.fetch_job,
    message:
        "Fetching {wildcards.file}"
    shell:
        "job fetch {params.job:q} &> {log:q}"


rule clean_dataset:
    input:
        RULES.clean_inputs,
    output:
        LAYOUT.market("{dataset}"),
        LAYOUT.record("{dataset}"),
    log:
        LAYOUT.logs / "clean/{dataset}.log",
    wildcard_constraints:
        dataset=any_of(RULES.real_datasets),
    priority: FIRST
    threads: 1
    resources:
        mem_mb=500,
        runtime=10,
    params:
        job=RULES.clean_job,
    message:
        "Cleaning {wildcards.dataset}"
    shell:
        "job clean {params.job:q} &> {log:q}"


rule read_market:
    input:
        RULES.read_inputs,
    output:
        LAYOUT.market("{dataset}"),
        LAYOUT.record("{dataset}"),
    log:
        LAYOUT.logs / "read/{dataset}.log",
    wildcard_constraints:
        dataset=any_of(RULES.user_datasets),
    priority: FIRST
    threads: 1
    resources:
        mem_mb=500,
        runtime=10,
    params:
        job=RULES.read_job,
    message:
        "Reading {wildcards.dataset}"
    shell:
        "job read {params.job:q} &> {log:q}"


rule simulate_market:
    input:
        RULES.simulate_inputs,
    output:
        LAYOUT.market("{dataset}"),
        LAYOUT.record("{dataset}"),
    log:
        LAYOUT.logs / "simulate/{dataset}.log",
    wildcard_constraints:
        dataset=any_of(RULES.simulated_datasets),
    priority: FIRST
    threads: 1
    resources:
        mem_mb=500,
        runtime=10,
    params:
        job=RULES.simulate_job,
    message:
        "Simulating {wildcards.dataset}"
    shell:
        "job simulate {params.job:q} &> {log:q}"

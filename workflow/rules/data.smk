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
    priority: 2  # a missing file should stop the run before any long job has started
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
    params:
        job=RULES.clean_job,
    message:
        "Cleaning {wildcards.dataset}"
    shell:
        "job clean {params.job:q} &> {log:q}"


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
    params:
        job=RULES.simulate_job,
    message:
        "Simulating {wildcards.dataset}"
    shell:
        "job simulate {params.job:q} &> {log:q}"

# An executed notebook is a log, not an output: Snakemake would delete a failed job's outputs.


rule run_shard:
    input:
        RULES.shard_inputs,
    output:
        LAYOUT.runs("{study}", "{shard}"),
    log:
        text=LAYOUT.logs / "{study}/{shard}.log",
        notebook=LAYOUT.executed("{study}", "{shard}"),
    benchmark:
        LAYOUT.logs / "{study}/{shard}.tsv"
    priority: RULES.shard_priority
    threads: 1
    resources:
        busy_cores=1,
        mem_mb=2000,
        runtime=60,
    params:
        job=RULES.shard_job,
    message:
        "Running {wildcards.study}, shard {wildcards.shard}; progress is in {log.text}"
    shell:
        "job notebook {params.job:q} &> {log.text:q}"


for study in RULES.plans:

    rule:
        name:
            f"analyse_{study}"
        input:
            RULES.analysis_inputs(study),
        output:
            RULES.analysis_outputs(study),
        log:
            text=LAYOUT.logs / study / "analyse.log",
            notebook=LAYOUT.executed(study, "analyse"),
        benchmark:
            LAYOUT.logs / study / "analyse.tsv"
        priority: FIRST  # else all would wait for the end, where a long one leaves cores idle
        threads: 1
        resources:
            busy_cores=1,
            mem_mb=2000,
            runtime=30,
        params:
            job=RULES.analysis_job(study),
        message:
            f"Analysing {study}"
        shell:
            "job notebook {params.job:q} &> {log.text:q}"

    rule:
        name:
            study
        input:
            RULES.study_files(study),
        message:
            f"Done: see {LAYOUT.results / study}"

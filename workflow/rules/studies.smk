# A study is three steps: run_<study>, score_<study> and analyse_<study>.
# An executed notebook is a log, not an output: Snakemake would delete a failed job's outputs.


rule run_shard:
    """Run one part of a study's grid, in notebooks/<study>/run.ipynb or a notebook beside it."""
    input:
        lambda wildcards: PIPELINE.shard_markets(wildcards, ancient),
    output:
        RESULTS / "{study}/runs/{shard}.parquet",
    log:
        text=RESULTS / "logs/{study}/{shard}.log",
        notebook=RESULTS / "{study}/notebooks/{shard}.ipynb",
    benchmark:
        RESULTS / "logs/{study}/{shard}.tsv"
    priority: PIPELINE.shard_priority
    resources:
        busy_cores=1,
        mem_mb=2000,
        runtime=60,
    params:
        *PIPELINE.shard_code(),
        notebook=PIPELINE.shard_notebook,
        job=PIPELINE.shard_job,
    message:
        "Running {wildcards.study}, shard {wildcards.shard}; progress is in {log.text}"
    shell:
        "job notebook {params.job:q} notebook={params.notebook:q} executed={log.notebook:q} &> {log.text:q}"


for study in PIPELINE.plans:
    HERE, TABLES, PLOTS = RESULTS / study, *PIPELINE.outputs(study).values()
    SCORES = [HERE / f"scores/{name}.parquet" for name in PIPELINE.score_names(study)]

    rule:
        """Run all shards of this study's grid."""
        name:
            f"run_{study}"
        input:
            PIPELINE.runs(study),

    rule:
        """Measure this study's runs with its scores.py: all that needs a market or a solver."""
        name:
            f"score_{study}"
        input:
            PIPELINE.runs(study),
            [ancient(MARKETS / f"{name}.npz") for name in PIPELINE.config.datasets(study)],
        output:
            SCORES,
            HERE / "scores/provenance.json",
        log:
            RESULTS / f"logs/{study}/score.log",
        benchmark:
            RESULTS / f"logs/{study}/score.tsv"
        priority: FIRST  # else all would wait for the end, where a long one leaves cores idle
        resources:
            busy_cores=1,
            mem_mb=2000,
            runtime=30,
        params:
            *PIPELINE.score_code(study),
            job=lambda wildcards, study=study: PIPELINE.score_job(study),
        message:
            f"Scoring {study}"
        shell:
            "job score {params.job:q} &> {log:q}"

    rule:
        """From this study's scores to its tests, tables, figures and page, in its analyse.ipynb."""
        name:
            f"analyse_{study}"
        input:
            SCORES,
            HERE / "scores/provenance.json",
            partial(PIPELINE.analysis_sources, study),
        output:
            [report(HERE / f"{name}.csv", category=study, subcategory="Tables", labels={"table": name}) for name in [*TABLES, "claims"]],
            [HERE / f"{name}.{kind}" for name in TABLES for kind in ("md", "tex")],
            [report(FIGURES / study / f"{name}.png", category=study, subcategory="Figures", labels={"figure": name}) for name in [*PLOTS, *PIPELINE.pictures(study)]],
            [FIGURES / study / f"{name}.pdf" for name in PLOTS],
            [HERE / "reproduced.parquet"] * PIPELINE.is_paper(study),
            HERE / "prose.json",
            HERE / "README.md",
        log:
            text=RESULTS / f"logs/{study}/analyse.log",
            notebook=HERE / "notebooks/analyse.ipynb",
        benchmark:
            RESULTS / f"logs/{study}/analyse.tsv"
        priority: FIRST
        resources:
            busy_cores=1,
            mem_mb=2000,
            runtime=30,
        params:
            *PIPELINE.analysis_code(study),
            notebook=str(PIPELINE.layout.notebook(study, "analyse")),
            job=lambda wildcards, study=study: PIPELINE.analysis_job(study),
        message:
            f"Analysing {study}"
        shell:
            "job notebook {params.job:q} notebook={params.notebook:q} executed={log.notebook:q} &> {log.text:q}"

    rule:
        """All of this study, from its markets to its page. The front page is left alone."""
        name:
            study
        input:
            PIPELINE.study_files(study),
        message:
            f"Done: see {HERE}/README.md"

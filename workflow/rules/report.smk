rule compare_with_print:
    """Grade each of a paper's published values, each of its tables, and each of its readings."""
    input:
        RESULTS / "{study}/reproduced.parquet",
    output:
        report(RESULTS / "{study}/comparison.csv", category="{study}", subcategory="Against print", labels={"table": "comparison"}),
        report(RESULTS / "{study}/scorecard.csv", category="{study}", subcategory="Against print", labels={"table": "scorecard"}),
        RESULTS / "{study}/agreement.csv",
        RESULTS / "{study}/specification-curve.csv",
    log:
        RESULTS / "logs/{study}/compare.log",
    localrule: True
    resources:
        mem_mb=500,
        runtime=10,
    params:
        *PIPELINE.job_code("compare"),
        job=PIPELINE.compare_job,
    message:
        "Comparing {wildcards.study} with print"
    shell:
        "job compare {params.job:q} &> {log:q}"


rule guides:
    """Run the tutorial and the other two guides, and keep their outputs in them."""
    log:
        RESULTS / "logs/guides.log",
    localrule: True
    params:
        guides=expand("notebooks/{name}.ipynb", name=["tutorial", "rebalance", "your-algorithm"]),
    shell:
        "for guide in {params.guides:q}; do (job notebook {{}} notebook=$guide executed=$guide); done &> {log:q}"


rule write_report:
    """Write report.html, and the front page unless this run leaves out some of its papers."""
    input:
        PIPELINE.report_inputs(),
    output:
        report(RESULTS / "report.html", category="All studies", labels={"page": "report"}),
        PIPELINE.front_page(),
        PIPELINE.used_config(),
    log:
        RESULTS / "logs/report.log",
    localrule: True
    resources:
        mem_mb=500,
        runtime=10,
    params:
        *PIPELINE.job_code("report"),
        job=lambda wildcards: PIPELINE.report_job(),
    message:
        "Writing {output[0]}"
    shell:
        "job report {params.job:q} &> {log:q}"

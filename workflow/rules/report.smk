rule compare_with_print:
    input:
        RULES.compare_inputs,
    output:
        LAYOUT.table("{study}", "comparison"),
        LAYOUT.table("{study}", "agreement"),
    log:
        LAYOUT.logs / "{study}/compare.log",
    threads: 1
    resources:
        mem_mb=500,
        runtime=10,
    params:
        job=RULES.compare_job,
    message:
        "Comparing {wildcards.study} with print"
    shell:
        "job compare {params.job:q} &> {log:q}"


rule write_report:
    input:
        RULES.report_inputs(),
    output:
        RULES.report_outputs(),
    log:
        LAYOUT.logs / "report.log",
    threads: 1
    resources:
        mem_mb=500,
        runtime=10,
    params:
        job=RULES.report_job,
    message:
        "Writing {output[0]}"
    shell:
        "job report {params.job:q} &> {log:q}"

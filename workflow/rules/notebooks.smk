# The notebooks, executed on the run and written as HTML and as Markdown.

NOTEBOOKS = sorted((SHARE / "notebooks").glob("[0-9]*.py"))
NOTEBOOK_NAMES = [notebook.stem for notebook in NOTEBOOKS]


# One job runs them all, since importing the libraries takes longer than most notebooks do.
rule render_notebooks:
    input:
        notebooks=list(map(str, NOTEBOOKS)),
        study=STUDY_JSON,
        tables=[*TABLES.values(), *CLAIMS],
        figures=FIGURE_PNGS,
        audit=rules.audit.input,
        fits=PLAN.fit_files(*PLAN.evaluation_sets()),
        engine=compiled("fast"),
        trial=str(SHARE / "scenarios" / "example-trial.csv"),
        code=modules("documents/notebooks", "stages/documents.py", "api", "trial", "reading"),
    output:
        html=[f"{RESULTS}/notebooks/{name}.html" for name in ("index", *NOTEBOOK_NAMES)],
        markdown=[f"{RESULTS}/notebooks/{name}.md" for name in ("README", *NOTEBOOK_NAMES)],
        images=directory(f"{RESULTS}/notebooks/images"),
    log:
        log_file("render_notebooks"),
    message:
        "Running the notebooks"
    shell:
        f"{STAGE} documents.notebooks {RESULTS} {{input.notebooks:q}} 2> {{log:q}}"


DEFAULT_TARGETS.extend(rules.render_notebooks.output.html)


rule notebooks:
    """The notebooks, and all that they show or link to."""
    input:
        MANIFEST,
        DEFAULT_TARGETS,

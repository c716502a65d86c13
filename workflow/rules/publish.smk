# The snapshot. It is no rule's input or output, so a committed one never passes for a run.

SNAPSHOT = "results/published"
# Run from another folder, `verify` falls back on the checkout's snapshot.
SNAPSHOT_TO_VERIFY = next(filter(Path.is_dir, (Path(SNAPSHOT), SHARE / SNAPSHOT)), Path(SNAPSHOT))
MAY_REPLACE = str(config.get("replace_snapshot")).lower() in ("true", "yes", "1")


rule publish:
    """Refresh results/published from this study's run."""
    input:
        everything=DEFAULT_TARGETS,
        files=[
            *TABLES.values(),
            *(path for path in DEFAULT_TARGETS if path.endswith((".csv", ".png"))),
            *rules.render_notebooks.output.markdown,
            rules.render_notebooks.output.images,
            REPORT_PDF,
            MANIFEST,
        ],
    log:
        log_file("publish"),
    localrule: True
    params:
        mode="replace" if MAY_REPLACE else "refresh",
    message:
        f"Refreshing {SNAPSHOT}"
    shell:
        f"{STAGE} snapshot.refresh {RESULTS} {SNAPSHOT} {{params.mode}} {{input.files:q}} 2> {{log:q}}"


rule verify:
    """Compare this study's tables with results/published, within Monte Carlo error."""
    input:
        tables=list(TABLES.values()),
        manifest=MANIFEST,
    log:
        log_file("verify"),
    localrule: True
    params:
        snapshot=str(SNAPSHOT_TO_VERIFY),
    message:
        "Comparing the run with the snapshot"
    shell:
        f"{STAGE} snapshot.verify {RESULTS} {{params.snapshot:q}} {{input.tables:q}} 2> {{log:q}}"

"""The workflow inside a user's own: with their handlers, and as a module."""

import re

import pytest
from helpers import forked
from helpers.reruns import tables
from helpers.studies import write_study
from helpers.workflow import ROOT, job_counts, run_stages

import biexnex
from biexnex.cli import main

HANDLERS = """
onstart:
    print("my start")

onsuccess:
    print("my success")

onerror:
    print("my error")

rule broken:
    input:
        rules.tables.input,
    shell:
        "false"
"""
SECOND_STUDY = """
module second:
    snakefile:
        SHARE / "Snakefile"
    config:
        {"study": "second/study.yaml"}

use rule * from second as second_*
"""


def run(folder, *arguments, fails=False):
    done = forked.snakemake(folder, [*arguments, "--cores", "2"])
    assert bool(done.returncode) == fails, done.stdout + done.stderr
    return done


def documented_module():
    page = (ROOT / "docs" / "guides" / "install.md").read_text()
    (snakefile,) = (text for text in re.findall(r"(?s)```\w*\n(.*?)```", page) if "module" in text)
    return snakefile


def check_tables(study_file, folder):
    study = biexnex.load_study(study_file)
    plain = run_stages(study, folder / "plain" / study.name).folder
    assert tables(folder / "results" / study.name) == tables(plain)


def test_a_user_s_handlers_run_and_the_results_are_the_same(tmp_path):
    main(["init", str(tmp_path)])
    write_study(tmp_path)
    with (tmp_path / "Snakefile").open("a") as snakefile:
        snakefile.write(HANDLERS)
    assert "my" not in run(tmp_path, "tables", "--dry-run").stdout.split()
    assert not (tmp_path / "results").exists()
    assert run(tmp_path, "tables").stdout == "my start\nmy success\n"
    check_tables(tmp_path / "study.yaml", tmp_path)
    failed = run(tmp_path, "broken", fails=True)
    assert failed.stdout == "my start\nmy error\n" and "Error in rule broken" in failed.stderr


def test_two_studies_run_as_modules_of_one_workflow(tmp_path):
    (tmp_path / "second").mkdir()
    write_study(tmp_path)
    write_study(tmp_path / "second", name="second", seed=9, models=["SA"])
    (tmp_path / "Snakefile").write_text(documented_module() + SECOND_STUDY)
    targets = "basket_tables", "second_tables"
    planned = job_counts(run(tmp_path, "basket_all", "--dry-run"))
    assert {"basket_fit", "basket_draw_figures", "basket_typeset_report"} <= planned.keys()

    assert "The results are in results/demo/" in run(tmp_path, *targets).stderr
    for study_file in ("study.yaml", "second/study.yaml"):
        check_tables(tmp_path / study_file, tmp_path)
    assert "Nothing to be done" in run(tmp_path, *targets).stderr

    write_study(tmp_path / "second", name="second", seed=10, models=["SA"])
    redone = job_counts(run(tmp_path, *targets))
    assert "second_fit" in redone and all(rule.startswith("second_") for rule in redone)
    check_tables(tmp_path / "second/study.yaml", tmp_path)


def test_a_module_s_prefix_is_refused(tmp_path):
    write_study(tmp_path)
    snakefile = documented_module().replace("    config:", '    prefix: "mine"\n    config:')
    (tmp_path / "Snakefile").write_text(snakefile)
    assert "prefix cannot move" in run(tmp_path, "basket_tables", fails=True).stderr


@pytest.mark.parametrize("path", sorted(ROOT.glob("workflow/rules/*.smk")), ids=lambda p: p.name)
def test_no_rule_file_reaches_into_snakemake(path):
    assert not re.search(r"\b(workflow|logger)\.\w", path.read_text())

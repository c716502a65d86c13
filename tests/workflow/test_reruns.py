"""Exactly the right work is redone: each case looks at the jobs that Snakemake plans."""

import os
import re
import shutil

import pytest
from helpers.workflow import ROOT, TINY_STUDY, job_counts, snakemake

from biexnex.store.plan import Plan
from biexnex.store.stored import StoredResults
from biexnex.study import load_study

STAGES = ("simulate", "fit", "decide")
COHORTS = 5  # of the tiny study: two scenarios, one calibration, and two at the larger size
PRESETS = "BHM, BiEXNEX, E-BiEXNEX, IndEXNEX"


@pytest.fixture
def directory(tiny_results, tmp_path):
    return shutil.copytree(tiny_results.parents[1], tmp_path / "a folder")


def plan_after(directory, study):
    (directory / "study.yaml").write_text(study)
    return snakemake(directory, "tables", "--dry-run")


def stages(done):
    return tuple(job_counts(done).get(rule, 0) for rule in STAGES)


def new_fits(done):
    """The replicates and the model keys of the fit files that a dry run would make."""
    pattern = r"Missing output files: \S+/fits/\w+/(\d+-\d+)\.fast\.([\w+]+)\.parquet"
    return set(re.findall(pattern, done.stdout + done.stderr))


def test_a_comment_or_a_shard_size_redoes_nothing(directory):
    done = plan_after(directory, f"# a comment\n{TINY_STUDY}shard_size: 30\n")
    assert "Nothing to be done" in done.stdout + done.stderr


def test_a_threshold_redoes_the_decisions_onward(directory):
    done = plan_after(directory, TINY_STUDY + "decision: {joint_threshold: 0.9}\n")
    assert stages(done) == (0, 0, 2)
    assert job_counts(done)["metrics"] == 1


def test_a_prior_redoes_the_fits_of_its_model(directory):
    changed = "{preset: SA, priors: {toxicity_nex: {sd: 2}}}"
    done = plan_after(directory, f"{TINY_STUDY}models: [{PRESETS}, {changed}]\n")
    key = Plan(load_study(directory / "study.yaml"), directory).method_keys["SA"]
    assert stages(done) == (0, COHORTS, 2)
    assert new_fits(done) == {("1-200", key)}


def test_an_edited_scenario_is_redone_alone(directory):
    done = plan_after(directory, TINY_STUDY.replace("[1, 0.8, 1]", "[1, 0.9, 1]"))
    assert stages(done) == (2, 2, 1)  # at both sizes
    assert set(re.findall(r"of scenario (\w+)", done.stdout + done.stderr)) == {"mixed"}


def test_an_added_scenario_is_done_alone(directory):
    added = "  - {name: new, patients_per_arm: 4, toxicity_effect: -1, efficacy_effect: 1}\n"
    assert stages(plan_after(directory, TINY_STUDY + added)) == (1, 1, 1)


def test_more_replicates_fit_only_the_new_ones_even_after_a_part_filled_shard(directory):
    done = plan_after(directory, TINY_STUDY.replace("replicates: 200", "replicates: 250"))
    assert stages(done) == (COHORTS, COHORTS, 2)
    assert {replicates for replicates, _ in new_fits(done)} == {"201-250"}


def test_a_calibration_target_refits_nothing(directory):
    done = plan_after(directory, TINY_STUDY.replace("target: 0.1", "target: 0.05"))
    assert stages(done) == (0, 0, 0)
    assert {"calibrate", "sample_size"} <= job_counts(done).keys()


def test_a_new_size_fits_only_that_size(directory):
    done = plan_after(directory, TINY_STUDY.replace("[1, 3]", "[1, 2, 3]"))
    assert stages(done) == (2, 2, 0)
    assert set(re.findall(r"\((\d+) patients", done.stdout + done.stderr)) == {"104"}


def test_what_is_removed_leaves_no_trace_even_without_snakemakes_records(directory):
    shutil.rmtree(directory / ".snakemake")
    kept = [line for line in TINY_STUDY.splitlines() if not re.search("mixed|sample_size", line)]
    (directory / "study.yaml").write_text("\n".join([*kept, "models: [BHM, IndEXNEX]"]))
    assert stages(snakemake(directory, "tables")) == (0, 0, 1)
    results = StoredResults(directory / "results" / "tiny")
    assert "sample_size" not in results.table_names
    for path in (results.folder / "tables").iterdir():
        assert not re.search("mixed|BiEXNEX|SA", path.read_text()), path.name
    assert len(results.table("go_rates")) == 2 * 2 * 3


def test_a_change_of_source_redoes_the_stage_that_it_belongs_to(directory, tmp_path):
    package = shutil.copytree(ROOT / "src", tmp_path / "checkout" / "src") / "biexnex"
    for shared in ("workflow", "notebooks", "manuscript"):
        (tmp_path / "checkout" / shared).symlink_to(ROOT / shared)
    environment = os.environ | {"PYTHONPATH": str(package.parent)}
    kept = [line for line in TINY_STUDY.splitlines() if not re.search("calibr|size|worst", line)]
    (directory / "study.yaml").write_text("\n".join([*kept, "models: [SA]"]))
    snakemake(directory, "figures", env=environment)

    def plan_after_editing(module):
        with (package / module).open("a") as source:
            source.write("EDITED = True\n")
        return snakemake(directory, "figures", "--dry-run", env=environment)

    redone = job_counts(plan_after_editing("figures/style.py"))
    assert redone and all("figure" in rule for rule in redone)
    assert stages(plan_after_editing("engines/fast/chain.py")) == (0, 2, 2)
    assert stages(plan_after_editing("simulation/generator.py")) == (2, 2, 2)

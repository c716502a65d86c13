import json
import re
import shutil

import pytest
from helpers.figures import paper_settings
from helpers.studies import FLAT, write_study
from helpers.workflow import ROOT, job_counts, snakemake

from biexnex.store.stored import StoredResults


def test_a_bad_study_stops_before_any_job(tmp_path):
    write_study(tmp_path, replicate=5)
    done = snakemake(tmp_path, check=False)
    assert done.returncode != 0
    assert "unknown key 'replicate'; did you mean 'replicates'?" in done.stderr
    assert "Traceback" not in done.stderr and not (tmp_path / "results").exists()


@pytest.mark.parametrize("key", ["stduy", "replicates"])
def test_an_option_that_would_be_ignored_is_refused(tmp_path, key):
    (tmp_path / "options.yaml").write_text(f"{key}: 5\n")
    write_study(tmp_path)
    done = snakemake(tmp_path, "--dry-run", "--configfile", "options.yaml", check=False)
    assert done.returncode != 0 and f"--config {key} has no effect" in done.stdout + done.stderr


def test_names_are_labels_that_reach_no_shell_and_no_path(tmp_path):
    names = ["$(touch made) `touch made`", "../../up/'a' \"b\"", "=1+1 {wildcards.x} %s 肺癌"]
    directory = tmp_path / "a folder"
    directory.mkdir()
    write_study(
        directory,
        models=[{"name": name, "preset": "SA"} for name in names],
        scenarios=[FLAT | {"name": " ".join(names), "subtrials": names}],
    )
    done = snakemake(directory, "tables", "--printshellcmds")
    commands = [line for line in (done.stdout + done.stderr).splitlines() if " -m biexnex" in line]
    assert commands and not any(re.search("touch made|up/|肺癌", line) for line in commands)
    assert [path.name for path in tmp_path.iterdir()] == ["a folder"]
    assert {path.name for path in directory.iterdir()} == {".snakemake", "results", "study.yaml"}
    assert all(re.fullmatch(r"[\w.+-]+", p.name, re.A) for p in directory.glob("results/**/*"))
    rates = StoredResults(directory / "results" / "demo").table("go_rates")
    assert list(rates.model.unique()) == list(rates.subtrial.unique()) == names
    assert set(rates.scenario) == {" ".join(names)}


def test_a_truncated_shard_stops_the_run_by_name_and_is_remade_once_deleted(tiny_results, tmp_path):
    directory = shutil.copytree(tiny_results.parents[1], tmp_path / "copy")
    folder = directory / "results" / "tiny"
    cohorts = json.loads((folder / "index.json").read_text())["cohorts"]
    key = next(key for key, cohort in cohorts.items() if cohort["scenario"] == "mixed")
    (shard,) = (folder / "fits" / key).iterdir()
    shard.write_bytes(shard.read_bytes()[:5000])
    done = snakemake(directory, "tables", check=False)
    assert done.returncode != 0
    assert f"{shard.relative_to(directory)} is truncated or damaged" in done.stdout + done.stderr
    shard.unlink()
    assert job_counts(snakemake(directory, "tables"))["fit"] == 1
    for table in (tiny_results / "tables").iterdir():
        assert (folder / "tables" / table.name).read_bytes() == table.read_bytes()


def test_the_paper_study_is_planned_at_a_million_replicates(tmp_path):
    paper = (ROOT / "scenarios" / "paper.yaml").read_text()
    (tmp_path / "study.yaml").write_text(paper.replace("replicates: 10000", "replicates: 1000000"))
    assert job_counts(snakemake(tmp_path, "--dry-run"))["fit"] == (21 + 7) * 100
    assert not (tmp_path / "results").exists()


def test_the_pymc_engine_gets_small_jobs_of_one_model_and_is_compiled_once(tmp_path):
    write_study(tmp_path, engine="pymc", models=["BHM", "SA"])
    jobs = job_counts(snakemake(tmp_path, "tables", "--dry-run"))
    assert jobs["fit"] == 2 * 2 * 2 and jobs["compile_engine"] == 1


def test_the_linter_finds_only_what_the_architecture_page_gives_a_reason_for(tmp_path):
    example = ROOT / "scenarios" / "example.yaml"
    done = snakemake(tmp_path, "--lint", "text", study=example, check=False)
    titles = set(re.findall(r"^ +\* (.+)", done.stdout + done.stderr, re.M))
    assert titles, done.stderr
    page = (ROOT / "docs" / "architecture.md").read_text()
    explained = re.findall(r"^\| `(.+?)`", page.split("## Lint")[1], re.M)
    assert {title for title in titles if not title.startswith(tuple(explained))} == set()


def test_claims_on_another_design_stop_the_run_before_any_job(tmp_path):
    write_study(tmp_path, **paper_settings() | {"models": ["SA"]})
    done = snakemake(tmp_path, check=False)
    assert done.returncode
    assert "lacks the model BHM" in done.stdout + done.stderr
    assert not (tmp_path / "results").exists()

"""No table or document stands under settings that did not make it."""

import os
import shutil
import time

import pandas as pd
import pytest
from helpers.workflow import TINY_STUDY, job_counts, snakemake

from biexnex.store.stored import StoredResults

OTHER = (
    "\n".join(
        line
        for line in TINY_STUDY.splitlines()
        if not line.startswith(("calibration", "sample_size"))
    )
    .replace("seed: 7", "seed: 8")
    .replace("replicates: 200", "replicates: 230")
    + "\nmodels: SA\n"
)


@pytest.mark.parametrize("how", ["copied", "from the future", "touched"])
def test_another_study_is_run_whatever_the_files_times_and_records_say(tiny_results, tmp_path, how):
    directory = shutil.copytree(tiny_results.parents[1], tmp_path / "copy")
    folder = directory / "results" / "tiny"
    for name in ("report.pdf", "tables/mine.csv"):
        (folder / name).write_text("old")
    (directory / "study.yaml").write_text(OTHER)
    if how != "touched":
        shutil.rmtree(directory / ".snakemake")
        os.utime(directory / "study.yaml", (0, 0))
        for path in folder.rglob("*"):
            is_ahead = how == "from the future" and path.suffix != ".compiled"
            os.utime(path, (time.time() + (3600 if is_ahead else -5),) * 2)
    else:
        assert "--touch cannot" in snakemake(directory, "tables", "--touch").stderr
        assert StoredResults(folder).study.seed == 7
    done = snakemake(directory, "tables")
    results = StoredResults(folder)
    assert set(results.table("go_rates")["replicates"]) == {230} and results.study.seed == 8
    assert not (folder / "report.pdf").exists() and "calibration" not in results.table_names
    assert (folder / "tables" / "mine.csv").exists()

    said = done.stdout + done.stderr
    assert "mean" in said and "The results are in results/tiny/" in said
    assert "Finished jobid" not in said and ".parquet" not in said


def test_a_file_asked_for_by_name_is_remade_too(tiny_results, tmp_path):
    directory = shutil.copytree(tiny_results.parents[1], tmp_path / "copy")
    shutil.rmtree(directory / ".snakemake")
    (directory / "study.yaml").write_text(OTHER)
    os.utime(directory / "study.yaml", (0, 0))
    table = "results/tiny/tables/go_rates.csv"
    snakemake(directory, table)
    assert set(pd.read_csv(directory / table)["replicates"]) == {230}
    assert "Nothing to be done" in snakemake(directory, table).stderr


@pytest.mark.parametrize("lost", ["index.json", "study.json", "settings/[0-9a-f]*.json"])
def test_lost_settings_are_written_again_and_nothing_is_refitted(tiny_results, tmp_path, lost):
    directory = shutil.copytree(tiny_results.parents[1], tmp_path / "copy")
    files = {path: path.read_bytes() for path in (directory / "results" / "tiny").glob(lost)}
    for path in files:
        path.unlink()
    jobs = job_counts(snakemake(directory, "results/tiny/tables/go_rates.csv"))
    assert jobs == {"resolve_study": 1, "metrics": 1}
    assert files and all(path.read_bytes() == content for path, content in files.items())

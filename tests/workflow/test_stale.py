"""No table or document stands under settings that did not make it."""

import os
import shutil
import time

import pytest
from helpers.workflow import TINY_STUDY, snakemake

from biexnex.store.results import Results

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


@pytest.mark.parametrize("how", ["copied", "touched"])
def test_another_study_is_run_whatever_the_files_times_and_records_say(tiny_results, tmp_path, how):
    directory = shutil.copytree(tiny_results.parents[1], tmp_path / "copy")
    folder = directory / "results" / "tiny"
    for name in ("report.pdf", "tables/mine.csv"):
        (folder / name).write_text("old")
    (directory / "study.yaml").write_text(OTHER)
    if how == "copied":
        shutil.rmtree(directory / ".snakemake")
        os.utime(directory / "study.yaml", (0, 0))
        for path in folder.rglob("*"):
            os.utime(path, (time.time() - 5,) * 2)
    else:
        assert "--touch cannot" in snakemake(directory, "tables", "--touch").stderr
        assert Results(folder).study.seed == 7
    done = snakemake(directory, "tables")
    results = Results(folder)
    assert set(results.table("go_rates")["replicates"]) == {230} and results.study.seed == 8
    assert not (folder / "report.pdf").exists() and not results.has_table("calibration")
    assert (folder / "tables" / "mine.csv").exists()

    said = done.stdout + done.stderr
    assert "mean" in said and "The results are in results/tiny/" in said
    assert "Finished jobid" not in said and ".parquet" not in said

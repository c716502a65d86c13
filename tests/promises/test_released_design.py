"""Both promises, for what came with one design: exact studies, accrual and design.yaml."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
from helpers import forked

import biexnex

FOLDER = Path(__file__).parent / "fc47d12" / "folder"
STUDIES = {"exact": "study.yaml", "accrual": "accrual.yaml"}
# Sentences may be put better, and a bound or a threshold is only as exact as its tolerance.
WORDS, TOLERANCE = ["note"], 2e-4


def assert_holds(now, then, name):
    """It may have gained columns."""
    then = then.drop(columns=WORDS, errors="ignore")
    pd.testing.assert_frame_equal(
        now[then.columns], then, check_dtype=False, atol=TOLERANCE, obj=name
    )


@pytest.mark.parametrize("name", STUDIES)
def test_the_released_study_opens_whole_and_is_evaluated_as_it_was(name):
    results = FOLDER / "results" / name
    stored, again = biexnex.open_run(results), biexnex.evaluate(FOLDER / STUDIES[name])
    assert stored.tables == sorted(path.stem for path in (results / "tables").iterdir())
    for table in set(stored.tables) - {"audit"}:
        assert_holds(again.table(table), stored.table(table), table)
    for scenario in stored.study.scenarios:
        assert_holds(again.trials(scenario.name), stored.trials(scenario.name), "trials")
        assert_holds(again.fits(scenario.name), stored.fits(scenario.name), "fits")
    assert list(map(repr, again.designs)) == list(map(repr, stored.designs))


@pytest.mark.filterwarnings("ignore:the design's error rates may not hold")
@pytest.mark.parametrize("settings", ["results/exact/design.yaml", "results/exact"])
@pytest.mark.parametrize(("trial", "look"), [("look", 1), ("final", "final")])
def test_the_released_design_gives_the_released_analysis(settings, trial, look, analyse):
    arguments = "--settings", FOLDER / settings, "--look", look, "--format", "csv"
    done = analyse(FOLDER / f"{trial}.csv", *arguments)
    assert "edited" not in done.err
    then = pd.read_csv(FOLDER / f"{trial}-results.csv", keep_default_na=False)
    assert_holds(done.table(), then, trial)


def test_the_released_folder_of_an_exact_study_runs_and_loses_nothing(tmp_path):
    folder = shutil.copytree(FOLDER, tmp_path / "old study")
    shutil.rmtree(folder / "results" / "exact" / "tables")
    done = forked.snakemake(folder, ["tables", "-c1"])
    assert done.returncode == 0, done.stdout + done.stderr

    then, now = (each / "results" / "exact" for each in (FOLDER, folder))
    for path in [*then.rglob("*.parquet"), *then.glob("searches/*")]:
        assert (now / path.relative_to(then)).read_bytes() == path.read_bytes()
    assert_holds(*(biexnex.open_run(each).table("choice") for each in (now, then)), "choice")

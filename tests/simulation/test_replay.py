import io
import shutil

import numpy as np
import pandas as pd
import pytest

from biexnex.cli import main
from biexnex.engines.contract import FIT_COLUMNS
from biexnex.store.stored import StoredResults
from biexnex.support.output import read_csv


@pytest.fixture
def study(tiny_results, tmp_path, monkeypatch):
    """A study file in a working directory that has no results."""
    monkeypatch.chdir(tmp_path)
    return shutil.copy(tiny_results.parents[1] / "study.yaml", "study.yaml")


def printed_table(capsys, *arguments):
    assert main([*arguments, "--format", "csv"]) == 0
    return read_csv(io.StringIO(capsys.readouterr().out))


@pytest.mark.parametrize("replicate", [1, 137, 200])
def test_a_replayed_trial_has_the_stored_fit_and_decisions(study, tiny_results, capsys, replicate):
    table = printed_table(capsys, "replay", study, "mixed", str(replicate))
    results = StoredResults(tiny_results)
    assert list(table["model"].unique()) == [model.name for model in results.study.models]
    for model, rows in table.groupby("model"):
        stored = results.fits("mixed", model)
        for column in FIT_COLUMNS:
            # The CSV has eight digits, a hair fewer than single precision can need.
            np.testing.assert_allclose(rows[column], stored[column][replicate - 1], rtol=1e-7)
        for rule in results.study.rules:
            decided, _ = results.source.gos(results.study.scenario("mixed"), model, rule)
            assert list(rows[f"go_{rule.name}"]) == list(decided[replicate - 1])


def test_the_patients_are_those_that_the_study_fitted(study, tiny_results, capsys):
    replayed = printed_table(capsys, "replay", study, "mixed", "5", "--model", "SA")
    patients = pd.read_csv("tiny-mixed-5.csv")
    assert list(patients.columns) == ["subtrial", "arm", "toxicity", "efficacy"]
    assert list(patients.groupby(["subtrial", "arm"], sort=False).size()) == [10] * 4 + [6] * 2
    analysed = printed_table(capsys, "analyse", "tiny-mixed-5.csv", "--model", "SA")
    assert list(analysed["subtrial"]) == ["lung", "breast", "colon"]
    for column in ("p_safe", "p_effective", "p_joint"):
        np.testing.assert_allclose(analysed[column], replayed[column], atol=0.01)


def test_it_says_whether_the_stored_fit_is_identical(study, tiny_results, capsys, monkeypatch):
    arguments = ["replay", str(tiny_results / "study.json"), "flat", "77"]
    assert main(arguments) == 0
    assert capsys.readouterr().err.count("identical to the fit stored") == 5

    monkeypatch.setattr(
        "biexnex.simulation.schedules.schedule.engine_keys", lambda *_: np.array([1], np.uint64)
    )
    assert main([*arguments, "--model", "BHM"]) == 0
    assert "BHM: differs from the fit stored" in capsys.readouterr().err


def test_fits_of_other_settings_are_not_compared(study, tiny_results, tmp_path, capsys):
    (tmp_path / "results").symlink_to(tiny_results.parent)
    (tmp_path / study).write_text((tmp_path / study).read_text().replace("seed: 7", "seed: 8"))
    assert main(["replay", study, "flat", "1", "--model", "SA"]) == 0
    assert "SA: not compared" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["mixde", "1"], "'mixed'"),
        (["mixed", "0"], "1 to 200"),
        (["mixed", "201"], "1 to 200"),
        (["mixed", "1", "--model", "BMH"], "'BHM'"),
        (["mixed", "1", "--output", "study.yaml"], ".csv"),
    ],
)
def test_a_bad_request_is_refused_and_writes_nothing(study, tmp_path, capsys, arguments, cause):
    before = (tmp_path / study).read_text()
    assert main(["replay", study, *arguments]) == 2
    assert cause in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.iterdir()] == [before]


def test_a_file_is_replaced_only_when_named(study, tmp_path):
    mine = tmp_path / "tiny-flat-1.csv"
    mine.write_text("my notes")
    arguments = ["replay", study, "flat", "1", "--model", "SA"]
    assert main(arguments) == 2
    assert mine.read_text() == "my notes"
    assert main([*arguments, "--output", mine.name]) == 0
    assert main(arguments) == 0


def test_awkward_names_stay_text_and_stay_in_the_folder(study, tmp_path, capsys):
    text = (tmp_path / study).read_text()
    text = text.replace("name: mixed", 'name: "../a b"')
    (tmp_path / study).write_text(text.replace("lung, breast, colon", '"=1+1", "007", "NA"'))
    printed_table(capsys, "replay", study, "../a b", "3", "--model", "SA")
    (written,) = tmp_path.glob("*.csv")
    analysed = printed_table(
        capsys, "analyse", written.name, "--model", "SA", "--accept", "missing-subtrial"
    )
    assert list(analysed["subtrial"]) == ["=1+1", "007", "NA"]

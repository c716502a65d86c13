"""`biexnex analyse`, from the file to standard output."""

import json
import os
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import yaml
from helpers.trials import DATA, HOSTILE_NAMES, real_trial, save

import biexnex
from biexnex.model.families import preset
from biexnex.trial import fitting
from biexnex.trial.convergence import convergence_warnings

TRIAL = DATA / "trials" / "scenario-IIb.csv"
CSV = ("--format", "csv")
PROBABILITIES = ["p_safe", "p_effective", "p_joint"]
WEIGHTS = ["w_both", "w_toxicity", "w_efficacy", "w_neither"]
EFFICACY = ["efficacy_lower", "efficacy_median", "efficacy_upper"]


def reference(trial, model=None):
    rows = pd.read_csv(DATA / "posteriors.csv").query("trial == @trial")
    return rows if model is None else rows.query("model == @model")


def assert_close(got, expected, columns, tolerance):
    np.testing.assert_allclose(got[columns], expected[columns], rtol=0, atol=tolerance)


def test_all_models_match_the_reference_and_apply_both_rules(analyse):
    outcome = analyse(TRIAL, "--model", "all", *CSV)
    table, expected = outcome.table(), reference("scenario-IIb")
    assert outcome.err == ""
    assert table[["model", "subtrial"]].values.tolist() == (
        expected[["model", "subtrial"]].values.tolist()
    )
    assert_close(table, expected, PROBABILITIES, 0.01)
    assert_close(table, expected, WEIGHTS, 0.02)
    assert table.filter(like="mcse").max(axis=None) <= 0.002
    assert table.go_joint.equals(table.p_joint > 0.95)
    assert table.go_separate.equals((table.p_safe > 0.95) & (table.p_effective > 0.95))


def test_json_csv_and_python_agree_and_the_seed_matters(analyse):
    table = analyse(TRIAL, *CSV).table()
    assert set(table.model) == {"E-BiEXNEX"}
    as_json = pd.DataFrame(json.loads(analyse(TRIAL, "--format", "json").out))
    for other in (as_json, biexnex.analyse(TRIAL)):
        pd.testing.assert_frame_equal(table, other, check_dtype=False, rtol=1e-7)
    assert not table.p_joint.equals(analyse(TRIAL, "--seed", 2, *CSV).table().p_joint)


def test_the_real_trial_in_every_form(analyse, tmp_path):
    patients = pd.read_csv(real_trial())
    expected = analyse(real_trial(), *CSV)
    assert "efficacy is missing for 164 of 823" in expected.err
    assert_close(expected.table(), reference("opt", "E-BiEXNEX"), PROBABILITIES, 0.01)
    summaries = patients.groupby(["subtrial", "arm"], sort=False).agg(
        n=("toxicity", "size"),
        toxicities=("toxicity", "sum"),
        n_efficacy=("efficacy", "count"),
        mean=("efficacy", "mean"),
        sd=("efficacy", "std"),
    )
    forms = {"a.xlsx": patients, "a.xpt": patients, "arms.csv": summaries.reset_index()}
    for name, table in forms.items():
        got = analyse(save(table, tmp_path / name), *CSV).table()
        pd.testing.assert_frame_equal(got, expected.table(), rtol=1e-5)


def test_sorting_the_file_changes_no_digit():
    patients = pd.read_csv(TRIAL)
    shuffled = biexnex.analyse(patients.sample(frac=1, random_state=1))
    assert shuffled.subtrial.tolist() != sorted(shuffled.subtrial)
    pd.testing.assert_frame_equal(
        shuffled.sort_values("subtrial", ignore_index=True), biexnex.analyse(patients)
    )


@pytest.mark.parametrize("sign", [1, -1])
def test_other_units_give_the_same_answer_in_those_units(analyse, tmp_path, sign):
    patients = pd.read_csv(TRIAL)
    path = save(patients.assign(efficacy=sign * 100 * patients.efficacy + 140), tmp_path / "a.csv")
    flags = ["--efficacy-scale", 100, "--efficacy-centre", 140, *["--lower-is-better"] * (sign < 0)]
    got = analyse(path, *flags, "--efficacy-margin", 50, *CSV).table()
    expected = analyse(TRIAL, "--efficacy-margin", 0.5, *CSV).table()
    assert_close(got, expected, PROBABILITIES + WEIGHTS, 1e-5)
    np.testing.assert_allclose(got[EFFICACY[::sign]], sign * 100 * expected[EFFICACY], atol=0.01)
    assert (
        expected.p_effective < reference("scenario-IIb", "E-BiEXNEX").p_effective.values - 0.1
    ).any()


def test_a_scale_conflict_stops_with_advice_that_works(analyse, tmp_path):
    patients = pd.read_csv(TRIAL)
    path = save(patients.assign(efficacy=12 * patients.efficacy + 100), tmp_path / "mmHg.csv")
    refused = analyse(path)
    assert (refused.status, refused.out) == (2, "")
    advice = refused.err.partition("Try ")[2].partition(":")[0].split()
    assert analyse(path, *advice)[::2] == (0, "")
    regardless = analyse(path, "--allow-scale-conflict")
    assert regardless.status == 0
    assert "warning: efficacy is not on the scale of the priors" in regardless.err
    with pytest.raises(biexnex.InputError, match="efficacy_scale="):
        biexnex.analyse(path)


def test_a_decision_at_its_threshold_is_marked(analyse):
    first = analyse(TRIAL, *CSV).table().iloc[2]
    for errors, marked in ((1.5, True), (-1.5, True), (2.5, False)):
        flags = ["--joint-threshold", first.p_joint + errors * first.mcse_joint]
        flags += ["--toxicity-threshold", first.p_safe + errors * first.mcse_safe]
        flags += ["--efficacy-threshold", 0.001]
        row = analyse(TRIAL, *flags, *CSV).table().iloc[2]
        assert row.go_joint == row.go_separate == (errors < 0)
        assert row.borderline_joint == row.borderline_separate == marked
        decisions = analyse(TRIAL, *flags).out.partition(": decisions")[2]
        line = next(x for x in decisions.splitlines() if x.startswith("S3"))
        assert line.count("*") == 2 * marked


def test_flags_and_a_settings_file_say_the_same_and_flags_win(analyse, tmp_path):
    settings = {
        "seed": 7,
        "models": [{"name": "wary", "preset": "BiEXNEX", "exchangeability": 0.2}, "SA"],
        "priors": {"toxicity_nex": {"sd": [1, 1, 1, 2, 2, 2]}},
        "decision": {"toxicity_margin": 0.4, "joint_threshold": 0.99},
    }
    (path := tmp_path / "plan.yaml").write_text(yaml.safe_dump(settings))
    from_file = analyse(TRIAL, "--settings", path, "--joint-threshold", 0.6, *CSV).table()
    flags = "--model biexnex --model SA --seed 7 --exchangeability 0.2 --toxicity-margin 0.4"
    flags += " --joint-threshold 0.6 --prior toxicity_nex.sd=1,1,1,2,2,2"
    from_flags = analyse(TRIAL, *flags.split(), *CSV).table()
    assert from_file.model.unique().tolist() == ["wary", "SA"]
    pd.testing.assert_frame_equal(from_file.iloc[:, 1:], from_flags.iloc[:, 1:])
    assert from_file.go_joint.equals(from_file.p_joint > 0.6)


def test_lists_of_priors_follow_the_file_or_a_studys_names():
    patients = pd.read_csv(TRIAL).query("subtrial <= 'S3'")[::-1]
    model = {"preset": "BiEXNEX", "exchangeability": [1, 0.5, 0]}
    by_position = biexnex.analyse(patients, model).set_index("subtrial").w_both
    assert by_position[["S3", "S1"]].tolist() == pytest.approx([1, 0])
    design = {"patients_per_arm": 9, "control_toxicity": 0.3, "control_efficacy": 3}
    design |= {"efficacy_sd": 1, "latent_correlation": 0, "subtrials": ["S1", "S2", "S3"]}
    study = {"name": "s", "seed": 1, "replicates": 100, "design": design, "models": [model]}
    study["scenarios"] = [{"name": "null", "toxicity_effect": 0, "efficacy_effect": 0}]
    by_name = biexnex.analyse(patients, settings=study).set_index("subtrial")
    assert by_name.w_both[["S1", "S3"]].tolist() == pytest.approx([1, 0])
    assert by_name.iterations.min() >= biexnex.analyse(patients, "SA").iterations.min()
    with pytest.raises(biexnex.InputError, match="name them alike"):
        biexnex.analyse(patients.replace({"subtrial": {"S1": "Lung"}}), settings=study)


def test_the_sweep_passes_through_the_reference_and_ends_in_bhm(analyse):
    sweep = analyse(TRIAL, "--model", "IndEXNEX", "--model", "BiEXNEX", "--sensitivity", *CSV)
    at = dict(list(sweep.table().groupby(["model", "exchangeability"])))
    assert len(at) == 22
    for point, model in {
        ("IndEXNEX", 0): "SA",
        ("BiEXNEX", 0.5): "BiEXNEX",
        ("BiEXNEX", 1): "BHM",
    }.items():
        assert_close(at[point], reference("scenario-IIb", model), PROBABILITIES, 0.01)


def test_the_terminal_says_where_a_decision_turns(analyse):
    flags = (TRIAL, "--sensitivity", "--precision", "study", "--joint-threshold", 0.6)
    sweep = analyse(*flags, *CSV).table()
    lines = analyse(*flags).out.partition("decisions by prior weight")[2].splitlines()[3:9]
    turns = sweep.groupby("subtrial").go_joint.nunique() > 1
    assert turns.any() and not turns.all()
    for line, turn in zip(lines, turns, strict=True):
        joint = line.split("  ", 1)[1].strip().split("  ")[0]
        assert ("Go" in joint and "No-go" in joint) == turn


def test_a_fit_that_did_not_converge_is_shown_and_warned_of(analyse, monkeypatch):
    fit_arms = fitting.fit_arms

    def unconverged(*arguments, **options):
        fits = fit_arms(*arguments, **options)
        return fits | {"converged": np.zeros_like(fits["converged"])}

    monkeypatch.setattr(fitting, "fit_arms", unconverged)
    outcome = analyse(TRIAL)
    assert "DID NOT CONVERGE" in outcome.out
    assert "warning: the fit of 'E-BiEXNEX' did not converge" in outcome.err
    with pytest.warns(biexnex.ConvergenceWarning):
        biexnex.analyse(TRIAL)


def test_the_warning_of_chains_that_disagree_gives_their_diagnostics():
    noise = np.random.default_rng(1).normal(size=(4, 500, 2))
    stuck = noise + 10 * (np.arange(4) == 0)[:, None, None]
    fit = fitting.Fit(
        preset("BHM"),
        pd.DataFrame({"converged": [False, False]}),
        {"toxicity_effect": noise, "efficacy_effect": stuck},
        {"diverging": np.eye(4, 500, dtype=bool)},
    )
    (warning,) = convergence_warnings([fit])
    r_hat, ess = re.search(r"R-hat up to (.*), ESS down to (.*), 4 divergences", warning).groups()
    assert float(r_hat) > 1.4
    assert int(ess) < 20


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--model EBiEXNEX", "did you mean 'E-BiEXNEX'"),
        ("--joint-threshold 95", "joint_threshold: must be less than 1"),
        ("--efficacy-scale 0", "efficacy_scale: must be greater than 0"),
        ("--efficacy-margin nan", "efficacy_margin"),
        ("--exchangeability 0.1,0.2", "2 values, but there are 6 subtrials"),
        ("--prior efficacy_heterogenity.scale=1", "did you mean 'efficacy_heterogeneity'"),
        ("--prior scale", "KEY=VALUE"),
        ("--model SA --sensitivity", "no prior weight"),
        ("--model all --draws draws.nc", "one model"),
        ("--report other.csv", "a report is .html"),
        ("--report a.html --draws a.html", "overwrite"),
        ("--settings absent.yaml", "absent.yaml"),
    ],
)
def test_bad_options_exit_2_with_the_cause(analyse, tmp_path, monkeypatch, flags, cause):
    monkeypatch.chdir(tmp_path)
    outcome = analyse(TRIAL, *flags.split())
    assert (outcome.status, outcome.out, list(tmp_path.iterdir())) == (2, "", [])
    assert cause in outcome.err


def test_a_pipe_in_an_ascii_locale_keeps_names_as_text_and_loads_no_plotting():
    names = dict(zip(pd.read_csv(TRIAL).subtrial.unique(), HOSTILE_NAMES, strict=True))
    patients = pd.read_csv(TRIAL).replace({"subtrial": names}).to_csv(index=False)
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "biexnex", "analyse", "-", *CSV],
        input=patients.encode(),
        capture_output=True,
        env=os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"},
        check=True,
    )
    written = [line.split(",")[1] for line in done.stdout.decode().splitlines()[1:]]
    assert written == [name.replace("=", "'=") for name in HOSTILE_NAMES]
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.decode().splitlines()}
    assert "pandas" in imported
    assert not imported & {"matplotlib", "pymc", "xarray", "openpyxl"}

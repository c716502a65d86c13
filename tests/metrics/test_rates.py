import shutil

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binomtest

from biexnex import open_run
from biexnex.documents.summary import closing_notes
from biexnex.metrics.estimation import diagnostics_row, estimation_row
from biexnex.metrics.rates import Decisions, difference_rows, events, go_rate_rows, trial_rate_rows
from biexnex.model.decisions import Decision
from biexnex.model.rules import Joint, Separate
from biexnex.store.stored import StoredResults
from biexnex.support.output import write_csv

NAMES, DESIRABLE = "abc", (True, True, False)


def test_each_rule_needs_its_own_probabilities_strictly_above_their_thresholds():
    fits = {
        "p_safe": np.array([0.95, 0.8, 0.85, 0.99]),
        "p_effective": np.array([0.95, 0.99, 0.91, 0.9]),
        "p_joint": np.array([0.91, 0.8, 0.78, 0.9]),
    }
    decision = Decision(joint_threshold=0.9, toxicity_threshold=0.8, efficacy_threshold=0.9)
    assert Joint().go(fits, decision).tolist() == [True, False, False, False]
    assert Separate().go(fits, decision).tolist() == [True, False, True, False]
    assert Separate().evidence(fits).tolist() == [0.95, 0.8, 0.85, 0.9]


def test_rates_of_four_trials():
    gos = np.array([[1, 1, 0], [1, 0, 1], [0, 0, 0], [1, 0, 0]], bool)
    rows = go_rate_rows(Decisions(events(gos, DESIRABLE)), NAMES, DESIRABLE)
    assert [row["go_rate"] for row in rows] == [0.75, 0.25, 0.25]
    assert rows[0]["mcse"] == pytest.approx(np.sqrt(0.75 * 0.25 / 4))
    whole = trial_rate_rows(Decisions(events(gos, DESIRABLE)), DESIRABLE)
    assert {row["measure"]: row["value"] for row in whole} == {
        "overall_error": 0.25,
        "mean_error": 0.25,
        "any_correct_go": 0.75,
        "mean_power": 0.5,
        "correct_decisions": (3 + 1 + 1 + 2) / 4,
    }


def test_errors_match_the_spread_over_studies_with_correlated_subtrials_and_models():
    random = np.random.default_rng(1)
    rows = []
    for _ in range(400):
        score = random.normal(size=(300, 1)) + 0.5 * random.normal(size=(300, 3))
        first = Decisions(events(score > 0, DESIRABLE))
        second = Decisions(events(score + 0.3 * random.normal(size=(300, 3)) > 0.2, DESIRABLE))
        rows += trial_rate_rows(first, DESIRABLE)
        for row in difference_rows({"first": first, "second": second}, NAMES, DESIRABLE):
            rows.append(row | {"value": row["difference"]})
    groups = pd.DataFrame(rows).groupby(["model", "measure", "subtrial"], dropna=False)
    assert groups.mcse.mean().to_numpy() == pytest.approx(groups.value.std().to_numpy(), rel=0.13)


def test_estimation_agrees_with_normal_theory():
    median = np.random.default_rng(2).normal(1.3, 0.4, 200_000)
    row = estimation_row(1.0, median, median - 0.7, median + 0.7)
    root = np.sqrt(200_000)
    squared_error_sd = np.sqrt(2 * 0.4**4 + 4 * 0.3**2 * 0.4**2)
    expected = {"bias": 0.3, "rmse": 0.5, "coverage": 0.8351}
    expected |= {"bias_mcse": 0.4 / root, "rmse_mcse": squared_error_sd / (2 * 0.5) / root}
    assert {key: row[key] for key in expected} == pytest.approx(expected, rel=0.01)


def test_unconverged_fits_are_counted_by_trial():
    flags = np.array([[True] * 2, [False] * 2, [False] * 2])
    fits = {"converged": flags, "extended": flags, "iterations": flags, "mcse_joint": flags * 0.01}
    row = diagnostics_row(fits)
    assert (row["fits"], row["not_converged"], row["extended"]) == (3, 2, 1)


def test_the_workflows_tables_follow_from_its_stored_fits(tiny_results):
    results = StoredResults(tiny_results)

    def rows(table, query="True"):
        found = results.table(table).query("scenario == 'mixed' and model == 'BHM'")
        return found if query == "True" else found.query(query)

    fits, alone = (open_run(results.folder).fits("mixed", model) for model in ("BHM", "SA"))
    fits = fits.assign(
        joint=fits.p_joint > 0.95,
        separate=(fits.p_safe > 0.95) & (fits.p_effective > 0.95),
        gain=(fits.p_joint > 0.95) * 1 - (alone.p_joint > 0.95),
    )
    means = fits.groupby("subtrial", sort=False).mean(numeric_only=True)
    assert rows("go_rates").go_rate.tolist() == pytest.approx([*means.joint, *means.separate])
    assert rows("go_rates").desirable.tolist() == [True, True, False] * 2
    paired = rows("power_differences", "rule == 'joint' and reference == 'SA'")
    assert paired.difference[:3].tolist() == pytest.approx(means.gain.tolist())
    bias = rows("estimation", "effect == 'efficacy'").bias
    assert bias.tolist() == pytest.approx((means.efficacy_median - [1, 0.8, 1]).tolist(), abs=1e-5)

    weights = results.table("weights").query("scenario == 'mixed' and model == 'E-BiEXNEX'")
    mixture = results.fits("mixed", "E-BiEXNEX")
    expected = [mixture[f"w_{name}"][:, 0].mean() for name in weights.component[:4]]
    assert weights.weight[:4].tolist() == pytest.approx(expected, abs=1e-5)
    # Two scenarios, one to calibrate on, and a null and a power scenario at the larger size.
    assert results.table("diagnostics").fits.sum() == 5 * 200 * 5


def test_a_run_ends_by_saying_how_many_fits_did_not_converge(tiny_results, tmp_path):
    results = StoredResults(shutil.copytree(tiny_results, tmp_path / "copy"))
    path = results.table_path("diagnostics")
    write_csv(path, [{"fits": 1000, "not_converged": 0}])
    assert not any("converge" in note for note in closing_notes(results))
    write_csv(path, [{"fits": 1000, "not_converged": count} for count in (2, 1)])
    assert next(closing_notes(results)).startswith("3 of 2,000 fits did not converge")


@pytest.mark.parametrize("gos", [0, 1, 37, 200])
def test_a_rate_has_wilsons_interval_even_at_zero_and_one(gos):
    (row,) = go_rate_rows(Decisions(events((np.arange(200) < gos)[:, None], [True])), "a", [True])
    expected = binomtest(gos, 200).proportion_ci(method="wilson")
    assert (row["lower"], row["upper"]) == pytest.approx(expected, abs=1e-7)

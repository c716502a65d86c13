"""`biexnex analyse` on single arms, responses and estimates, with settings by subtrial."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml
from helpers.trials import DATA, frame, patients
from scipy import integrate, special, stats

import biexnex

OUTCOMES = DATA / "outcomes"
IMATINIB = Path(__file__).parents[2] / "scenarios" / "imatinib.csv"
CSV = ("--format", "csv")
RESPONSE = ("--toxicity-type", "none", "--efficacy-type", "binary")
ALONE = {"toxicity_type": "none", "efficacy_type": "binary"}
ESTIMATE = {"toxicity_type": "none", "efficacy_type": "estimate"}
THREE = frame("subtrial,patients,responses\nSkin,20,6\nLung,25,9\nBone,10,2")


@pytest.mark.parametrize(
    "case", list(pd.read_csv(OUTCOMES / "cases.csv").itertuples()), ids=lambda c: c.file
)
def test_two_outcomes_of_other_kinds_match_the_reference(analyse, case):
    got = analyse(OUTCOMES / case.file, *case.flags.split(), *CSV).table()
    expected = pd.read_csv(OUTCOMES / "posteriors.csv").query("file == @case.file")
    expected = expected.query("model == 'E-BiEXNEX'")
    assert got.subtrial.tolist() == expected.subtrial.tolist()
    columns = ["p_safe", "p_effective", "p_joint"]
    np.testing.assert_allclose(got[columns], expected[columns], atol=0.01)
    assert ("toxicity_rate_mean" in got) == ("--reference" in case.flags)


def test_imatinib_under_the_default_priors_and_the_published_ones(analyse):
    flags = (IMATINIB, *RESPONSE, "--reference-efficacy", 0.1, *CSV)
    got = analyse(*flags, "--model", "all").table()
    expected = pd.read_csv(DATA / "one-outcome" / "one-outcome.csv").query("file == 'imatinib'")
    assert got.model.tolist() == expected.model.tolist()
    np.testing.assert_allclose(
        got[["p_joint", "efficacy_rate_mean", "w_efficacy"]], expected.iloc[:, -3:], atol=0.002
    )
    assert not got.mcse_joint.any()
    assert got.filter(regex="safe|toxicity|separate|both").empty

    # bhmbasket's reproduction of Neuenschwander et al. 2016, doi:10.1002/pst.1730
    mean = -1.735 - special.logit(0.1)
    priors = [f"efficacy_ex_mean.mean={mean}", f"efficacy_ex_mean.sd={0.146**-0.5}"]
    priors += [f"efficacy_nex.mean={mean}", f"efficacy_nex.sd={0.128**-0.5}"]
    priors += ["efficacy_heterogeneity.scale=1", "efficacy_heterogeneity.applies_to=sd"]
    got = analyse(*flags, *(f"--prior={prior}" for prior in priors)).table()
    published = [0.1508, 0.0529, 0.127, 0.1885, 0.2051, 0.1314, 0.1767, 0.1786, 0.1302, 0.1573]
    assert got.efficacy_rate_mean.tolist() == pytest.approx(published, abs=0.002)


def chance_above(patients, responses, reference):
    """Under the default prior of an effect that borrows nothing."""

    def density(effect):
        rate = special.expit(special.logit(reference) + effect)
        return stats.binom.pmf(responses, patients, rate) * stats.norm.pdf(effect, 0, 5)

    below, above = (integrate.quad(density, *ends)[0] for ends in ((-20, 0), (0, 20)))
    return above / (below + above)


def test_lists_follow_the_file_or_a_studys_names():
    references, thresholds = [0.1, 0.3, 0.2], [0.999, 0.6, 0.3]
    expected = list(map(chance_above, THREE.patients, THREE.responses, references))
    got = biexnex.analyse(THREE, "SA", reference_efficacy=references, threshold=thresholds, **ALONE)
    assert got.p_effective.tolist() == pytest.approx(expected, abs=0.001)
    assert got.go_joint.tolist() == [False, True, True]

    study = {"name": "s", "seed": 1, "replicates": 9, "decision": {"threshold": thresholds}} | ALONE
    study["design"] = {"subtrials": list(THREE.subtrial), "patients": 20}
    study["design"] |= {"reference_efficacy": references}
    study["scenarios"] = [{"name": "null", "efficacy_effect": 0}]
    shuffled = biexnex.analyse(THREE.iloc[[1, 2, 0]], "SA", settings=study)
    pd.testing.assert_frame_equal(shuffled, got.iloc[[1, 2, 0]].reset_index(drop=True))
    with pytest.raises(biexnex.InputError, match="name them alike"):
        biexnex.analyse(THREE.replace({"Bone": "Colon"}), settings=study)
    with pytest.raises(biexnex.InputError, match="was designed with"):
        biexnex.analyse(THREE, settings=study, efficacy_type="estimate")


def test_clusters_follow_the_file_and_share_a_swept_weight():
    clusters = [{"weight": [0.6, 0.2, 0], "mean": 0}, {"weight": [0.2, 0.6, 0], "mean": 1, "sd": 1}]
    model, keywords = {"preset": "EXNEX", "clusters": clusters}, {"reference_efficacy": 0.2} | ALONE
    got = biexnex.analyse(THREE, model, **keywords)
    assert (got.w_efficacy > 0).tolist() == [True, True, False]
    sweep = biexnex.sensitivity(THREE, model, weights=[0, 0.8], **keywords)
    clusters[0]["weight"][2] = clusters[1]["weight"][2] = 0.4
    expected = [biexnex.analyse(THREE, each, **keywords) for each in ("SA", model)]
    np.testing.assert_allclose(sweep.p_effective, pd.concat(expected).p_effective, atol=0.001)


def test_each_rule_has_a_threshold_for_each_subtrial(analyse):
    flags = [DATA / "files" / "clean.csv", "--precision", "study", "--threshold", "0.5,0.999,0.6"]
    flags += ["--efficacy-threshold", "0.99999,0.5,0.5"]
    got = analyse(*flags, *CSV).table()
    assert got.go_joint.equals(got.p_joint > [0.5, 0.999, 0.6])
    assert got.go_joint.tolist() == [True, False, True]
    assert got.go_separate.equals(
        (got.p_safe > [0.5, 0.999, 0.6]) & (got.p_effective > [0.99999, 0.5, 0.5])
    )
    row = analyse(*flags).out.partition(": decisions")[2].splitlines()[4].split()
    assert [row[0], *row[2:7:2], row[7].rstrip("*")] == ["Breast", "0.999", "0.5", "0.999", "No-go"]


def test_flags_overrule_the_kinds_and_threshold_of_a_settings_file(analyse, tmp_path):
    settings = {"design": {"reference_efficacy": 0.1}, "decision": {"threshold": 0.7}}
    (path := tmp_path / "plan.yaml").write_text(yaml.safe_dump(settings))
    for flags, threshold in (((), 0.7), (("--efficacy-threshold", 0.9), 0.9)):
        got = analyse(IMATINIB, "--settings", path, *RESPONSE, *flags, *CSV).table()
        assert set(got.model) == {"EXNEX"}
        assert got.go_joint.equals(got.p_effective > threshold)


def test_an_estimate_alone_has_a_closed_form_and_a_hazard_a_direction():
    table = frame("subtrial,log HR,se\nA,-0.4,0.2\nB,0.1,0.3")
    got = biexnex.analyse(table, "SA", lower_is_better=True, efficacy_margin=0.1, **ESTIMATE)
    variance = 1 / (1 / 25 + table.se**-2)
    expected = stats.norm.cdf(-0.1, table["log HR"] * variance / table.se**2, variance**0.5)
    np.testing.assert_allclose(got.p_effective, expected, atol=0.001)


def test_a_hazard_is_not_judged_until_its_direction_is_given(analyse, tmp_path):
    (path := tmp_path / "trial.csv").write_text("subtrial,log HR,se\nA,-0.8,0.2\nB,0.8,0.2")
    command = path, "--toxicity-type", "none", "--efficacy-type", "estimate", "--format", "csv"
    asked = analyse(*command)
    assert asked.status == 2 and "'log HR'" in asked.err and "--higher-is-better" in asked.err
    assert list(analyse(*command, "--lower-is-better").table().p_effective > 0.9) == [True, False]
    assert list(analyse(*command, "--higher-is-better").table().p_effective > 0.9) == [False, True]
    with pytest.warns(UserWarning, match="a higher hazard counts as a benefit"):
        biexnex.analyse(path, settings={"lower_is_better": False}, **ESTIMATE)


@pytest.mark.parametrize("rows", ["A,-40,2\nB,-31,3", "A,-9,12\nB,3,8"])
def test_estimates_in_large_units_get_advice_that_works(rows):
    table = frame(f"subtrial,estimate,se\n{rows}")
    with pytest.raises(biexnex.InputError, match="efficacy_scale=") as caught:
        biexnex.analyse(table, "SA", **ESTIMATE)
    scale = float(str(caught.value).partition("efficacy_scale=")[2].partition(":")[0])
    got = biexnex.analyse(table, "SA", efficacy_scale=scale, **ESTIMATE)
    np.testing.assert_allclose(got.efficacy_median, table.estimate, rtol=0.05)


def test_a_single_arms_mean_needs_no_centre():
    treated = patients().query("arm == 'treatment'").assign(efficacy=lambda t: t.efficacy + 140)
    keywords = {"toxicity_type": "none", "reference_efficacy": 143}
    got = biexnex.analyse(treated, "SA", **keywords)
    means = treated.groupby("subtrial", sort=False).efficacy.mean()
    np.testing.assert_allclose(got.efficacy_median, means - 143, atol=0.02)
    with pytest.raises(biexnex.InputError, match=r"the effect is 140\.5"):
        biexnex.analyse(treated, "SA", **keywords | {"reference_efficacy": 3})


def test_draws_of_a_single_arm_are_also_rates(analyse, tmp_path):
    flags = (*RESPONSE, "--reference-efficacy", "0.1,0.3,0.2", "--lower-is-better", *CSV)
    THREE.to_csv(tmp_path / "trial.csv", index=False)
    table = analyse(tmp_path / "trial.csv", *flags, "--draws", tmp_path / "draws.nc").table()
    with xr.open_datatree(tmp_path / "draws.nc") as tree:
        means = tree.posterior["efficacy_rate"].mean(["chain", "draw"])
        np.testing.assert_allclose(means, table.efficacy_rate_mean, atol=0.003)
        assert tree.observed_data["responses"].sel(arm="treatment").values.tolist() == [6, 9, 2]
        assert math.isclose(tree.attrs["reference_efficacy"][1], 0.3)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--reference-efficacy 10", "0.3 for 30%"),
        ("--reference-efficacy 0.1,0.2", "reference_efficacy has 2 values, but there are 10"),
        ("--reference-efficacy 0.1 --threshold 0.9,0.8", "2 values, but there are 10"),
        ("--reference-efficacy 0.1 --reference-toxicity 0.3", "no meaning"),
        ("--reference-efficacy 0.1 --toxicity-margin 0.4", "no meaning"),
        ("--reference-efficacy 0.1 --efficacy-scale 2", "do not apply to binary"),
        ("--reference-efficacy 0.1 --efficacy-type estimate", "already an effect"),
        ("--reference-efficacy 0.1 --joint-threshold 0.9 --efficacy-threshold 0.8", "one rule"),
        ("--toxicity-type binary --model EXNEX", "for one outcome"),
    ],
)
def test_settings_that_do_not_suit_the_trial(analyse, flags, cause):
    outcome = analyse(IMATINIB, *RESPONSE, *flags.split())
    assert (outcome.status, outcome.out) == (2, "")
    assert cause in outcome.err

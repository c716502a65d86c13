import argparse
import pkgutil
import subprocess
import sys

import pandas as pd
import pytest
from helpers.trials import CLEAN, SUMMARIES, frame

import biexnex
from biexnex.cli.analysis_flags import add_analysis_flags
from biexnex.cli.reading_flags import add_reading_flags
from biexnex.store.stored import StoredResults


@pytest.fixture(scope="module")
def study(tiny_results):
    return biexnex.load_study(tiny_results / "study.json")


def test_importing_the_package_loads_nothing_heavy():
    code = "import sys, biexnex; print(*{'numpy', 'pandas', 'pydantic'} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


def test_every_public_name_is_documented_and_no_module_shadows_one():
    modules = {module.name for module in pkgutil.iter_modules(biexnex.__path__)}
    assert not modules & set(biexnex.__all__)
    assert all(getattr(biexnex, name).__doc__ for name in biexnex.__all__)
    assert not hasattr(biexnex, "Case")


def test_read_trial_takes_the_flags_as_keywords_and_reads_its_own_table():
    coded = frame(CLEAN).replace({"arm": {"control": 2, "treatment": 1}})
    arms = biexnex.read_trial(
        coded.rename(columns={"efficacy": "y"}), control=2, efficacy_column="y"
    )
    pd.testing.assert_frame_equal(arms, frame(SUMMARIES), check_dtype=False)
    pd.testing.assert_frame_equal(biexnex.read_trial(arms), arms)
    with pytest.warns(UserWarning, match="left out row 10"):
        biexnex.read_trial(frame(CLEAN + "Total,,4,17.75\n"))
    with pytest.raises(TypeError, match="efficacy_margins"):
        biexnex.analyse(arms, efficacy_margins=1)


def test_every_flag_that_reads_or_analyses_a_trial_is_a_keyword():
    parser = argparse.ArgumentParser()
    add_analysis_flags(parser)
    add_reading_flags(parser)
    flags = vars(parser.parse_args([])).keys() - {"model", "prior", "parameter"}
    with pytest.raises(TypeError, match="'unknown'") as refusal:
        biexnex.analyse(frame(SUMMARIES), unknown=1)
    keywords = str(refusal.value).partition("others are ")[2].split(", ")
    assert sorted(keywords) == sorted([*flags, "priors", "parameters"])


def test_the_verbs_give_the_workflows_go_rates(study, tiny_results):
    fits = biexnex.fit(study, biexnex.simulate(study))
    rates = biexnex.summarise(study, biexnex.decide(study, fits))
    pd.testing.assert_frame_equal(
        rates, StoredResults(tiny_results).table("go_rates")[rates.columns]
    )
    lenient = biexnex.summarise(study, biexnex.decide(study, fits, joint_threshold=0.5))
    gain = (lenient.go_rate - rates.go_rate).groupby(rates.rule)
    assert (gain.min() >= 0).all() and gain.max()["joint"] > 0 == gain.max()["separate"]


def test_simulated_patients_have_the_simulated_summaries(study):
    name = study.scenarios[-1].name
    patients = biexnex.simulate(study, name, [7], patients=True)
    arms = biexnex.simulate(study, name, 10).query("replicate == 7").reset_index(drop=True)
    pd.testing.assert_frame_equal(biexnex.read_trial(patients), arms.iloc[:, 2:])


def test_fit_uses_the_rows_it_is_given(study):
    trials = biexnex.simulate(study, study.scenarios[0].name, 3)
    fits = biexnex.fit(study, trials, "BiEXNEX")
    pd.testing.assert_frame_equal(biexnex.fit(study, trials[::-1], "BiEXNEX"), fits)
    toxic = trials.assign(toxicities=trials.patients * (trials.arm == "treatment"))
    assert biexnex.fit(study, toxic, "BiEXNEX").p_safe.max() < 0.01
    for bad, cause in (
        (trials[1:], "one row for each subtrial and arm"),
        (trials.assign(toxicities=999), "impossible"),
        (trials.drop(columns="efficacy_sd"), "lacks efficacy_sd"),
    ):
        with pytest.raises(biexnex.InputError, match=cause):
            biexnex.fit(study, bad)

import pandas as pd
import pytest
from helpers.trials import DATA, real_trial
from hypothesis import given, settings
from hypothesis import strategies as st

from biexnex.model.endpoint import Endpoint
from biexnex.model.families import Exnex, preset
from biexnex.model.scale_check import ArmEfficacy, find_conflict
from biexnex.reading.options import ReadOptions
from biexnex.reading.reader import read

MODELS = [preset("E-BiEXNEX")]


def design(mean, sd, effect=0.0):
    return {"subtrial 1": (ArmEfficacy(mean, sd), ArmEfficacy(mean + effect, sd))}


@pytest.mark.parametrize("path", sorted(DATA.glob("trials/*.csv")), ids=lambda path: path.stem)
def test_trials_on_the_papers_scale_pass(path):
    assert find_conflict(read(path, ReadOptions()).efficacy(), MODELS, Endpoint()) is None


def test_the_real_trial_passes_until_it_is_rescaled():
    patients = pd.read_csv(real_trial())
    assert find_conflict(read(patients, ReadOptions()).efficacy(), MODELS, Endpoint()) is None
    rescaled = read(patients.assign(efficacy=patients.efficacy * 100 + 140), ReadOptions())
    assert find_conflict(rescaled.efficacy(), MODELS, Endpoint())


@pytest.mark.parametrize(
    ("subtrials", "reason", "advice"),
    [
        (design(140, 2), "the control mean is 140", "--efficacy-centre 140 --efficacy-scale 2:"),
        (design(0, 130), "the SD within arms is 130", "--efficacy-centre 0 --efficacy-scale 130:"),
        (design(0.3, 0.004), "the SD within arms is 0.004", "--efficacy-scale 0.004:"),
        (design(0, 1, effect=50), "differ by 50", "--efficacy-scale 5:"),
    ],
)
def test_a_conflict_comes_with_its_reason_and_a_remedy(subtrials, reason, advice):
    message = find_conflict(subtrials, MODELS, Endpoint()).as_flags()
    assert reason in message
    assert advice in message


def test_priors_in_the_users_units_are_no_conflict():
    priors = {"efficacy_baseline": {"mean": 140, "sd": 20}, "efficacy_variance_scale": 400}
    models = [Exnex(name="mmHg", preset="SA", priors=priors)]
    assert find_conflict(design(140, 15), models, Endpoint()) is None
    # Where lower is better, priors apply to the outcome with its sign reversed.
    assert find_conflict(design(140, 15), models, Endpoint(lower_is_better=True))


@settings(derandomize=True, max_examples=100, deadline=None)
@given(st.floats(-1e6, 1e6), st.floats(1e-4, 1e5), st.floats(-1e3, 1e3), st.booleans())
def test_the_remedy_removes_the_conflict(mean, sd, effect_in_sds, lower_is_better):
    subtrials = design(mean, sd, sd * effect_in_sds / 10)
    endpoint = Endpoint(lower_is_better=lower_is_better)
    if conflict := find_conflict(subtrials, MODELS, endpoint):
        endpoint = conflict.remedy
    assert endpoint.lower_is_better == lower_is_better
    assert find_conflict(subtrials, MODELS, endpoint) is None

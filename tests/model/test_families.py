import pytest

from biexnex.model.families import FAMILIES, model_from, preset
from biexnex.model.outcomes import outcomes_of
from biexnex.study import Analysis, validated
from biexnex.support.errors import InputError

RESPONSE = outcomes_of("none", "binary")
EVERY_PRESET = [name for family in FAMILIES for name in family.presets]


@pytest.mark.parametrize("name", EVERY_PRESET)
def test_a_stored_model_comes_back_in_its_family(name):
    model = preset(name.upper())
    assert model.name == name
    assert model_from(model.model_dump(mode="json")) == model


@pytest.mark.parametrize("name", EVERY_PRESET)
def test_every_model_has_an_analysis_without_borrowing_and_describes_its_priors(name):
    model = preset(name)
    assert not model.stand_alone().borrows
    assert model.describe_priors(RESPONSE, single_arm=True)


def test_subtrials_keep_their_priors_when_they_are_reordered():
    given = {"exchangeability": [0.2, 0.5, 0.5], "priors": {"efficacy_nex": {"sd": [1, 2, 2]}}}
    model = model_from({"preset": "EXNEX", **given})
    assert model.likeness(0, 3) != model.likeness(1, 3) == model.likeness(2, 3)
    assert model.of_subtrials([2, 0, 1]).describe_subtrials(RESPONSE, 3) == {
        "Exchangeable": ["0.5", "0.2", "0.5"],
        "Not exchangeable": ["0.5", "0.8", "0.5"],
        "NEX efficacy": ["0 (2)", "0 (1)", "0 (2)"],
    }


def test_a_key_of_a_model_is_sent_home():
    with pytest.raises(InputError, match="it belongs under 'models'"):
        validated(Analysis, {"exchangeability": 0.3}, "settings")

"""Which studies can be exact."""

import pytest
from helpers import studies
from helpers.exact import exact

from biexnex.study import study_from
from biexnex.study.notes import could_be_exact_note, study_notes
from biexnex.support.errors import InputError

POSTERIOR_LOOK = [{"patients": 10, "stop_below": 0.1}]
CLUSTERS = {"preset": "EXNEX", "clusters": [{"weight": 0.3}, {"weight": 0.3, "mean": 1}]}
FIVE_TARGETS = {
    "design": {"patients": [14] * 5, "reference_efficacy": 0.2, "target_effect": [1, 2, 3, 4, 5]},
    "decision": {"threshold": 0.9, "target_threshold": 0.5},
}
GROWING = {"calibration": {"target": 0.1}, "sample_size": {"multiples": [1, 4]}}


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        (studies.settings(exact=True), "one arm and a response alone"),
        (exact([8, 8], 0.2, [0.2], engine="pymc"), "the engine pymc samples"),
        (
            exact([26] * 5, 0.2, [0.2]),
            "14,348,907 outcomes, and the limit for 5 subtrials is 12,000,000",
        ),
        (exact([20] * 5, 0.2, [0.2], looks=POSTERIOR_LOOK), "33,554,432 outcomes"),
        (exact([20] * 4, 0.2, [0.2, 0.4], **GROWING), "4 times the size of 's1' has 43,046,721"),
        (exact([20] * 5, 0.2, [0.2], models=[CLUSTERS]), "under 'EXNEX' is 3,125,000"),
        (exact([14] * 5, 0.2, [0.2], models=[CLUSTERS], **FIVE_TARGETS), "'EXNEX' is 520,833"),
        (exact([1] * 11, 0.2, [0.2]), "at least 2,048 outcomes"),
        (exact([100_000] * 200, 0.2, [0.2]), r"at least 10\^1000 outcomes"),
    ],
)
def test_what_cannot_be_listed_is_refused_with_the_advice_to_simulate(settings, cause):
    with pytest.raises(InputError, match=f"exact: .*{cause}.*to simulate the study"):
        study_from(settings)
    assert could_be_exact_note(study_from(settings | {"exact": False})) is None


def test_a_simulated_study_that_could_be_exact_is_told():
    settings = exact([25] * 5, 0.2, [0.2, 0.4], calibration={"target": 0.1})
    assert "'exact: true'" in could_be_exact_note(study_from(settings | {"exact": False}))
    assert could_be_exact_note(study_from(settings)) is None
    assert study_notes(study_from(settings)) == []


def test_an_exact_study_need_not_give_its_replicates():
    settings = exact([8, 8], 0.2, [0.2])
    del settings["replicates"]
    assert study_from(settings).replicates == 1000

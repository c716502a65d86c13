"""What a search for the worst case depends on."""

from biexnex.model.decisions import Decision
from biexnex.model.rules import Rule, rules_of
from biexnex.simulation.fitting import Method
from biexnex.study import Scenario, Study
from biexnex.study.search_range import Ends
from biexnex.study.sections import Calibration
from biexnex.support.schema import Settings


class Search(Settings):
    """One model on one design, at the study's thresholds and at the calibrated ones.

    The other sizes of a sample-size grid have no `decision`: only their calibration is searched.
    """

    seed: int
    design: Scenario
    method: Method
    ranges: tuple[Ends, ...]
    replicates: int
    decision: Decision | None
    calibration: Calibration | None

    @property
    def rules(self) -> tuple[Rule, ...]:
        return rules_of(self.design.outcomes, self.decision or Decision())


def search_of(study: Study, scenario: Scenario, model: str, multiple: float | None) -> Search:
    """For one of the study's `design_scenarios`, or for a multiple of its sizes."""
    replicates = study.sample_size_replicates if multiple else study.calibration_replicates
    is_own = multiple in (None, 1) and replicates == study.calibration_replicates
    section, changes = study.calibration, {"scenarios": None, "replicates": replicates}
    over = {"over": "scenarios"} if section and section.in_scenarios and not is_own else {}
    return Search(
        seed=study.seed,
        design=scenario.design().scaled(multiple or 1).unlabelled(),
        method=Method.of(study, study.model(model), "fast"),
        ranges=study.search_range(scenario),
        replicates=study.worst_case_replicates,
        decision=study.decision if is_own else None,
        calibration=section and section.model_copy(update={**changes, **over}),
    )

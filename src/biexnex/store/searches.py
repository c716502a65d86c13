"""What a search for the worst case depends on. Its result is stored under a digest of this."""

from biexnex.model.decisions import Decision
from biexnex.simulation.fitting import Method
from biexnex.study import Scenario
from biexnex.study.search_range import Ends
from biexnex.study.sections import Calibration
from biexnex.support.schema import Settings


class NullScenario(Settings):
    """The stored fits of one calibration scenario."""

    cohort: str
    method: str
    desirable: tuple[bool, ...]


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
    nulls: tuple[NullScenario, ...]

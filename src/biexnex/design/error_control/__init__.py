"""The ways of setting a threshold. Each is one file, and one entry in `CALIBRATIONS`."""

from biexnex.design.error_control.control import Calibrated, ErrorControl, Given
from biexnex.design.error_control.in_scenarios import InScenarios
from biexnex.design.error_control.in_worst_case import InWorstCase
from biexnex.design.error_control.within_both_limits import WithinBothLimits
from biexnex.study import Study

CALIBRATIONS: tuple[type[Calibrated], ...] = (InScenarios, WithinBothLimits, InWorstCase)
SECOND = "range_"  # starts the names of the second calibration's tables
TWO_THRESHOLDS = (
    "The study calibrates twice. Its design, which design.yaml and the protocol state, has the "
    "threshold for the worst case, and `analyse` applies that when it is given design.yaml. Given "
    "the results folder, it applies the threshold for the scenarios, which is not the design's."
)


def calibrations(study: Study) -> tuple[Calibrated, ...]:
    """Those that the study asks for. The first gives the tables that have no prefix."""
    section = study.calibration
    kinds = [kind for kind in CALIBRATIONS if section and kind.applies(section)]
    return tuple(kind(study, SECOND * number) for number, kind in enumerate(kinds))


def error_controls(study: Study) -> tuple[ErrorControl, ...]:
    """The study's own thresholds, and then its calibrations."""
    return Given(study), *calibrations(study)


def design_control(study: Study) -> ErrorControl:
    """That of the study's one design: over `both`, the worst case."""
    return error_controls(study)[-1]


def applied_control(study: Study) -> ErrorControl:
    """The one whose thresholds decide a real trial, and give the sample size."""
    return design_control(study) if study.choose else (*calibrations(study), Given(study))[0]

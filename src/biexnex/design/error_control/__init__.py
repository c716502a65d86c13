"""The ways of setting a threshold. Each is one file, and one entry in `CALIBRATIONS`."""

from biexnex.design.error_control.control import Calibrated, ErrorControl, Given
from biexnex.design.error_control.in_scenarios import InScenarios
from biexnex.design.error_control.in_worst_case import InWorstCase
from biexnex.study import Study

CALIBRATIONS: tuple[type[Calibrated], ...] = (InScenarios, InWorstCase)
SECOND = "range_"  # starts the names of the second calibration's tables


def calibrations(study: Study) -> tuple[Calibrated, ...]:
    """Those that the study asks for. The first gives the calibrated tables and the sample size."""
    section = study.calibration
    kinds = [kind for kind in CALIBRATIONS if section and kind.applies(section)]
    return tuple(kind(study, SECOND * number) for number, kind in enumerate(kinds))


def error_controls(study: Study) -> tuple[ErrorControl, ...]:
    """The study's own thresholds, and then its calibrations."""
    return Given(study), *calibrations(study)


def applied_control(study: Study) -> ErrorControl:
    """The one whose thresholds decide a real trial."""
    return (*calibrations(study), Given(study))[0]

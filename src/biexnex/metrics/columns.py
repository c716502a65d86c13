"""The name and columns of every table. A table with no rows still gets its header."""

from typing import NamedTuple

from biexnex.study import Study
from biexnex.support.output import Row


class Table(NamedTuple):
    name: str
    header: str

    @property
    def columns(self) -> list[str] | None:
        return self.header.split() or None


Tables = dict[Table, list[Row]]

SCENARIOS = Table("scenarios", "")  # its columns depend on the outcomes, and it always has rows
GO_RATES = Table("go_rates", "scenario model rule subtrial desirable go_rate mcse replicates")
TRIAL_RATES = Table("trial_rates", "scenario model rule measure value mcse replicates")
DIFFERENCES = Table(
    "power_differences", "scenario rule model reference measure subtrial difference mcse replicates"
)
ESTIMATION = Table(
    "estimation",
    "scenario model subtrial effect truth bias bias_mcse rmse rmse_mcse coverage coverage_mcse "
    "replicates",
)
WEIGHTS = Table("weights", "scenario model subtrial component prior_weight weight mcse replicates")
DIAGNOSTICS = Table(
    "diagnostics",
    "scenario purpose patients model fits extended not_converged mean_iterations rms_mcse_joint "
    "max_mcse_joint",
)

CALIBRATION = Table(
    "calibration",
    "model rule threshold achieved_error mcse total_mcse threshold_mcse target error "
    "worst_scenario worst_subtrial arm_sizes patients calibration_replicates replicates "
    "enough_replicates note",
)
CALIBRATED_GO_RATES = Table("calibrated_go_rates", f"{GO_RATES.header} threshold total_mcse")
CALIBRATED_TRIAL_RATES = Table(
    "calibrated_trial_rates", f"{TRIAL_RATES.header} threshold total_mcse"
)
CALIBRATED_DIFFERENCES = Table("calibrated_power_differences", f"{DIFFERENCES.header} total_mcse")
POWER_CURVES = Table(
    "power_curves",
    "scenario model rule threshold type_one_error type_one_error_mcse mean_power mean_power_mcse "
    "any_correct_go any_correct_go_mcse",
)

SAMPLE_SIZE_POWER = Table(
    "sample_size_power",
    "scenario model rule multiple patients arm_sizes threshold measure subtrial power mcse "
    "total_mcse replicates",
)
SAMPLE_SIZE = Table(
    "sample_size",
    "scenario model rule measure subtrial target_power reached patients patients_lower "
    "patients_upper multiple arm_sizes power total_mcse interpolated_patients interpolated_mcse "
    "patients_saved interpolated_saved interpolated_saved_mcse note",
)

OPERATING_TABLES = (SCENARIOS, GO_RATES, TRIAL_RATES, DIFFERENCES, ESTIMATION, WEIGHTS, DIAGNOSTICS)
CALIBRATION_TABLES = (
    CALIBRATION,
    CALIBRATED_GO_RATES,
    CALIBRATED_TRIAL_RATES,
    CALIBRATED_DIFFERENCES,
    POWER_CURVES,
)
SAMPLE_SIZE_TABLES = (SAMPLE_SIZE, SAMPLE_SIZE_POWER)


def tables_of(study: Study) -> tuple[Table, ...]:
    return (
        *OPERATING_TABLES,
        *(CALIBRATION_TABLES if study.calibration else ()),
        *(SAMPLE_SIZE_TABLES if study.sample_size else ()),
    )

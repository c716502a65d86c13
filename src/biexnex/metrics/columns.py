"""The name and columns of every table. A table with no rows still gets its header."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

Row = dict[str, Any]


class TableSchema(NamedTuple):
    name: str
    header: str
    optional: str = ""  # columns that follow the others, in a table whose rows have them

    def prefixed(self, prefix: str) -> "TableSchema":
        return self._replace(name=prefix + self.name)

    def columns(self, rows: Sequence[Row]) -> list[str] | None:
        present = [name for name in self.optional.split() if any(name in row for row in rows)]
        return [*self.header.split(), *present] or None


# Some rows, and the table that they go into. A table's rows may come in many parts.
type TableParts = Iterator[tuple[TableSchema, Iterable[Row]]]

_INTERVAL, _WORST = "lower upper", "worst_error worst_error_mcse"
_BOUND = "worst_error_bound"
_GO_RATES = "scenario model rule subtrial desirable go_rate mcse replicates"
_VERDICTS = "consider_rate consider_mcse stop_rate stop_mcse significant_rate significant_mcse"
_TRIAL_RATES = "scenario model rule measure value mcse replicates"

SCENARIOS = TableSchema("scenarios", "")  # its columns depend on the outcomes
GO_RATES = TableSchema("go_rates", f"{_GO_RATES} {_INTERVAL}", _VERDICTS)
TRIAL_RATES = TableSchema("trial_rates", f"{_TRIAL_RATES} {_INTERVAL}")
DIFFERENCES = TableSchema(
    "power_differences", "scenario rule model reference measure subtrial difference mcse replicates"
)
ESTIMATION = TableSchema(
    "estimation",
    "scenario model subtrial effect truth bias bias_mcse rmse rmse_mcse coverage coverage_mcse "
    "replicates coverage_lower coverage_upper",
)
WEIGHTS = TableSchema(
    "weights", "scenario model subtrial component prior_weight weight mcse replicates"
)
DIAGNOSTICS = TableSchema(
    "diagnostics",
    "scenario purpose patients model fits extended not_converged mean_iterations rms_mcse_joint "
    "max_mcse_joint",
    "numerical_error",
)

CALIBRATION = TableSchema(
    "calibration",
    "model rule threshold achieved_error mcse total_mcse threshold_mcse target error "
    "worst_scenario worst_subtrial arm_sizes patients calibration_replicates replicates "
    f"enough_replicates note over subtrial {_INTERVAL} {_WORST}",
    f"{_BOUND} numerical_error false_go_rate",
)
CALIBRATED_GO_RATES = TableSchema(
    "calibrated_go_rates",
    f"{_GO_RATES} threshold total_mcse {_INTERVAL} {_WORST}",
    f"{_BOUND} {_VERDICTS}",
)
CALIBRATED_TRIAL_RATES = TableSchema(
    "calibrated_trial_rates", f"{_TRIAL_RATES} threshold total_mcse {_INTERVAL} {_WORST}", _BOUND
)
CALIBRATED_DIFFERENCES = TableSchema(
    "calibrated_power_differences", f"{DIFFERENCES.header} total_mcse"
)
POWER_CURVES = TableSchema(
    "power_curves",
    "scenario model rule threshold type_one_error type_one_error_mcse mean_power mean_power_mcse "
    "any_correct_go any_correct_go_mcse",
)

SAMPLE_SIZE_POWER = TableSchema(
    "sample_size_power",
    "scenario model rule multiple patients arm_sizes threshold measure subtrial power mcse "
    f"total_mcse replicates {_INTERVAL} {_WORST}",
    _BOUND,
)
SAMPLE_SIZE = TableSchema(
    "sample_size",
    "scenario model rule measure subtrial target_power reached patients patients_lower "
    "patients_upper multiple arm_sizes power total_mcse interpolated_patients interpolated_mcse "
    f"patients_saved interpolated_saved interpolated_saved_mcse note {_WORST}",
    _BOUND,
)

WORST_CASE = TableSchema(
    "worst_case",
    f"model rule error calibrated threshold rate mcse {_INTERVAL} subtrial toxicity_effect "
    "efficacy_effect treatment_toxicity treatment_efficacy over thresholds arm_sizes replicates "
    "bound",
    "bound_with_numerical_error false_go_rate",
)
WORST_CASE_CURVES = TableSchema(
    "worst_case_curves",
    f"model rule calibrated over margin subtrial others_effect others_rate rate mcse {_INTERVAL} "
    "arm_sizes replicates",
)

_DESIGN = f"model threshold achieved_error {_WORST} value mcse"
_ABOUT = "holds_limits note measure rule thresholds arm_sizes"
CHOICE = TableSchema(
    "choice",
    f"{_DESIGN} chosen tied selection_value shortfall shortfall_mcse {_ABOUT} tuned_from",
    f"{_BOUND} value_at_target_alone worst_error_at_target_alone least_worst_error",
)
NO_BORROWING = TableSchema("no_borrowing", f"{_DESIGN} {_ABOUT}", _BOUND)
NO_BORROWING_GO_RATES = TableSchema(
    "no_borrowing_go_rates", f"{_GO_RATES} {_INTERVAL}", f"threshold total_mcse {_VERDICTS}"
)
NO_BORROWING_TRIAL_RATES = TableSchema(
    "no_borrowing_trial_rates", f"{_TRIAL_RATES} {_INTERVAL}", "total_mcse"
)

ENROLMENT = TableSchema("enrolment", "")  # toxicity's columns are there only where it is
STOPPING = TableSchema(
    "stopping",
    f"scenario model subtrial look patients reason rate mcse {_INTERVAL} replicates failed_outcome",
)
TRIAL_ENROLMENT = TableSchema(
    "trial_enrolment", "scenario model measure value mcse sd sd_mcse without_looks replicates"
)
WITHOUT_LOOKS = TableSchema(
    "without_looks",
    "scenario model rule measure subtrial with_looks with_looks_mcse without_looks "
    "without_looks_mcse difference mcse replicates",
)
SUBTRIAL_SIZES = TableSchema(
    "subtrial_sizes", f"scenario model subtrial patients rate mcse {_INTERVAL} replicates"
)
TIMELINE = TableSchema(
    "timeline",
    "scenario model event subtrial rate rate_mcse month mcse sd sd_mcse month_5 month_50 month_95 "
    "replicates",
)
POWER_BY_SIZE = TableSchema(
    "power_by_size",
    f"scenario model rule calibrated subtrial desirable patients go_rate mcse {_INTERVAL} "
    "early_stop_rate replicates",
)
WITHOUT_ACCRUAL = TableSchema(
    "without_accrual",
    "scenario model rule calibrated measure subtrial with_accrual with_accrual_mcse "
    "without_accrual without_accrual_mcse difference mcse replicates",
)
BOUNDARIES = TableSchema(
    "boundaries",
    "model calibrated threshold arm_sizes subtrial patients with_toxicity never_go "
    "borrowing_decides always_go go_possible_at go_certain_at checked worst_error",
)
VERDICT_CURVES = TableSchema(
    "verdict_curves",
    f"model rule subtrial step efficacy_effect treatment_efficacy go_rate mcse {_VERDICTS} "
    "thresholds arm_sizes replicates",
)
VERDICT_ERRORS = TableSchema(
    "verdict_errors",
    "model rule subtrial others false_go_rate false_go_mcse false_stop_rate false_stop_mcse "
    "reference_consider_rate reference_consider_mcse target_consider_rate target_consider_mcse "
    "thresholds arm_sizes replicates",
)
TOXICITY_STOPPING = TableSchema(
    "toxicity_stopping",
    f"model subtrial treatment_toxicity rate mcse {_INTERVAL} expected_patients arm_sizes "
    "replicates",
)
ASSURANCE = TableSchema(
    "assurance", "model rule subtrial go_rate mcse correct_go_rate correct_mcse measure"
)
CALIBRATED_ASSURANCE = ASSURANCE.prefixed("calibrated_")
SIMON = TableSchema(
    "simon",
    "design subtrial reference_efficacy target_efficacy r1 n1 r n error power expected_patients "
    "stop_rate threshold note",
)
SIMON_RATES = TableSchema(
    "simon_rates", "scenario design subtrial desirable go_rate expected_patients stop_rate"
)

RATE_TABLES = (GO_RATES, TRIAL_RATES, DIFFERENCES)
OPERATING_TABLES = (SCENARIOS, *RATE_TABLES, ESTIMATION, WEIGHTS, DIAGNOSTICS)
CALIBRATED_RATE_TABLES = (CALIBRATED_GO_RATES, CALIBRATED_TRIAL_RATES, CALIBRATED_DIFFERENCES)
CALIBRATION_TABLES = (CALIBRATION, *CALIBRATED_RATE_TABLES, POWER_CURVES)
NO_BORROWING_TABLES = (NO_BORROWING, NO_BORROWING_GO_RATES, NO_BORROWING_TRIAL_RATES)
SAMPLE_SIZE_TABLES = (SAMPLE_SIZE, SAMPLE_SIZE_POWER)
ACCRUAL_TABLES = (SUBTRIAL_SIZES, TIMELINE, POWER_BY_SIZE, WITHOUT_ACCRUAL)
LOOK_TABLES = (ENROLMENT, STOPPING, TRIAL_ENROLMENT, WITHOUT_LOOKS)

"""Power over a grid of sizes, the threshold calibrated anew at each, and the size that suffices."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray

from biexnex.design.candidate import Candidate
from biexnex.design.choice.selection import Selection
from biexnex.design.error_control import applied_control
from biexnex.design.evaluation import Evaluation
from biexnex.design.least_strict import HALVES, half_sample_keys, in_half
from biexnex.metrics import columns
from biexnex.metrics.columns import Row, TableParts
from biexnex.metrics.rates import Z_95, Measure, all_measures, labelled
from biexnex.study import Scenario, Study
from biexnex.study.notes import few_replicates_note

# An interpolated size has an error only if nearly all half-samples cross the target in the grid.
SHARE_CROSSING = 0.9


@dataclass(frozen=True)
class PowerCurve:
    """One measure of power along the grid. `redrawn` is indexed [size, half-sample]."""

    rows: Sequence[Row]
    redrawn: NDArray[np.float64]

    def smallest(self, target: float, errors: float = 0) -> Row | None:
        """The first size whose power, moved by this many Monte Carlo errors, reaches the target."""
        reaching = (r for r in self.rows if r["power"] + errors * r["total_mcse"] >= target - 1e-12)
        return next(reaching, None)

    def crossings(self, target: float) -> NDArray[np.float64]:
        """The interpolated number of patients, followed by that of each half-sample."""
        patients = np.array([row["patients"] for row in self.rows])
        curves = (np.array([row["power"] for row in self.rows]), *self.redrawn.T)
        return np.array([_crossing(patients, power, target) for power in curves])


def sample_size_tables(evaluation: Evaluation) -> TableParts:
    study, section = evaluation.study, evaluation.study.sample_size
    assert section is not None
    stand_alone, control = _stand_alone(study), applied_control(study)
    models = sized = [model.name for model in study.models]
    if study.choose:
        sized = [chosen.model] if (chosen := Selection(evaluation).chosen) else []
        models = [model for model in models if sized and model in (*sized, stand_alone)]
    # Scenarios of the same sizes share their candidates, and so their calibration.
    grids = {
        (sizes, model, rule): {
            m: Candidate(evaluation, design, model, rule, control, m) for m in section.multiples
        }
        for (sizes, design), model, rule in product(
            study.design_scenarios.items(), models, study.rules
        )
    }
    for scenario in study.sample_size_scenarios:
        curves = {
            (model, rule, measure): curve
            for model, rule in product(models, study.rules)
            for measure, curve in _power_curves(
                study, scenario, grids[scenario.arm_sizes, model, rule]
            ).items()
        }
        for (model, rule, measure), curve in curves.items():
            names = {"scenario": scenario.name, "model": model, "rule": rule.name}
            names |= {"measure": measure.name, "subtrial": measure.subtrial or ""}
            yield columns.SAMPLE_SIZE_POWER, labelled(curve.rows, **names)
            if measure.name == section.measure and model in sized:
                reference = curves[stand_alone, rule, measure] if stand_alone else None
                row = required_size(curve, reference, section.power, stand_alone or "SA")
                note = _note(study, row, grids[scenario.arm_sizes, model, rule])
                yield columns.SAMPLE_SIZE, [names | row | {"note": note}]


def _note(study: Study, row: Row, grid: dict[float, Candidate]) -> str:
    notes = [row["note"], few_replicates_note(study, study.sample_size_replicates)]
    if left_out := [f"{multiple:g}" for multiple, each in grid.items() if each.decision is None]:
        notes += [f"No usable threshold holds the error at {', '.join(left_out)} times the size."]
    if row["reached"]:
        notes += grid[row["multiple"]].thresholds.notes
    return " ".join(filter(None, notes))


def required_size(
    curve: PowerCurve, stand_alone: PowerCurve | None, target: float, name: str = "SA"
) -> Row:
    """The smallest size that reaches the target, its uncertainty, and the saving against the
    stand-alone analysis, which is called `name`."""
    if not curve.rows:
        return {"target_power": target, "reached": False, "note": ""}
    found, lower, upper = (curve.smallest(target, errors) for errors in (0, Z_95, -Z_95))
    crossings = curve.crossings(target)
    row: Row = {
        "target_power": target,
        "reached": found is not None,
        "patients_lower": lower and lower["patients"],
        "patients_upper": upper and upper["patients"],
        "interpolated_patients": crossings[0],
        "interpolated_mcse": _spread(crossings),
    }
    if found is None:
        best = max(curve.rows, key=lambda size: size["power"])
        most = f"the most is {best['power']:.3f}, with {best['patients']} patients"
        return row | {"note": f"No size in the grid reaches a power of {target:g}: {most}."}

    notes = []
    row |= {key: found[key] for key in ("patients", "multiple", "arm_sizes", "power", "total_mcse")}
    row |= {key: value for key, value in found.items() if key.startswith("worst_error")}
    if found is curve.rows[0]:
        notes.append("The smallest size in the grid reaches the target; a smaller one may too.")
    if upper is None:
        notes.append("No size in the grid reaches the target beyond Monte Carlo error.")
    if stand_alone is None:
        notes.append("To see the patients that borrowing saves, add SA to the study's models.")
    elif needed := stand_alone.smallest(target):
        savings = stand_alone.crossings(target) - crossings
        row["patients_saved"] = needed["patients"] - found["patients"]
        row |= {"interpolated_saved": savings[0], "interpolated_saved_mcse": _spread(savings)}
    else:
        most = curve.rows[-1]["patients"]
        notes.append(f"{name} does not reach the target with {most} patients.")
    return row | {"note": " ".join(notes)}


def _stand_alone(study: Study) -> str | None:
    """The model called SA, or else the first variant of it."""
    names = [m.name for m in study.models if not m.borrows]
    return "SA" if "SA" in names else next(iter(names), None)


def _power_curves(
    study: Study, scenario: Scenario, grid: dict[float, Candidate]
) -> dict[Measure, PowerCurve]:
    every = all_measures(scenario.subtrials, study.desirable(scenario))
    measures = [m for m in every if m.name in ("subtrial", "mean_power", "any_correct_go")]
    rows: dict[Measure, list[Row]] = {measure: [] for measure in measures}
    redrawn: dict[Measure, list[NDArray]] = {measure: [] for measure in measures}
    for multiple, candidate in grid.items():
        if candidate.decision is None:
            continue
        trials = candidate.evaluation.source.sets.at_size(scenario, multiple)
        decisions = candidate.decisions(trials)
        scaled, size = scenario.scaled(multiple), candidate.worst_error_columns()
        size |= {"multiple": multiple, "patients": scaled.most_patients}
        size |= {"arm_sizes": scaled.arm_sizes}
        by_half = decisions.happened if decisions.is_exact else _rates_by_half(decisions.happened)
        for measure in measures:
            row: Row = size | decisions.estimate(measure, "power")
            rows[measure].append(row)
            # The noise of the threshold, plus that of the trials that are judged at it.
            redrawn[measure].append(decisions.redrawn(measure) + measure.of(by_half) - row["power"])
    return {measure: PowerCurve(rows[measure], np.array(redrawn[measure])) for measure in measures}


def _rates_by_half(happened: NDArray[np.bool_]) -> NDArray[np.float64]:
    keys = half_sample_keys(happened.shape[1])
    halves = (in_half(keys, half) for half in range(HALVES))
    return np.array([(happened & half).sum(axis=1) / (half.sum() or 1) for half in halves]).T


def _crossing(patients: NDArray, power: NDArray, target: float) -> float:
    """Where power first reaches the target, taking it as linear in √patients between two sizes."""
    after = int(np.argmax(power >= target))
    if after == 0:  # the target is below the grid or above it
        return np.nan
    between = slice(after - 1, after + 1)
    return float(np.interp(target, power[between], np.sqrt(patients[between])) ** 2)


def _spread(estimate_then_redrawn: NDArray) -> float:
    known = np.isfinite(estimate_then_redrawn)
    if not known[0] or known.mean() < SHARE_CROSSING:
        return np.nan
    return float(estimate_then_redrawn[known][1:].std())

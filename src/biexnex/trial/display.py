"""Results in words and rounded figures, the same in the terminal and in the report."""

import math
from itertools import groupby

import numpy as np
import pandas as pd

from biexnex.engines.contract import QUANTILES
from biexnex.model.decisions import COMPARED, Rule
from biexnex.model.family import COMPONENTS
from biexnex.model.looks import Look
from biexnex.trial.analysis import BORDERLINE_ERRORS
from biexnex.trial.case import Case
from biexnex.trial.scales import Scale, scales_of

BORDERLINE_KEY = (
    f"* within {BORDERLINE_ERRORS} Monte Carlo errors of the threshold: "
    "another seed could reverse this decision"
)
_COMPONENTS = dict(
    zip(COMPONENTS, ("Both", "Toxicity only", "Efficacy only", "Neither"), strict=True)
)
_EFFECTIVE = "Threshold (effective)"
_ONE_OUTCOME_COMPONENTS = {"efficacy": "Exchangeable", "neither": "Not exchangeable"}


def component_headings(case: Case) -> dict[str, str]:
    return _COMPONENTS if _has_two(case) else _ONE_OUTCOME_COMPONENTS


def main_probability(case: Case) -> str:
    """What people call `p_joint`."""
    return "P(joint)" if _has_two(case) else "P(effective)"


def size(case: Case) -> str:
    """Such as "72 patients". A table of estimates need not say."""
    patients = case.trial.patients
    return f"{patients:,} patients" if patients else "patients not given"


def computation(case: Case) -> str:
    settings = case.settings
    if case.is_exact:
        return f"{settings.engine} engine, by quadrature"
    return f"{settings.engine} engine, {settings.precision} precision, seed {settings.seed}"


def what_was_read(case: Case) -> pd.DataFrame:
    arms = case.trial.table()
    shown = {"Subtrial": arms["subtrial"]}
    shown |= {} if case.trial.is_single_arm else {"Arm": arms["arm"]}
    shown |= {"Patients": arms["patients"]} if case.trial.patients else {}
    for outcome in case.settings.outcomes:
        shown |= outcome.describe({name: arms[name].to_numpy() for name in outcome.measures})
        missing = arms["patients"] - arms[outcome.patients]
        if outcome.needs_reference or missing.any():  # an estimate is of whoever it is of
            shown[f"{outcome.role.capitalize()} missing"] = missing
    return pd.DataFrame(shown)


def label_columns(case: Case) -> int:
    """How many columns of `what_was_read` name a row."""
    return 1 if case.trial.is_single_arm else 2


def definitions(case: Case) -> dict[str, str]:
    def above(key: str) -> str:
        if case.calibrated:
            return "> its threshold"
        value = getattr(case.settings.decision, key)
        return "> the subtrial's threshold" if isinstance(value, tuple) else f"> {value:g}"

    terms = ("Safe", "Effective")[-len(case.settings.outcomes) :]
    found = dict(zip(terms, map(_condition, scales_of(case)), strict=True))
    if case.progress.look:
        return found | _look_rules(case, case.progress.look)
    if not _has_two(case):
        return found | {"Go": f"P(effective) {above('joint_threshold')}"}
    return found | {
        "Joint rule": f"Go if P(joint) = P(safe and effective) {above('joint_threshold')}",
        "Separate rule": (
            f"Go if P(safe) {above('toxicity_threshold')} "
            f"and P(effective) {above('efficacy_threshold')}"
        ),
    }


def _look_rules(case: Case, look: Look) -> dict[str, str]:
    """In the order in which they win."""
    probability = main_probability(case)
    wording = {
        "stop_at_toxicities": ("Stop for toxicity", "{} or more treated patients have toxicity"),
        "stop_toxic_above": ("Stop for toxicity", "P(safe) < 1 − {}"),
        "stop_at_responses": ("Stop for futility", "{} or fewer treated patients respond"),
        "stop_below": ("Stop for futility", f"{probability} < {{}}"),
        "go_above": ("Go", f"{probability} > {{}}"),
    }
    found: dict[str, list[str]] = {}
    for key, (verdict, condition) in wording.items():
        if key in look.rules:
            values = ", ".join("skip" if v is None else f"{v:g}" for v in getattr(look, key))
            found.setdefault(verdict, []).append(
                condition.format(f"({values})" if "," in values else values)
            )
    rules = {verdict: f"if {' or '.join(conditions)}" for verdict, conditions in found.items()}
    order = "; where several apply, the first wins" * (len(rules) > 1)
    return rules | {"Continue": f"if no rule applies, or the subtrial skips this look{order}"}


def _condition(scale: Scale) -> str:
    side, outcome = "above" if scale.side > 0 else "below", scale.outcome
    bound = f"{side} {scale.margin:g} {scale.unit}".rstrip()
    levels = set(scale.references.values())
    reference = f"the reference of {min(levels):g}" if len(levels) == 1 else "its reference"
    if scale.is_rate and not scale.margin:
        return f"the {scale.noun} rate is {side} {reference}"
    if scale.is_rate:
        return f"the log odds ratio of {scale.noun}, against {reference}, is {bound}"
    if not outcome.has_units:
        return f"the log odds ratio of {scale.noun} is {bound}"
    if not outcome.needs_reference:
        return f"the effect that was estimated is {bound}"
    return (
        f"mean efficacy, {f'less {reference}' if levels else 'treatment minus control'}, is {bound}"
    )


def decisions(case: Case, table: pd.DataFrame) -> pd.DataFrame:
    """The probabilities, each beside its thresholds if subtrials have their own, then the rules."""
    keys = {p: key for compared in COMPARED.values() for p, key in compared.items()}
    shown, decision = {"Subtrial": table["subtrial"]}, case.decision(table["model"].iloc[0])
    is_open = case.progress.is_open(table["subtrial"])
    for name in ("safe", "effective", "joint") if _has_two(case) else ("effective",):
        shown[f"P({name})"] = table[f"p_{name}"].map(_probability).where(is_open, "-")
        thresholds = getattr(decision, keys[f"p_{name}"])
        if (case.calibrated or isinstance(thresholds, tuple)) and not case.progress.look:
            heading = f"Threshold ({name})" if _has_two(case) else "Threshold"
            shown[heading] = [f"{value:g}" for value in np.broadcast_to(thresholds, len(table))]
    if "Threshold (safe)" in shown and shown["Threshold (safe)"] == shown.get(_EFFECTIVE):
        del shown["Threshold (safe)"]  # or the decisions would not fit across a page
        shown = {"Threshold (each)" if h == _EFFECTIVE else h: v for h, v in shown.items()}
    return pd.DataFrame(shown | {h: _verdicts(table, rule) for h, rule in _rules(case).items()})


def worst_errors(case: Case, model: str) -> str:
    """What stands beside calibrated thresholds."""
    if case.calibrated is None:
        return ""
    rates = {rule: case.calibrated.worst_error(model, rule) for rule in case.calibrated.rules}
    found = [
        f"{rate:.1%}" + f" under the {rule} rule" * _has_two(case)
        for rule, rate in rates.items()
        if not math.isnan(rate)
    ]
    if not found:
        return "No search was made for the worst error at these thresholds"
    return f"Worst error that the run's search found: {', '.join(found)}"


def thresholds(case: Case, model: str) -> dict[str, list[float]]:
    """By subtrial, the values of `p_joint` at which its decision changes."""
    count, look = len(case.names), case.progress.look
    if look:
        bounds = np.array([look.values(key, count) for key in ("stop_below", "go_above")]).T
    else:
        bounds = np.broadcast_to(case.decision(model).joint_threshold, count)[:, None]
    return {n: row[~np.isnan(row)].tolist() for n, row in zip(case.names, bounds, strict=True)}


def has_borderline(table: pd.DataFrame | None) -> bool:
    return table is not None and bool(table.filter(like="borderline_").any(axis=None))


def effects(case: Case, table: pd.DataFrame) -> pd.DataFrame:
    shown = {"Subtrial": table["subtrial"]}
    for scale in scales_of(case):
        noun = scale.noun.capitalize()
        what = "rate" if scale.is_rate else "effect" if scale.outcome.has_units else "log OR"
        shown[f"{noun} {what} (95% CrI)"] = _intervals(table, scale)
        if scale.references:
            heading = f"{noun} reference" if _has_two(case) else "Reference"
            shown[heading] = [f"{scale.references[name]:g}" for name in table["subtrial"]]
    return pd.DataFrame(shown)


def weights(case: Case, table: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {"Subtrial": table["subtrial"]}
        | {
            text: table[f"w_{name}"].map("{:.2f}".format)
            for name, text in component_headings(case).items()
        }
    )


def sweep_probabilities(sweep: pd.DataFrame) -> pd.DataFrame:
    """One model's `p_joint`: a row per subtrial, a column per prior weight."""
    by_weight = {
        f"{weight:g}": rows["p_joint"].map(_probability).tolist()
        for weight, rows in sweep.groupby("exchangeability")
    }
    return pd.DataFrame({"Subtrial": sweep["subtrial"].unique()} | by_weight)


def sweep_decisions(case: Case, sweep: pd.DataFrame) -> pd.DataFrame:
    """One model's decisions, as the ranges of prior weight over which each holds."""
    return pd.DataFrame(
        {"Subtrial": name} | {h: _ranges(rows, rule) for h, rule in _rules(case).items()}
        for name, rows in sweep.groupby("subtrial", sort=False)
    )


def _has_two(case: Case) -> bool:
    return len(case.settings.outcomes) > 1


def _rules(case: Case) -> dict[str, Rule]:
    """By their headings."""
    rules = case.settings.rules[: 1 if case.progress.look else None]  # a look has one for both
    return {f"{rule.capitalize()} rule" if rules[1:] else "Decision": rule for rule in rules}


def _ranges(rows: pd.DataFrame, rule: str) -> str:
    parts = []
    steps = zip(_verdicts(rows, rule), rows["exchangeability"], strict=True)
    for verdict, run in groupby(steps, key=lambda step: step[0]):
        first, *rest = (weight for _, weight in run)
        if len(rest) + 1 == len(rows):
            return f"{verdict} throughout"
        parts.append(f"{verdict} at {first:g}" + (f"-{rest[-1]:g}" if rest else ""))
    return ", ".join(parts)


def _verdicts(table: pd.DataFrame, rule: str) -> list[str]:
    final = table[f"go_{rule}"].map({True: "Go", False: "No-go"})
    said = table["verdict"].where(table["verdict"] != "", final) if "verdict" in table else final
    return list(said + table[f"borderline_{rule}"].map({True: "*", False: ""}))


def _probability(p: float) -> str:
    return ">0.999" if p >= 0.9995 else "<0.001" if p < 0.0005 else f"{p:.3f}"


def _intervals(table: pd.DataFrame, scale: Scale) -> list[str]:
    ends = table[[f"{scale.prefix}_{name}" for name in QUANTILES]].to_numpy()
    # Enough decimals to show the narrowest interval's width to two or three digits.
    narrowest = np.min(ends[:, 2] - ends[:, 1])
    places = 3 if scale.is_rate else 2
    if scale.outcome.has_units and narrowest > 0:
        places = max(0, 1 - math.floor(math.log10(narrowest / 5)))
    return [f"{m:z.{places}f} ({low:z.{places}f} to {high:z.{places}f})" for m, low, high in ends]

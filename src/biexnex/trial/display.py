"""Results in words and rounded figures, the same in the terminal and in the report."""

import math
from itertools import groupby

import numpy as np
import pandas as pd

from biexnex.engines.contract import QUANTILES
from biexnex.model.families import Model
from biexnex.model.families.exnex import component_headings
from biexnex.model.looks import Look, Verdict
from biexnex.trial.fitting import BORDERLINE_ERRORS, Fit
from biexnex.trial.scales import Scale, scales_of
from biexnex.trial.trial_analysis import TrialAnalysis

PROBABILITY_NAMES = {
    "p_safe": "P(safe)",
    "p_effective": "P(effective)",
    "p_joint": "P(joint)",
    "p_target": "P(better than target)",
}


def borderline_key(analysis: TrialAnalysis) -> str:
    if analysis.is_exact:
        error = np.format_float_positional(max(analysis.numerical_errors.values(), default=0))
        return (
            f"* within the numerical error ({error}) of the threshold: "
            "a more precise calculation could reverse this decision"
        )
    return (
        f"* within {BORDERLINE_ERRORS} Monte Carlo errors of the threshold: "
        "another seed could reverse this decision"
    )


def probabilities(analysis: TrialAnalysis) -> dict[str, str]:
    """What people call those that are shown, by column."""
    settings, look = analysis.settings, analysis.progress.look
    read = {"p_effective", *(c.probability for r in settings.applied_rules for c in r.criteria)}
    if _has_two(analysis):
        read.add("p_safe")
        if look and (look.stop_below or look.go_above):
            read.add(look.probability)
    else:
        read.discard("p_joint")
    return {column: name for column, name in PROBABILITY_NAMES.items() if column in read}


def main_probability(analysis: TrialAnalysis) -> tuple[str, str]:
    """The column and the name of the one that a look, or else the first rule, reads first."""
    column = "p_joint" if "p_joint" in probabilities(analysis) else "p_effective"
    return column, PROBABILITY_NAMES[column]


def size(analysis: TrialAnalysis) -> str:
    """Such as "72 patients". A table of estimates need not say."""
    patients = analysis.trial.patients
    return f"{patients:,} patients" if patients else "patients not given"


def computation(analysis: TrialAnalysis) -> str:
    settings = analysis.settings
    closed = [model.is_closed_form for model in settings.models]
    if all(closed):
        return "in closed form"
    if analysis.is_exact:
        how = "by quadrature and in closed form" if any(closed) else "by quadrature"
        return f"{settings.engine} engine, {how}"
    return f"{settings.engine} engine, {settings.precision} precision, seed {settings.seed}"


def what_was_read(analysis: TrialAnalysis) -> pd.DataFrame:
    arms = analysis.trial.table()
    shown = {"Subtrial": arms["subtrial"]}
    shown |= {} if analysis.trial.is_single_arm else {"Arm": arms["arm"]}
    shown |= {"Patients": arms["patients"]} if analysis.trial.patients else {}
    for outcome in analysis.settings.outcomes:
        shown |= outcome.describe({name: arms[name].to_numpy() for name in outcome.measures})
        if (pending := analysis.trial.pending(outcome.role).ravel()).any():
            shown[f"{outcome.role.capitalize()} pending"] = pd.Series(pending)
        missing = arms["patients"] - arms[outcome.patients] - pending
        if outcome.needs_reference or missing.any():  # an estimate is of whoever it is of
            shown[f"{outcome.role.capitalize()} missing"] = missing
    return pd.DataFrame(shown)


def label_columns(analysis: TrialAnalysis) -> int:
    """How many columns of `what_was_read` name a row."""
    return 1 if analysis.trial.is_single_arm else 2


def definitions(analysis: TrialAnalysis) -> dict[str, str]:
    terms = ("Safe", "Effective")[-len(analysis.settings.outcomes) :]
    found = dict(zip(terms, map(condition, scales_of(analysis)), strict=True))
    if analysis.settings.decisive_targets:
        found["Better than target"] = analysis.settings.target_in_words(analysis.listed)
    if analysis.progress.look:
        return found | look_rules(analysis.progress.look, _has_two(analysis))
    # A run's thresholds differ by model, and stand under each model's decisions.
    decision = None if analysis.is_calibrated else analysis.settings.decision
    for rule in analysis.settings.applied_rules:
        statement = rule.statement(decision, analysis.listed)
        found[rule.title.capitalize() or "Decision"] = statement.replace(
            "P(safe and", "P(joint) = P(safe and"
        )
    return found


def look_rules(look: Look, has_two: bool) -> dict[str, str]:
    """In the order in which they win."""
    is_joint = has_two and look.probability == "p_joint"
    probability, (_, fewest) = "P(joint)" if is_joint else "P(effective)", look.go_terms
    enough = f", on at least {fewest} known outcomes" if fewest > 1 else ""
    responding = "{} or fewer treated patients respond"
    if look.stop_at_responses == (0,):
        responding = "no treated patient responds"
    wording = [
        ("stop_at_toxicities", Verdict.TOXICITY, "{} or more treated patients have toxicity"),
        ("stop_toxic_above", Verdict.TOXICITY, "P(safe) < 1 − {}"),
        ("stop_at_responses", Verdict.FUTILITY, responding),
        ("stop_efficacy_below", Verdict.FUTILITY, "P(effective) < {}"),
        ("stop_below", Verdict.FUTILITY, f"{probability} < {{}}"),
        ("go_above", Verdict.GO, f"{probability} > {{}}{enough}"),
    ]
    if is_joint:
        blames_toxicity = "P(joint) < {} with P(safe) < P(effective)"
        wording.insert(2, ("stop_below", Verdict.TOXICITY, blames_toxicity))
    found: dict[str, list[str]] = {}
    for key, verdict, words in wording:
        if key in look.rules:
            values = ", ".join("skip" if v is None else f"{v:g}" for v in getattr(look, key))
            found.setdefault(str(verdict), []).append(
                words.format(f"({values})" if "," in values else values)
            )
    rules = {verdict: f"if {' or '.join(conditions)}" for verdict, conditions in found.items()}
    order = "; where several apply, the first wins" if len(rules) > 1 else ""
    return rules | {"Continue": f"if no rule applies, or this look is not the subtrial's{order}"}


def condition(scale: Scale) -> str:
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
    contrast = f"less {reference}" if levels else "treatment minus control"
    return f"mean efficacy, {contrast}, is {bound}"


def decisions(analysis: TrialAnalysis, table: pd.DataFrame) -> pd.DataFrame:
    """The probabilities, each beside its thresholds if subtrials have their own, then the rules."""
    keys = {
        c.probability: c.threshold
        for rule in analysis.settings.applied_rules
        for c in rule.criteria
    }
    shown, decision = {"Subtrial": table["subtrial"]}, analysis.decision(table["model"].iloc[0])
    is_open = analysis.progress.is_open(table["subtrial"])
    keys = keys if _has_two(analysis) else keys | {"p_effective": keys["p_joint"]}
    for column, name in (names := probabilities(analysis)).items():
        shown[name] = table[column].map(_probability).where(is_open, "-")
        if column not in keys or analysis.progress.look:
            continue
        thresholds = getattr(decision, keys[column])
        if isinstance(thresholds, tuple) or analysis.is_calibrated:
            heading = f"Threshold ({column[2:]})" if len(names) > 1 else "Threshold"
            shown[heading] = [f"{value:.12g}" for value in np.broadcast_to(thresholds, len(table))]
    safe, effective = "Threshold (safe)", "Threshold (effective)"
    if safe in shown and shown[safe] == shown.get(effective):
        del shown[safe]  # or the decisions would not fit across a page
        shown = {"Threshold (each)" if h == effective else h: v for h, v in shown.items()}
    for heading, rule in rule_names(analysis).items():
        shown[heading] = verdicts(table, rule)
    return pd.DataFrame(shown)


def design_statements(analysis: TrialAnalysis, model: Model) -> list[str]:
    """What stands under the decisions of a run's design: each final rule, and its error rates."""
    if analysis.run is None:
        return []
    from biexnex.design.design import EvaluatedDesign  # only an analysis with a design loads it

    statements = []
    for design in analysis.designs(model):
        statement = f"At the end, under {design}" if analysis.progress.look else str(design)
        if not isinstance(design, EvaluatedDesign):
            statement += " The run's error rates are not quoted, as this is not its design."
        statements.append(statement)
    return statements


def thresholds(analysis: TrialAnalysis, model: str) -> dict[str, list[float]]:
    """By subtrial, the values of the main probability at which its decision changes."""
    count, look = len(analysis.names), analysis.progress.look
    if look:
        bounds = np.array([look.values(key, count) for key in ("stop_below", "go_above")]).T
    else:
        given = getattr(analysis.decision(model), analysis.settings.applied_rules[0].keys[-1])
        bounds = np.broadcast_to(given, count)[:, None]
    return {n: row[~np.isnan(row)].tolist() for n, row in zip(analysis.names, bounds, strict=True)}


def has_borderline(table: pd.DataFrame | None) -> bool:
    return table is not None and bool(table.filter(like="borderline_").any(axis=None))


def effects(analysis: TrialAnalysis, table: pd.DataFrame) -> pd.DataFrame:
    shown = {"Subtrial": table["subtrial"]}
    for scale in scales_of(analysis):
        noun = scale.noun.capitalize()
        what = "rate" if scale.is_rate else "effect" if scale.outcome.has_units else "log OR"
        shown[f"{noun} {what} (95% CrI)"] = _intervals(table, scale)
        if scale.references:
            heading = f"{noun} reference" if _has_two(analysis) else "Reference"
            shown[heading] = [f"{scale.references[name]:g}" for name in table["subtrial"]]
    return pd.DataFrame(shown)


def weights(analysis: TrialAnalysis, fit: Fit) -> pd.DataFrame | None:
    """A matrix numbers its subtrials, as their names would not fit across a page."""
    table, outcomes = fit.table, len(analysis.settings.outcomes)
    names = table["subtrial"].tolist()
    headings = component_headings(outcomes)
    if fit.model.has_weight_matrix:
        headings = {number: number for number in fit.model.prior_weights(outcomes, len(names))}
        names = [f"{number}. {name}" for number, name in enumerate(names, 1)]
    columns = {text: table[f"w_{name}"].map("{:.2f}".format) for name, text in headings.items()}
    return pd.DataFrame({"Subtrial": names} | columns) if columns else None


def sweep_probabilities(sweep: pd.DataFrame, model: Model, column: str) -> pd.DataFrame:
    """One model's `column`: a row per subtrial, a column per value of the parameter varied."""
    assert model.sensitivity
    by_value = {
        f"{value:g}": rows[column].map(_probability).tolist()
        for value, rows in sweep[sweep["model"] == model.name].groupby(model.sensitivity.key)
    }
    return pd.DataFrame({"Subtrial": sweep["subtrial"].unique()} | by_value)


def sweep_decisions(analysis: TrialAnalysis, sweep: pd.DataFrame, model: Model) -> pd.DataFrame:
    """One model's decisions, as the ranges of that parameter over which each holds."""
    assert model.sensitivity
    key, rules = model.sensitivity.key, rule_names(analysis)
    return pd.DataFrame(
        {"Subtrial": name} | {heading: _ranges(rows, rule, key) for heading, rule in rules.items()}
        for name, rows in sweep[sweep["model"] == model.name].groupby("subtrial", sort=False)
    )


def _has_two(analysis: TrialAnalysis) -> bool:
    return len(analysis.settings.outcomes) > 1


def rule_names(analysis: TrialAnalysis) -> dict[str, str]:
    """Their names, by their headings."""
    rules = analysis.settings.applied_rules
    if len(rules) == 1 or analysis.progress.look:  # a look has one verdict for both
        return {"Decision": rules[0].name}
    return {rule.title.capitalize(): rule.name for rule in rules}


def _ranges(rows: pd.DataFrame, rule: str, key: str) -> str:
    parts = []
    steps = zip(verdicts(rows, rule), rows[key], strict=True)
    for verdict, run in groupby(steps, key=lambda step: step[0]):
        first, *rest = (weight for _, weight in run)
        if len(rest) + 1 == len(rows):
            return f"{verdict} throughout"
        to = " to " if rows[key].min() < 0 else "-"
        parts.append(f"{verdict} at {first:g}" + (f"{to}{rest[-1]:g}" if rest else ""))
    return ", ".join(parts)


def verdicts(table: pd.DataFrame, rule: str) -> list[str]:
    final = table.get("decision", table[f"go_{rule}"].map({True: "Go", False: "No-go"}))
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

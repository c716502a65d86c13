"""Results in words and rounded figures, the same in the terminal and in the report."""

import math
from itertools import groupby

import pandas as pd

from biexnex.model.decisions import RULES
from biexnex.model.family import COMPONENTS
from biexnex.reading.reader import Trial
from biexnex.study import Analysis
from biexnex.trial.analysis import BORDERLINE_ERRORS

BORDERLINE_KEY = (
    f"* within {BORDERLINE_ERRORS} Monte Carlo errors of the threshold: "
    "another seed could reverse this decision"
)
COMPONENT_HEADINGS = dict(
    zip(COMPONENTS, ("Both", "Toxicity only", "Efficacy only", "Neither"), strict=True)
)


def computation(settings: Analysis) -> str:
    return f"{settings.engine} engine, {settings.precision} precision, seed {settings.seed}"


def what_was_read(trial: Trial, settings: Analysis) -> pd.DataFrame:
    arms = trial.table()
    shown = {"Subtrial": arms["subtrial"], "Arm": arms["arm"], "Patients": arms["patients"]}
    for outcome in settings.outcomes:
        shown |= outcome.describe({name: arms[name].to_numpy() for name in outcome.measures})
        shown[f"{outcome.role.capitalize()} missing"] = arms["patients"] - arms[outcome.patients]
    return pd.DataFrame(shown)


def definitions(settings: Analysis) -> dict[str, str]:
    decision, unit = settings.decision, f" {settings.efficacy_unit}".rstrip()
    side = "below" if settings.lower_is_better else "above"
    bound = settings.endpoint.direction * decision.efficacy_margin + 0.0
    return {
        "Safe": f"the log odds ratio of toxicity is below {decision.toxicity_margin:g}",
        "Effective": f"mean efficacy, treatment minus control, is {side} {bound:g}{unit}",
        "Joint rule": f"Go if P(joint) = P(safe and effective) > {decision.joint_threshold:g}",
        "Separate rule": (
            f"Go if P(safe) > {decision.toxicity_threshold:g} "
            f"and P(effective) > {decision.efficacy_threshold:g}"
        ),
    }


def decisions(table: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {"Subtrial": table["subtrial"]}
        | {f"P({p})": table[f"p_{p}"].map(_probability) for p in ("safe", "effective", "joint")}
        | {f"{rule.capitalize()} rule": _verdicts(table, rule) for rule in RULES}
    )


def has_borderline(table: pd.DataFrame | None) -> bool:
    return table is not None and any(table[f"borderline_{rule}"].any() for rule in RULES)


def effects(table: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Subtrial": table["subtrial"],
            "Toxicity log OR (95% CrI)": _intervals(table, "toxicity"),
            "Efficacy effect (95% CrI)": _intervals(table, "efficacy"),
        }
    )


def weights(table: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {"Subtrial": table["subtrial"]}
        | {
            text: table[f"w_{name}"].map("{:.2f}".format)
            for name, text in COMPONENT_HEADINGS.items()
        }
    )


def sweep_probabilities(sweep: pd.DataFrame) -> pd.DataFrame:
    """One model's P(joint): a row per subtrial, a column per prior weight."""
    by_weight = {
        f"{weight:g}": rows["p_joint"].map(_probability).tolist()
        for weight, rows in sweep.groupby("exchangeability")
    }
    return pd.DataFrame({"Subtrial": sweep["subtrial"].unique()} | by_weight)


def sweep_decisions(sweep: pd.DataFrame) -> pd.DataFrame:
    """One model's decisions, as the ranges of prior weight over which each holds."""
    return pd.DataFrame(
        {"Subtrial": name} | {f"{rule.capitalize()} rule": _ranges(rows, rule) for rule in RULES}
        for name, rows in sweep.groupby("subtrial", sort=False)
    )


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
    return [
        ("Go" if is_go else "No-go") + ("*" if is_borderline else "")
        for is_go, is_borderline in table[[f"go_{rule}", f"borderline_{rule}"]].to_numpy()
    ]


def _probability(p: float) -> str:
    return ">0.999" if p >= 0.9995 else "<0.001" if p < 0.0005 else f"{p:.3f}"


def _intervals(table: pd.DataFrame, effect: str) -> list[str]:
    ends = table[[f"{effect}_median", f"{effect}_lower", f"{effect}_upper"]].to_numpy()
    # Enough decimals to show the narrowest interval's width to two or three digits.
    narrowest = (ends[:, 2] - ends[:, 1]).min()
    has_units = effect == "efficacy" and narrowest > 0
    places = max(0, 1 - math.floor(math.log10(narrowest / 5))) if has_units else 2
    return [f"{m:z.{places}f} ({low:z.{places}f} to {high:z.{places}f})" for m, low, high in ends]

"""An estimate with its standard error or its interval, from a model's output or from a paper."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

from biexnex.model.scale_check import ArmEfficacy, reference
from biexnex.reading.cells import fold
from biexnex.reading.doubts import Doubt, choice
from biexnex.reading.headings import Role
from biexnex.reading.options import quote
from biexnex.reading.outcomes.intervals import limits_in, read_intervals
from biexnex.reading.outcomes.normal import SE, VARIANCE, read_pairs, root_of, stated_spreads
from biexnex.reading.outcomes.ratios import Estimate, are_ratios, on_normal_scale
from biexnex.reading.outcomes.reader import Comparison, Measures, OutcomeReader
from biexnex.reading.table import TrialTable

_RATIO = "a?(hr|or|rr)|(haz(ard)?|odds|risk|rate)?ratio|relativerisk"
_ESTIMATE = (
    "(efficacy|adjusted|parameter|point|mean)?(estimate|est|effect|coef(ficient)?|beta|diff(erence)?"
    f"|(log|ln)({_RATIO})?)"  # the bare word is what is left of "log(HR)"
)
_CI = r"(\d\d)?(wald)?(c[il]|conf(idence)?(int(erval)?|limits?)?)(\d\d)?"
_LIMIT = rf"({_RATIO}|{_ESTIMATE}|asymp)?({_CI})?\d*({{}})\d*({_CI})?(limit|bound)?|{{}}"
_INVERSE = re.compile(r"\(-|^-|^1/")  # as in coxph's "exp(-coef)"
_REFERENCE = re.compile(r"(1([.,]0+)? )?\(?ref(erence)?\.?\)?")


class EstimateReader(OutcomeReader):
    is_of_arm = False

    def summary_roles(self) -> dict[str, Role]:
        ratio = f"((un)?adjusted|stratified)?({_RATIO}|exp(coef|b)?)({_CI})?"
        estimates = f"{_ESTIMATE}({SE}|{_CI}|{VARIANCE})?", "yi|te|b", ratio
        errors = f"({_ESTIMATE})?({SE})({_ESTIMATE})?", f"sei|sete|robust({SE})"
        variances = f"({_ESTIMATE})?({VARIANCE})({_ESTIMATE})?|vi"
        lower = _LIMIT.format("low(er)?|l[bl]|lo|lc[il]", r"l\d\d|x?(25|5)")
        upper = _LIMIT.format("high|upp(er)?|u[bl]|hi|uc[il]", r"u\d\d|x?(975|95)")
        return {
            "estimate": Role(estimates, is_required=True, is_outcome=True, last_resort=_INVERSE),
            "se": Role((*errors, variances)),
            "lower": Role((lower, f"({_RATIO})?{_CI}")),
            "upper": Role((upper,)),
        }

    def read_summaries(self, table: TrialTable, known: Sequence[int]) -> list[Measures]:
        blanked = {
            role: ["" if _REFERENCE.fullmatch(fold(cell)) else cell for cell in cells]
            for role, cells in table.columns.items()
        }
        is_named = "estimate" in self.options.columns
        if _INVERSE.search(heading := table.heading("estimate")) and not is_named:
            advice = "if its sign is the one that you want, name it with --estimate-column"
            raise Doubt(f"{quote(heading)} is an estimate reversed", advice)
        printed = blanked["estimate"]
        cells = [limits_in(cell).get("estimate") or cell for cell in printed]
        table = replace(table, columns=blanked | {"estimate": cells})
        intervals = read_intervals(table, printed)
        if "se" in table.columns or not any(intervals):
            values, errors = self._with_errors(table)
        else:
            values, errors = table.numbers(("estimate", cells))[0], [None] * len(cells)
        rows = [
            Estimate(math.nan if x is None else x, math.nan if se is None else se, interval)
            for x, se, interval in zip(values, errors, intervals, strict=True)
        ]
        is_ratio = are_ratios(table, rows)
        rows = [on_normal_scale(table, i, row, is_ratio) for i, row in enumerate(rows)]
        return [(n, row.value, row.error) for n, row in zip(known, rows, strict=True)]

    def _with_errors(self, table: TrialTable) -> tuple[list[float | None], list[float | None]]:
        estimates, spreads = read_pairs(table, "estimate", "se")
        heading, said = stated_spreads(table, "estimate", "se")
        if said == ["variance"]:
            table.note(f"{quote(heading)} was read as a variance: SE = √variance")
            return estimates, [x and root_of(x) for x in spreads]
        if said != ["se"] and (said or "se" not in table.columns):
            cause = (
                f"an estimate needs its standard error, and the heading {quote(heading)} does not "
                "say that it holds that or its square"
            )
            raise choice(cause, "spread", "se", "variance", has_likeliest=False)
        return estimates, spreads

    def across_arms(self, arms: Sequence[Measures]) -> Sequence[Measures]:
        *controls, treatment = arms
        for _, *own in controls:
            if list(treatment[1:]) != own and not all(x == 0 or math.isnan(x) for x in own):
                raise ValueError(
                    "the control arm has an estimate of its own; give one estimate, of treatment "
                    "against control, on the treatment's row"
                )
        return [*((control[0], math.nan, math.nan) for control in controls), treatment]

    def fault(self, measures: Measures) -> str | None:
        _, estimate, se = measures
        if math.isnan(estimate):
            return None if math.isnan(se) else "there is a standard error, but no estimate"
        return None if se > 0 else "the standard error is missing, or not above 0"

    def is_pooled(self, whole: Measures, parts: Sequence[Measures]) -> bool:
        """Near the mean that is weighted by precision, and nearly as precise."""
        n, estimate, se = whole
        known = [(each, error**-2) for _, each, error in parts if error > 0]
        precision = sum(weight for _, weight in known)
        if not known or n != sum(part[0] for part in parts):
            return not known and math.isnan(estimate)
        pooled = sum(each * weight for each, weight in known) / precision
        slack = 1 if n else 0.2  # sizes that add up say most of it
        return abs(pooled - estimate) <= slack * se and abs(se * precision**0.5 - 1) <= slack / 3

    def has_value(self, measures: Measures) -> bool:
        return not math.isnan(measures[1])

    def in_words(self, measures: Measures) -> str:
        return f"{measures[1]:.3g} (SE {measures[2]:.3g})"

    def compared(self, arms: Sequence[Measures], level: float) -> Comparison | None:
        _, estimate, se = arms[-1]
        return (reference(0), ArmEfficacy(estimate, math.nan, error=se)) if se > 0 else None

"""An estimate with its standard error, on the treatment's row or in a row for each subtrial."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

from biexnex.model.scale_check import ArmEfficacy, reference
from biexnex.reading.cells import fold
from biexnex.reading.headings import Role
from biexnex.reading.kinds.kind import Comparison, KindReader, Measures
from biexnex.reading.kinds.normal import SE, read_pairs, spreads_in
from biexnex.reading.options import quote
from biexnex.reading.summaries import ArmSummary
from biexnex.reading.table import Table
from biexnex.support.errors import InputError

_ESTIMATE = (
    "(efficacy|adjusted)?(estimate|est|effect|coef(ficient)?|beta|diff(erence)?"
    "|(log|ln)(hr|or|rr|(hazard|odds|risk)ratio)?)"  # the bare word is what is left of "log(HR)"
)
_REFERENCE = re.compile(r"\(?ref(erence)?\.?\)?")


class EstimateReader(KindReader):
    is_of_arm = False

    def summary_roles(self) -> dict[str, Role]:
        return {
            "estimate": Role((f"{_ESTIMATE}({SE})?",), is_required=True, is_outcome=True),
            "se": Role((f"({_ESTIMATE})?({SE})({_ESTIMATE})?",)),
        }

    def read_summaries(self, table: Table, known: Sequence[int]) -> list[Measures]:
        blanked = {
            role: ["" if _REFERENCE.fullmatch(fold(cell)) else cell for cell in cells]
            for role, cells in table.columns.items()
        }
        pairs = read_pairs(replace(table, columns=blanked), "estimate", "se")
        heading = table.heading("se" if "se" in table.columns else "estimate")
        said = [self.options.spread] if self.options.spread else spreads_in(heading)
        if said != ["se"] and (said or "se" not in table.columns):
            raise InputError(
                f"an estimate needs its standard error, and the heading {quote(heading)} does not "
                "say that it holds one; if it does, give --spread se"
            )
        return [
            (n, *(math.nan if value is None else value for value in pair))
            for n, *pair in zip(known, *pairs, strict=True)
        ]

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

    def has_value(self, arm: ArmSummary) -> bool:
        return arm.arm == "control" or not math.isnan(self.measures(arm)[1])

    def compared(self, arms: Sequence[Measures], level: float) -> Comparison | None:
        _, estimate, se = arms[-1]
        return (reference(0), ArmEfficacy(estimate, math.nan, error=se)) if se > 0 else None

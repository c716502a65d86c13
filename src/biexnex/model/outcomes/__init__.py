"""Kinds of outcome, one to a file. Other layers ask an `Outcome`, and name none of its columns."""

from typing import Literal

from biexnex.model.outcomes.binary import Binary
from biexnex.model.outcomes.estimate import Estimate
from biexnex.model.outcomes.normal import Normal
from biexnex.model.outcomes.outcome import Columns, Outcome, Units

__all__ = ["PAPER_OUTCOMES", "Binary", "Columns", "Estimate", "Normal", "Outcome", "Units"]

ToxicityType = Literal["binary", "none"]
EfficacyType = Literal["normal", "binary", "estimate"]
KINDS = {kind.kind: kind for kind in (Binary, Normal, Estimate)}


def outcomes_of(toxicity: ToxicityType, efficacy: EfficacyType) -> tuple[Outcome, ...]:
    """Efficacy comes last."""
    first = () if toxicity == "none" else (KINDS[toxicity]("toxicity"),)
    return (*first, KINDS[efficacy]("efficacy"))


PAPER_OUTCOMES = outcomes_of("binary", "normal")

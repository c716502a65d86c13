"""Kinds of outcome, one to a file. Other layers ask an `Outcome`, and name none of its columns."""

from biexnex.model.outcomes.binary import Binary
from biexnex.model.outcomes.normal import Normal
from biexnex.model.outcomes.outcome import Columns, Outcome

__all__ = ["PAPER_OUTCOMES", "Binary", "Columns", "Normal", "Outcome"]

PAPER_OUTCOMES = (Binary("toxicity"), Normal("efficacy"))

"""How each kind of outcome is headed and read, one to a file."""

from biexnex.model.outcomes import Outcome
from biexnex.reading.options import ReadOptions
from biexnex.reading.outcomes.binary import BinaryReader
from biexnex.reading.outcomes.estimate import EstimateReader
from biexnex.reading.outcomes.normal import NormalReader
from biexnex.reading.outcomes.reader import OutcomeReader

READERS: dict[str, type[OutcomeReader]] = {
    "binary": BinaryReader,
    "normal": NormalReader,
    "estimate": EstimateReader,
}


def reader_of(outcome: Outcome, options: ReadOptions) -> OutcomeReader:
    return READERS[outcome.kind](outcome, options)

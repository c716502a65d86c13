"""How each kind of outcome is headed and read, one to a file."""

from biexnex.model.outcomes import Outcome
from biexnex.reading.kinds.binary import BinaryReader
from biexnex.reading.kinds.estimate import EstimateReader
from biexnex.reading.kinds.kind import KindReader
from biexnex.reading.kinds.normal import NormalReader
from biexnex.reading.options import ReadOptions

READERS: dict[str, type[KindReader]] = {
    "binary": BinaryReader,
    "normal": NormalReader,
    "estimate": EstimateReader,
}


def reader_of(outcome: Outcome, options: ReadOptions) -> KindReader:
    return READERS[outcome.kind](outcome, options)

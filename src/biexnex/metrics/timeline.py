"""Under accrual: the sizes that subtrials reach, the months that things take, and Gos by size."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from biexnex.engines.contract import Fits
from biexnex.metrics.columns import Row
from biexnex.metrics.enrolment import rate_of, spread_of
from biexnex.metrics.rates import mean_and_error, proportion
from biexnex.simulation.schedules.accruing import END, month_columns
from biexnex.simulation.weights import EqualWeights

PERCENTILES = (5, 50, 95)


def size_rows(subtrials: Sequence[str], patients: NDArray) -> Iterator[Row]:
    """The chance of each size that some trial reached."""
    for name, own in zip(subtrials, patients.T, strict=True):
        for size, count in zip(*np.unique(own, return_counts=True), strict=True):
            row = proportion(count / len(own), len(own), "rate")
            yield {"subtrial": name, "patients": size, **row}


def timeline_rows(subtrials: Sequence[str], looks: int, ends: Fits) -> Iterator[Row]:
    """The chance of each event, and its month in the trials that have it."""
    for event, column in month_columns(looks).items():
        for k, name in enumerate([None] if column == END else subtrials):
            months = ends[column][:, k].astype(np.float64)
            happened = ~np.isnan(months)
            row: Row = {"subtrial": name, "event": event, "replicates": len(months)}
            row |= rate_of("rate", happened, EqualWeights(len(months)))
            if len(months := months[happened]):
                row |= zip(("month", "mcse"), mean_and_error(months), strict=True)
                row |= spread_of(months, EqualWeights(len(months)))
                row |= {f"month_{p}": np.percentile(months, p) for p in PERCENTILES}
            yield row


def go_by_size_rows(
    subtrials: Sequence[str], desirable: Sequence[bool], ends: Fits, gos: NDArray[np.bool_]
) -> Iterator[Row]:
    """Among the trials in which a subtrial reached each size, whether it was stopped or not."""
    is_stopped = (ends["stopped_at"] > 0) & ~ends["early_go"]
    for k, (name, wanted) in enumerate(zip(subtrials, desirable, strict=True)):
        counts, going, stopped = (
            np.bincount(ends["patients"][:, k], each)
            for each in (None, gos[:, k], is_stopped[:, k])
        )
        for size in np.flatnonzero(counts):
            row: Row = {"subtrial": name, "desirable": wanted, "patients": size}
            row |= {"early_stop_rate": stopped[size] / counts[size]}
            yield row | proportion(going[size] / counts[size], int(counts[size]), "go_rate")

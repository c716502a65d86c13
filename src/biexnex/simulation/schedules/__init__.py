"""Who is enrolled, and who is known, at each look. A kind is one file, and one entry here."""

from biexnex.simulation.schedules.accruing import AccruingSchedule
from biexnex.simulation.schedules.fixed import FixedSchedule
from biexnex.simulation.schedules.schedule import Schedule, Timing, TrialBatch

__all__ = ["SCHEDULES", "Schedule", "TrialBatch", "schedule_of"]

SCHEDULES: tuple[type[Schedule], ...] = (AccruingSchedule, FixedSchedule)


def schedule_of(settings: Timing) -> Schedule:
    """Of the first kind that these settings ask for."""
    return next(filter(None, (kind.of(settings) for kind in SCHEDULES)))

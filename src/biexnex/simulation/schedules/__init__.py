"""Who is enrolled, and who is known, at each look. A kind is one file, and one case here."""

from typing import Protocol

from biexnex.model.looks import Look, StoppedSubtrials
from biexnex.simulation.schedules.accruing import AccruingSchedule
from biexnex.simulation.schedules.fixed import FixedSchedule
from biexnex.simulation.schedules.schedule import Schedule, TrialBatch
from biexnex.study.accrual import Accrual

__all__ = ["Schedule", "TrialBatch", "schedule_of"]


class Timing(Protocol):
    """The settings from which a schedule follows."""

    stopped_subtrials: StoppedSubtrials
    accrual: Accrual | None

    @property
    def looks(self) -> tuple[Look, ...]: ...


def schedule_of(settings: Timing) -> Schedule:
    if settings.accrual:
        return AccruingSchedule(settings.looks, settings.stopped_subtrials, settings.accrual)
    return FixedSchedule(settings.looks, settings.stopped_subtrials)

"""Every subtrial fills, all reach a look together, and every outcome is known by then."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from biexnex.engines.contract import Fits
from biexnex.model.arms import Arms
from biexnex.model.outcomes import Outcome
from biexnex.simulation.generator import simulate_arms
from biexnex.simulation.schedules.monitor import Monitor, ending_columns
from biexnex.simulation.schedules.schedule import Schedule, TrialBatch


class FixedSchedule(Schedule):
    has_planned_sizes = True

    def statement(self, subtrials: Sequence[str]) -> str:
        if not self.looks:
            return "There is one analysis, at the end."
        return "All subtrials reach a look together, and each patient's outcome is known by then."

    def columns(self, outcomes: Sequence[Outcome]) -> tuple[str, ...]:
        return ending_columns(outcomes) if self.looks else ()

    def stages(self, batch: TrialBatch) -> list[Arms]:
        def simulated(sizes: NDArray) -> Arms:
            each = (simulate_arms(s, batch.replicates, sizes, batch.memory) for s in batch.streams)
            return Arms.joined(list(each))

        *at_looks, planned = self.sizes(batch.design.size_array)
        return [*map(simulated, at_looks), batch.final or simulated(planned)]

    def follow(self, batch: TrialBatch, monitor: Monitor) -> Fits:
        stages = batch.stages or self.stages(batch)
        if not self.looks and monitor.history is None:
            return monitor.fit(stages[-1], monitor.keys)
        return self.follow_stages(stages, monitor)

    def follow_stages(
        self, stages: Sequence[Arms], monitor: Monitor, behind: NDArray | None = None
    ) -> Fits:
        """From the summaries at each look and at the end, as if no subtrial stopped.

        `behind`, indexed [look, subtrial], marks any looks that a subtrial has had already.
        """
        trials, stopped_at = np.arange(stages[0].trials), monitor.stopped_at
        for number, look in enumerate(self.looks, 1):
            arms = self.modelled(_enrolled(stages[:number], stopped_at), stopped_at)
            is_due = look.takes_part(arms.subtrials) & (arms.known("efficacy") > 0)
            if behind is not None:
                is_due &= ~behind[number - 1]
            monitor.take_look(number, look, trials, arms, is_due, number)
        enrolled = _enrolled(stages, stopped_at)
        monitor.finish(trials, self.modelled(enrolled, stopped_at))
        return monitor.results(enrolled)


def _enrolled(stages: Sequence[Arms], stopped_at: NDArray) -> Arms:
    """The patients treated by the last of these stages."""
    *earlier, arms = stages
    for number, at_look in enumerate(earlier, 1):
        arms = arms.where(stopped_at == number, at_look)
    return arms

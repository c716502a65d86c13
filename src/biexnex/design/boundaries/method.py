"""The surest way to one model's boundaries that has a bounded cost."""

from functools import cached_property

from biexnex.design.boundaries import listing
from biexnex.design.boundaries.extremes import Extremes
from biexnex.design.boundaries.final_counts import FinalCounts, Seen
from biexnex.design.boundaries.search import BoundarySearch
from biexnex.model.decisions import Decision
from biexnex.model.families import Model
from biexnex.model.rules import Rule
from biexnex.simulation.enumeration.fitting import EnumerationSettings
from biexnex.simulation.enumeration.outcomes import Enumeration
from biexnex.simulation.enumeration.source import ExactSource
from biexnex.simulation.fitting import Method
from biexnex.simulation.source import Source
from biexnex.study import Scenario
from biexnex.study.exact import why_not_listable

MOST_OUTCOMES = 1_000_000  # that a simulated study enumerates for its boundaries alone


class Boundaries:
    def __init__(self, source: Source, design: Scenario, model: Model) -> None:
        self.source, self.design, self.model = source, design, model
        self.counts = FinalCounts(design, Method.of(source.study, model, "fast"))
        self._is_listable = not why_not_listable(source.study)

    def seen(self, rule: Rule, decision: Decision) -> list[Seen]:
        """By subtrial."""
        if self._enumeration is not None:
            return list(listing.in_enumeration(self._enumeration, rule, decision))
        extremes, every = Extremes(self.counts, rule, decision), None
        if not self.model.borrows or self.counts.subtrials == 1:
            every = listing.side_by_side(self.counts)
        elif self._is_listable:
            every = listing.up_to_order(self.counts, extremes.groups)
        if every is None:
            BoundarySearch(extremes).run()
        else:
            extremes.add(every)
        return extremes.seen(is_complete=every is not None)

    @cached_property
    def _enumeration(self) -> Enumeration | None:
        if isinstance(self.source, ExactSource):
            return self.source.outcomes(self.design, self.model.name)
        if not self._is_listable:
            return None
        settings = EnumerationSettings.of(self.design, self.counts.method)
        return Enumeration(settings) if settings.space.count <= MOST_OUTCOMES else None

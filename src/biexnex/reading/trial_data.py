"""A table's groups, values and summaries. Each is worked out when a check first asks for it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NoReturn

from biexnex.model.arms import arm_names
from biexnex.reading.cells import check_patients
from biexnex.reading.doubts import Doubt
from biexnex.reading.groups import Groups, group_rows
from biexnex.reading.options import quote
from biexnex.reading.outcomes.reader import ArmSummary, Measures, OutcomeReader
from biexnex.reading.percentages import Counts
from biexnex.reading.sizes import ask_for_size, frequencies, pending_by_row
from biexnex.reading.stages import rows_to_add
from biexnex.reading.table import TrialTable
from biexnex.reading.totals import is_called_total

type Subtrials = dict[str, tuple[ArmSummary, ...]]


def patients_in(*subtrials: Sequence[ArmSummary]) -> int:
    return sum(arm.patients for arms in subtrials for arm in arms)


@dataclass(frozen=True)
class TrialData:
    table: TrialTable
    readers: Sequence[OutcomeReader]
    has_references: bool

    @property
    def has_patients(self) -> bool:
        return self.table.layout.row_kind == "patients"

    @property
    def has_values(self) -> bool:
        """Whether a row has a patient's outcomes, be it for one patient or for several."""
        return not self.table.layout.is_summary

    @cached_property
    def groups(self) -> Groups:
        return group_rows(self.table, self.has_references)

    @cached_property
    def arm_rows(self) -> list[list[int]]:
        return [rows for arms in self.groups.values() for rows in arms]

    @cached_property
    def subtrial_rows(self) -> list[list[int]]:
        return [[i for rows in arms for i in rows] for arms in self.groups.values()]

    @cached_property
    def values(self) -> dict[str, Sequence[float | None]]:
        """Each patient's outcomes, by role."""
        return {reader.role: reader.read_patients(self.table) for reader in self.readers}

    @cached_property
    def subtrials(self) -> Subtrials:
        """Without a total that is named as one, which would count every patient twice."""
        subtrials = {name: self._arms(name, arms) for name, arms in self.groups.items()}
        for name in [name for name in subtrials if is_called_total(name)]:
            if 0 < 2 * patients_in(subtrials[name]) == patients_in(*subtrials.values()):
                self.table.warn(f"left out {quote(name)}: it is the sum of the subtrials")
                del subtrials[name]
        check_patients(patients_in(*subtrials.values()))
        return subtrials

    @property
    def arms(self) -> list[ArmSummary]:
        return [arm for arms in self.subtrials.values() for arm in arms]

    @cached_property
    def sizes(self) -> list[int]:
        """The patients for whom each row stands."""
        table = self.table
        if self.has_patients:
            return [1] * len(table.rows)
        if self.has_values:
            return frequencies(table)
        for role in (role for role in table.columns if role.endswith("patients")):
            table.require(role, table.counts(role))
        own = [known for _, known in self._own_sizes if any(n is not None for n in known)]
        lacks_one = len(own) < sum(reader.is_of_arm for reader in self.readers)
        has_own_column = any(role.endswith("_patients") for role in table.columns)
        if "patients" not in table.columns and lacks_one and (has_own_column or not own):
            raise ask_for_size(table)
        stated = [table.counts("patients")] if "patients" in table.columns else own
        stated += [listed for listed, _ in self._own_sizes if listed]
        return [max((sizes[i] or 0 for sizes in stated), default=0) for i in range(len(table.rows))]

    @cached_property
    def pending(self) -> dict[str, list[int]]:
        """By role, each row's patients whose outcome is not yet known."""
        return {r.role: pending_by_row(self.table, r.role, self.sizes) for r in self.readers}

    @cached_property
    def _own_sizes(self) -> list[tuple[Counts, Counts]]:
        return [reader.read_sizes(self.table) for reader in self.readers]

    @cached_property
    def _published(self) -> dict[str, list[Measures]]:
        """By role, each summary's measures."""
        published = {}
        for reader, (_, own) in zip(self.readers, self._own_sizes, strict=True):
            known = [n if k is None else k for n, k in zip(self.sizes, own, strict=True)]
            published[reader.role] = reader.read_summaries(self.table, known)
        return published

    @cached_property
    def _summed_rows(self) -> dict[int, list[int]]:
        """By an arm's first row, the rows that make up its summary."""
        rows = rows_to_add(self.table, self.arm_rows, self.sizes, self._may_follow)
        return {own[0]: chosen for own, chosen in zip(self.arm_rows, rows, strict=True)}

    def _may_follow(self, earlier: int, later: int) -> bool:
        pairs = zip(self.readers, self._published.values(), strict=True)
        return all(reader.may_follow(rows[earlier], rows[later]) for reader, rows in pairs)

    def _arms(self, name: str, rows: Sequence[list[int]]) -> tuple[ArmSummary, ...]:
        is_single = len(rows) == 1
        rows = rows if self.has_values else [self._summed_rows[own[0]] for own in rows]
        arms = tuple(
            ArmSummary(name, arm, sum(map(self.sizes.__getitem__, own)), {}, is_single, {})
            for arm, own in zip(arm_names(is_single), rows, strict=True)
        )
        for reader in self.readers:
            pending = self.pending[reader.role]
            if self.has_values:
                found: Sequence[Measures] = [self._summarised(reader, own) for own in rows]
            else:
                found = self._pooled(reader, arms, rows)
            for arm, own, measures in zip(arms, rows, found, strict=True):
                unknown = arm.patients - measures[0]
                arm.measures.update(zip(reader.outcome.measures, measures, strict=True))
                arm.pending[reader.role] = min(sum(pending[i] for i in own), unknown)
        return arms

    def _summarised(self, reader: OutcomeReader, rows: list[int]) -> Measures:
        values = self.values[reader.role]
        patients = rows if self.has_patients else (i for i in rows for _ in range(self.sizes[i]))
        return reader.summarise([x for i in patients if (x := values[i]) is not None])

    def _pooled(
        self, reader: OutcomeReader, arms: Sequence[ArmSummary], rows: Sequence[list[int]]
    ) -> Sequence[Measures]:
        """A subtrial's summaries, if an arm could have them."""

        def refuse(side: int, fault: str) -> NoReturn:
            raise Doubt(f"{self.table.rows_called(rows[side])}, {arms[side].place}: {fault}")

        for side, arm in enumerate(arms):
            if not arm.patients and patients_in(arms):
                refuse(side, "there are no patients, which leaves the subtrial with one arm")
        parts = [[self._published[reader.role][i] for i in own] for own in rows]
        summed = [reader.pooled(own) if own[1:] else own[0] for own in parts]
        try:
            pooled = reader.across_arms(summed)
        except ValueError as error:
            refuse(0, str(error))
        for side, (arm, measures) in enumerate(zip(arms, pooled, strict=True)):
            if measures[0] > arm.patients:
                refuse(side, f"more patients have an outcome than the {arm.patients} in the arm")
            for each in parts[side] if parts[side][1:] else [measures]:
                if fault := reader.fault(each):
                    refuse(side, fault)
        return pooled

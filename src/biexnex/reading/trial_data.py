"""A table's groups, values and summaries. Each is worked out when a check first asks for it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from biexnex.model.arms import arm_names
from biexnex.reading.body import is_called_total
from biexnex.reading.doubts import DoubtError
from biexnex.reading.groups import Groups, group_rows
from biexnex.reading.options import MAX_PATIENTS, quote, rows_called
from biexnex.reading.outcomes.reader import Measures, OutcomeReader
from biexnex.reading.pending import pending_by_row
from biexnex.reading.percentages import Counts
from biexnex.reading.sizes import ask_for_size, frequencies
from biexnex.reading.stages import rows_to_add
from biexnex.reading.summaries import ArmSummary
from biexnex.reading.table import TrialTable
from biexnex.support.errors import InputError

type Subtrials = dict[str, tuple[ArmSummary, ...]]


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

    def of_kind[K: OutcomeReader](self, kind: type[K]) -> list[K]:
        return [each for each in self.readers if isinstance(each, kind)]

    @cached_property
    def groups(self) -> Groups:
        return group_rows(self.table, self.has_references)

    @cached_property
    def arm_rows(self) -> list[list[int]]:
        return [rows for arms in self.groups.values() for rows in arms]

    @cached_property
    def values(self) -> dict[str, Sequence[float | None]]:
        """Each patient's outcomes, by role."""
        return {reader.role: reader.read_patients(self.table) for reader in self.readers}

    @cached_property
    def subtrials(self) -> Subtrials:
        """Without a total that is named as one, which would count every patient twice."""
        subtrials = {name: self._arms(name, arms) for name, arms in self.groups.items()}
        for name in [name for name in subtrials if is_called_total(name)]:
            totals = {key: sum(arm.patients for arm in arms) for key, arms in subtrials.items()}
            if 0 < 2 * totals[name] == sum(totals.values()):
                self.table.remarks.warnings.append(
                    f"left out {quote(name)}: it is the sum of the subtrials"
                )
                del subtrials[name]
        patients = sum(arm.patients for arms in subtrials.values() for arm in arms)
        if patients > MAX_PATIENTS:
            raise InputError(f"{patients:,} patients are more than the limit of {MAX_PATIENTS:,}")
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
            if None in (counts := table.counts(role)):
                raise InputError(f"{table.place(role, counts.index(None))}: the count is missing")
        own = [known for _, known in self._own_sizes if any(n is not None for n in known)]
        lacks_one = len(own) < sum(reader.is_of_arm for reader in self.readers)
        has_own_column = any(role.endswith("_patients") for role in table.columns)
        if "patients" not in table.columns and lacks_one and (has_own_column or not own):
            raise DoubtError(ask_for_size(table))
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
    def _published(self) -> list[list[Measures]]:
        """Each row's measures, for each outcome."""
        published = []
        for reader, (_, own) in zip(self.readers, self._own_sizes, strict=True):
            known = [n if k is None else k for n, k in zip(self.sizes, own, strict=True)]
            published.append(reader.read_summaries(self.table, known))
        return published

    @cached_property
    def _summed_rows(self) -> dict[int, list[int]]:
        """By an arm's first row, the rows that make up its summary."""
        rows = rows_to_add(self.table, self.arm_rows, self.sizes, self._may_follow)
        return {own[0]: chosen for own, chosen in zip(self.arm_rows, rows, strict=True)}

    def _may_follow(self, earlier: int, later: int) -> bool:
        pairs = zip(self.readers, self._published, strict=True)
        return all(reader.may_follow(rows[earlier], rows[later]) for reader, rows in pairs)

    def _arms(self, name: str, rows: Sequence[list[int]]) -> tuple[ArmSummary, ...]:
        is_single = len(rows) == 1
        rows = rows if self.has_values else [self._summed_rows[own[0]] for own in rows]
        arms = [
            ArmSummary(name, arm, sum(map(self.sizes.__getitem__, own)), {}, is_single, {})
            for arm, own in zip(arm_names(is_single), rows, strict=True)
        ]
        pending = [{r: sum(n[i] for i in own) for r, n in self.pending.items()} for own in rows]
        if not self.has_values:
            measures = self._checked(arms, rows)
        else:
            if not self.has_patients:
                rows = [[i for i in own for _ in range(self.sizes[i])] for own in rows]
            measures = [
                [reader.summarise([x for i in own if (x := values[i]) is not None]) for own in rows]
                for reader, values in zip(self.readers, self.values.values(), strict=True)
            ]
        names = [measure for reader in self.readers for measure in reader.outcome.measures]
        found = []
        for arm, waiting, *own in zip(arms, pending, *measures, strict=True):
            unknown = {r.role: arm.patients - m[0] for r, m in zip(self.readers, own, strict=True)}
            waiting = {role: min(count, unknown[role]) for role, count in waiting.items()}
            named = dict(zip(names, sum(own, ()), strict=True))
            found.append(arm._replace(measures=named, pending=waiting))
        return tuple(found)

    def _checked(
        self, arms: Sequence[ArmSummary], rows: Sequence[list[int]]
    ) -> list[Sequence[Measures]]:
        def refuse(arm: int, fault: str | None) -> None:
            if fault:
                numbers = [self.table.row_numbers[row] for row in rows[arm]]
                raise InputError(f"{rows_called(numbers)}, {arms[arm].place}: {fault}")

        for side, arm in enumerate(arms):
            if not arm.patients and any(other.patients for other in arms):
                refuse(side, "there are no patients, which leaves the subtrial with one arm")
        checked = []
        for reader, published in zip(self.readers, self._published, strict=True):
            parts = [[published[i] for i in own] for own in rows]
            summed = [reader.pooled(own) if own[1:] else own[0] for own in parts]
            try:
                checked.append(reader.across_arms(summed))
            except ValueError as error:
                refuse(0, str(error))
            for side, (arm, measures) in enumerate(zip(arms, checked[-1], strict=True)):
                if measures[0] > arm.patients:
                    refuse(
                        side, f"more patients have an outcome than the {arm.patients} in the arm"
                    )
                for each in parts[side] if parts[side][1:] else [measures]:
                    refuse(side, reader.fault(each))
        return checked

"""A table's groups, values and summaries. Each is worked out when a check first asks for it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from biexnex.model.arms import arm_names
from biexnex.reading.body import TOTAL
from biexnex.reading.cells import fold
from biexnex.reading.groups import Groups, group_rows
from biexnex.reading.kinds.kind import KindReader, Measures
from biexnex.reading.options import MAX_PATIENTS, quote, rows_called
from biexnex.reading.summaries import ArmSummary
from biexnex.reading.table import Table
from biexnex.support.errors import InputError

type Subtrials = dict[str, tuple[ArmSummary, ...]]


@dataclass(frozen=True)
class Parsed:
    table: Table
    kinds: Sequence[KindReader]
    has_references: bool

    @property
    def has_patients(self) -> bool:
        return not self.table.layout.is_summary

    def of_kind[K: KindReader](self, kind: type[K]) -> list[K]:
        return [each for each in self.kinds if isinstance(each, kind)]

    @cached_property
    def groups(self) -> Groups:
        return group_rows(self.table, self.has_references)

    @cached_property
    def arm_rows(self) -> list[list[int]]:
        return [rows for arms in self.groups.values() for rows in arms]

    @cached_property
    def values(self) -> dict[str, Sequence[float | None]]:
        """Each patient's outcomes, by role."""
        return {kind.role: kind.read_patients(self.table) for kind in self.kinds}

    @cached_property
    def subtrials(self) -> Subtrials:
        """Without a total that is named as one, which would count every patient twice."""
        subtrials = {name: self._arms(name, arms) for name, arms in self.groups.items()}
        for name in [name for name in subtrials if is_called_total(name)]:
            sizes = {key: sum(arm.patients for arm in arms) for key, arms in subtrials.items()}
            if 0 < 2 * sizes[name] == sum(sizes.values()):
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
    def sizes(self) -> tuple[list[int], dict[str, list[int]]]:
        """In summaries, each row's patients, and by role those of them who have each outcome."""
        table = self.table
        own = {kind.role: kind.read_denominators(table) for kind in self.kinds}
        stated = [column for column in own.values() if column is not None]
        lacking = [kind for kind in self.kinds if kind.is_of_arm and own[kind.role] is None]
        if "patients" in table.columns:
            sizes = table.counts("patients")
        elif lacking and (not stated or any(role.endswith("patients") for role in table.columns)):
            raise InputError(table.layout.ask_for(["patients"]))
        else:
            rows = range(len(table.rows))
            sizes = [max((column[i] or 0 for column in stated), default=0) for i in rows]
        columns = {"patients": sizes} | {
            f"{role}_patients": column for role, column in own.items() if column is not None
        }
        for role, column in columns.items():
            if role in table.columns and None in column:
                raise InputError(f"{table.place(role, column.index(None))}: the count is missing")
        patients = [size or 0 for size in sizes]
        return patients, {
            role: [n if k is None else k for n, k in zip(patients, column or sizes, strict=True)]
            for role, column in own.items()
        }

    @cached_property
    def _published(self) -> list[list[Measures]]:
        return [kind.read_summaries(self.table, self.sizes[1][kind.role]) for kind in self.kinds]

    def _arms(self, name: str, rows: tuple[list[int], ...]) -> tuple[ArmSummary, ...]:
        is_single = len(rows) == 1
        arms = [ArmSummary(name, arm, 0, {}, is_single) for arm in arm_names(is_single)]
        if self.has_patients:
            sizes = [len(own) for own in rows]
            measures: list[Sequence[Measures]] = [
                [kind.summarise([x for i in own if (x := values[i]) is not None]) for own in rows]
                for kind, values in zip(self.kinds, self.values.values(), strict=True)
            ]
        else:
            sizes = [self.sizes[0][own[0]] for own in rows]
            measures = self._checked(arms, rows, sizes)
        names = [measure for kind in self.kinds for measure in kind.outcome.measures]
        return tuple(
            arm._replace(patients=size, measures=dict(zip(names, sum(own, ()), strict=True)))
            for arm, size, *own in zip(arms, sizes, *measures, strict=True)
        )

    def _checked(
        self, arms: Sequence[ArmSummary], rows: tuple[list[int], ...], sizes: Sequence[int]
    ) -> list[Sequence[Measures]]:
        def refuse(arm: int, fault: str | None) -> None:
            if fault:
                numbers = [self.table.row_numbers[row] for row in rows[arm]]
                raise InputError(f"{rows_called(numbers)}, {arms[arm].place}: {fault}")

        for arm, own in enumerate(rows):
            if own[1:]:
                refuse(arm, "a table of summaries has one row per arm; choose one with --where")
            if any(sizes) and not sizes[arm]:
                refuse(arm, "there are no patients, which leaves the subtrial with one arm")
        checked = []
        for kind, published in zip(self.kinds, self._published, strict=True):
            try:
                checked.append(kind.across_arms([published[own[0]] for own in rows]))
            except ValueError as error:
                refuse(0, str(error))
            for arm, measures in enumerate(checked[-1]):
                if measures[0] > sizes[arm]:
                    refuse(arm, f"more patients have an outcome than the {sizes[arm]} in the arm")
                refuse(arm, kind.fault(measures))
        return checked


def is_called_total(name: str) -> bool:
    # In capitals, ALL is a leukaemia.
    return name != "ALL" and TOTAL.fullmatch(fold(name)) is not None

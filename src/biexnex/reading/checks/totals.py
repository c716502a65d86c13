"""Totals that would pass for a subtrial, and totals that a table's categories fall short of."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import product, starmap, takewhile

from biexnex.reading.cells import as_text, fold
from biexnex.reading.doubts import Doubt, flag, settled_by
from biexnex.reading.headings import PATIENTS
from biexnex.reading.options import quote, some
from biexnex.reading.outcomes.reader import ArmSummary, OutcomeReader
from biexnex.reading.percentages import is_percentage
from biexnex.reading.reported import reported
from biexnex.reading.totals import (
    TOTAL,
    TOTAL_OF_CATEGORIES,
    is_analysis_set,
    is_called_total,
    may_be_total,
)
from biexnex.reading.trial_data import TrialData, patients_in

_MAY_BE_GROUP = re.compile(r"^non(?!.?(small|hodgkin))|\b(except|excluding|but|rest)\b")
_IS_PART = re.compile(r"\W*(of (which|whom)|thereof|davon|dont|incl\w*)\b")
_STAGE = r"\W*stage ?(1|2|ii?)\b\W*"
_SMALL = 20  # of fewer patients than this, one count may well be the sum of others by chance
_UNLISTED = 0.2  # the share of a total's patients who may be in no subtrial that is listed
_SIZE = re.compile("|".join(PATIENTS.names))


def total_as_subtrial(data: TrialData) -> None:
    """A total or a subtotal, or a part of the subtrial above it. Each counts patients twice."""
    table = data.table
    sizes = {name: patients_in(arms) for name, arms in data.subtrials.items()}
    suspects = [_Suspect(data, sizes, name) for name in sorted(sizes, key=sizes.__getitem__)]
    signs = {each: found for each in suspects if each.others and (found := each.sign())}
    for suspect, (sign, may_be_chance) in signs.items():
        cause, left_out = f"{suspect.place} {sign}", ("where", f"subtrial!={suspect.name}")
        if not may_be_chance:
            advice = "that counts patients twice, so leave it out with"
            table.ask("total-as-subtrial", settled_by(cause, advice, *left_out))
            continue
        # Neither answer goes into the command to copy: one would drop a subtrial of real patients.
        advice = "is it a total, or a subtrial of its own? If it is a total, give "
        advice += flag(*left_out)
        if others := [quote(other.name) for other in signs if other is not suspect]:
            advice += f". Decide on {some(others)} too, as --accept keeps every row"
        table.ask("total-as-subtrial", Doubt(cause, advice, assumed=[left_out]), "it is a subtrial")
    stems = Counter(re.sub(_STAGE, "", fold(name)) for name in sizes)
    if staged := [name for name in sizes if stems[re.sub(_STAGE, "", fold(name))] > 1]:
        cause = f"subtrials {some(map(quote, staged))} are named like stages of one subtrial"
        table.ask("total-as-subtrial", Doubt(cause, "give the stage a column of its own"))
    if not (data.has_patients or "total-as-subtrial" in table.options.accept):
        _warn_of_total(data, {name: size for name, size in sizes.items() if size})


def _warn_of_total(data: TrialData, sizes: dict[str, int]) -> None:
    for suspect in (_Suspect(data, sizes, name) for name in sizes):
        if sign := suspect.weak_sign():
            data.table.warn(
                f"{suspect.place} {sign}, which may be chance, and was read as a subtrial",
                f"if it is a total, leave it out with {flag('where', f'subtrial!={suspect.name}')}",
            )
            return


class _Suspect:
    """One subtrial beside the others, whose patients are in `sizes`, in the order of the file."""

    def __init__(self, data: TrialData, sizes: dict[str, int], name: str) -> None:
        self.data, self.sizes, self.name = data, sizes, name
        at = list(sizes).index(name)
        self.above, self.below = list(sizes)[:at], list(sizes)[at + 1 :]
        self.others = self.above + self.below
        # As "Colon and rectum" holds the names of its parts, and "Lung" is in those of its own.
        self.related = [other for other in self.others if _is_within(name, other)]
        self.place = f"subtrial {quote(name)} ({data.table.rows_called(data.groups[name][0][:1])})"

    def sign(self) -> tuple[str, bool] | None:
        """Why it looks like a total, and whether only its numbers say so."""
        name, related, indented = self.name, self.related, self._indented_below()
        if parts := self._parts_among(self._telling_groups()):
            is_rest = related and _MAY_BE_GROUP.search(fold(name)) and not {*related} & {*parts}
            is_said = self._is_named_total() or parts in (related, indented) or is_rest
            listed = "the others" if parts == self.others else some(map(quote, parts))
            return f"is the sum of {listed}", not is_said
        if indented[1:] and self.sizes[name] >= self._size_of(indented):
            return f"stands above the indented rows {some(map(quote, indented))}", False
        if self._is_named_total():
            return "is named like a total", False
        return ("is named like a part of another", False) if _IS_PART.match(fold(name)) else None

    def weak_sign(self) -> str:
        """One that sound subtrials show too often for it to stop the analysis."""
        if parts := self._parts_among([self.others, *self._neighbours()]):
            return f"is the sum of {some(map(quote, parts))}"
        is_at_end = self.others[1:] and not (self.above and self.below)
        if is_at_end and all(starmap(_may_hold, self._arms_beside(self.others))):
            return "could hold all the others and a few more patients"
        return ""

    def _size_of(self, names: Iterable[str]) -> int:
        return sum(map(self.sizes.__getitem__, names))

    def _is_named_total(self) -> bool:
        name, others = self.name, self.others
        rests = (fold(name).removeprefix(fold(other)).strip(" -:,()") for other in others)
        smallest = sorted(self.sizes[other] for other in others)[:2]
        return (
            is_called_total(name)
            or is_analysis_set(name)
            or any(rest not in (fold(name), "all") and TOTAL.fullmatch(rest) for rest in rests)
            or (may_be_total(name) and len(others) > 1 and self.sizes[name] >= sum(smallest))
        )

    def _indented_below(self) -> list[str]:
        """The subtrials that follow this one, as long as they are indented alike and further."""
        if self.data.has_values or not self.below:
            return []
        depth = _indent(self.data, self.below[0])
        alike = takewhile(lambda other: _indent(self.data, other) == depth, self.below)
        return list(alike) if depth > _indent(self.data, self.name) else []

    def _telling_groups(self) -> Iterator[Sequence[str]]:
        """The sets of other subtrials whose sum this one is unlikely to be by chance."""
        data, name = self.data, self.name
        is_hinted = may_be_total(name) or is_analysis_set(name) or _MAY_BE_GROUP.search(fold(name))
        is_large = self.sizes[name] * len(data.readers) * len(data.subtrials[name]) >= _SMALL
        is_telling = is_large or any(reader.outcome.has_units for reader in data.readers)
        if is_hinted or is_telling:
            yield self.others
        if "id" in data.table.columns or not self.sizes[name]:
            return
        yield self.related
        if is_hinted:
            yield [other for other in self.others if other not in self.related]  # as for "Non-lung"
        if is_hinted or (is_telling and not data.has_patients):
            yield from self._neighbours()

    def _neighbours(self) -> Iterator[Sequence[str]]:
        yield from (self.above[start:] for start in range(len(self.above)))
        yield from (self.below[: end + 1] for end in range(len(self.below)))

    def _parts_among(self, groups: Iterable[Sequence[str]]) -> Sequence[str]:
        """The first group of subtrials whose sum this one is, if any."""
        for group in groups:
            is_as_large = group[1:] and self._size_of(group) == self.sizes[self.name]
            if is_as_large and all(starmap(_is_sum, self._arms_beside(group))):
                return group
        return []

    def _arms_beside(
        self, parts: Sequence[str]
    ) -> Iterator[tuple[OutcomeReader, ArmSummary, list[ArmSummary]]]:
        """For each outcome, each arm with the same arm of these subtrials."""
        subtrials = (self.data.subtrials[name] for name in (self.name, *parts))
        for (arm, *others), reader in product(zip(*subtrials, strict=True), self.data.readers):
            yield reader, arm, others


def _is_sum(reader: OutcomeReader, arm: ArmSummary, parts: Sequence[ArmSummary]) -> bool:
    listed = list(map(reader.measures, parts))
    return arm.patients == patients_in(parts) and reader.is_pooled(reader.measures(arm), listed)


def _may_hold(reader: OutcomeReader, arm: ArmSummary, parts: Sequence[ArmSummary]) -> bool:
    """Whether an arm could be these together, with a few patients who are not listed."""
    if not 0 <= arm.patients - patients_in(parts) <= _UNLISTED * arm.patients:
        return False
    listed = list(map(reader.measures, parts))
    return not reader.is_of_arm or reader.may_follow(reader.pooled(listed), reader.measures(arm))


def _indent(data: TrialData, subtrial: str) -> int:
    table = data.table
    stored = table.rows[data.groups[subtrial][0][0]][table.positions["subtrial"]]
    # Text loses its leading spaces when it is split.
    found = re.search(rf"^( +){re.escape(subtrial)}", table.sheet.text[:20_000], re.MULTILINE)
    text = found[0] if found else str(stored)
    return len(text) - len(text.lstrip(" \xa0\u2003-–•"))


def _is_within(name: str, other: str) -> bool:
    shorter, longer = sorted((fold(name), fold(other)), key=len)
    return len(shorter) > 2 and shorter in longer


def unread_count(data: TrialData) -> None:
    """In a table of counts, patients in no category, as its own totals or percentages show."""
    table = data.table
    if not any(False in values for values in data.values.values()):
        cause = "only patients with the event are counted"
        table.ask("unread-count", Doubt(cause, "add rows for those without it"))
    advice = "add a row for the patients who are in no category, such as those not evaluable"
    sizes = [table.cells(i) for i in table.unread_counts if _SIZE.fullmatch(table.key(i))]
    counts = [reported(cell) for cell in table.columns["patients"]]
    categories = table.columns["efficacy"]
    for rows in data.arm_rows:
        listed = sum(data.sizes[i] for i in rows)
        cause = f"{table.rows_called(rows)} count {listed} patients"
        stated = [cells[rows[0]] for cells in sizes if len({cells[i] for i in rows}) == 1]
        stated += [counts[i].value for i in rows if TOTAL_OF_CATEGORIES.match(fold(categories[i]))]
        stated += [counts[i].of for i in rows]
        if other := next((n for n in map(as_text, stated) if n not in ("", str(listed))), None):
            table.ask("unread-count", Doubt(f"{cause}, but their total is {other}", advice))
        for part in (counts[i] for i in rows if data.sizes[i] and counts[i].percent):
            if not is_percentage(part, listed):
                share = f"of whom {part.value} is not {part.percent}%"
                table.ask("unread-count", Doubt(f"{cause}, {share}", advice))

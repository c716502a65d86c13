"""A binary outcome: each patient's yes or no, or an arm's count as journals print it."""

import re
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from biexnex.reading.cells import DASHES, UNKNOWN, Cell, as_code, as_text, fold, is_missing
from biexnex.reading.headings import COUNT, Role
from biexnex.reading.kinds import answers
from biexnex.reading.kinds.kind import KindReader, Measures
from biexnex.reading.options import flag, quote, some
from biexnex.reading.table import Table
from biexnex.support.errors import InputError

_ONE = {
    "toxicity": "toxicity|tox|toxic|dlt|sae",
    "efficacy": "efficacy|eff|respon(se|der|ded)|(best|objective)(overall)?response|bor|orr|recist",
}
_MANY = {
    "toxicity": f"({COUNT})?(toxicities|events|dlts|saes)|tox(icity)?(events|count)|ytox(icity)?",
    "efficacy": f"({COUNT})?(objective)?respon(ses|ders)|responsecount",
}
_GRADED = "(max|maximum|worst|highest)?(tox(icity)?|ae|ctcae)(grade|gr)|a?e?toxgrn?"
# A heading that speaks of a rate, and not of "n (%)".
RATE = re.compile(
    r"^(?![^%]*\b(n|no|number|count)\b).*(%|pe?rcent|(\b|_)(pct|perc|prop|orr)|rate|incidence)",
    re.IGNORECASE,
)
_FRACTION = r"(?P<events>\d+)(?: ?(?:/|of|out of) ?(?P<of>\d+))?"
_SHARE = r"(?P<share>\d+(?:[.,]\d+)?) ?"
_PRINTED = (
    re.compile(rf"{_SHARE}% ?[(\[]{_FRACTION}[)\]]"),
    re.compile(rf"{_FRACTION}(?: ?[(\[]{_SHARE}%?[)\]])?"),
)
# How R and SAS write a blank.
_BLANKS = {"", "na", "nan", "<na>", "null"}


class Printed(NamedTuple):
    """The parts of "8/20 (40%)"."""

    events: Cell
    of: str = ""
    share: str = ""


def printed(cell: Cell) -> Printed:
    found = next(filter(None, (form.fullmatch(as_text(cell)) for form in _PRINTED)), None)
    return Printed(**found.groupdict("")) if found and isinstance(cell, str) else Printed(cell)


def blanks_among(cells: Sequence[Cell]) -> set[Cell]:
    """The cells that say nothing. Beside empty ones, NA says that the value is unknown."""
    distinct = set(cells)
    marks = {cell for cell in distinct if (cell == "" if "" in distinct else fold(cell) in _BLANKS)}
    return marks | (distinct & DASHES)


class BinaryReader(KindReader):
    @property
    def blank(self) -> str | None:
        return getattr(self.options, f"blank_{self.role}")

    @property
    def grade(self) -> int | None:
        return self.options.toxicity_grade if self.role == "toxicity" else None

    @cached_property
    def named(self) -> dict[str, bool]:
        """The categories that the user has said are a response, or are not."""
        sides = {True: self.options.response, False: self.options.non_response}
        named: dict[str, bool] = {}
        for side, given in sides.items() if self.role == "efficacy" else ():
            for name in answers.categories_in(x.strip() for text in given for x in text.split(",")):
                if named.setdefault(name, side) != side:
                    raise InputError(f"{quote(name)} cannot be both a response and a non-response")
        return named

    def patient_roles(self) -> dict[str, Role]:
        names: tuple[str, ...] = (_ONE[self.role], _MANY[self.role])
        if self.grade:
            names = (f"{_GRADED}|(max|worst)grade", *names, "grade")
        elif self.role == "toxicity":
            names = (*names, _GRADED)
        return {self.role: Role(names, is_required=True, is_outcome=True)}

    def read_patients(self, table: Table) -> Sequence[bool | None]:
        cells, coding = table.columns[self.role], table.coding(self.role)
        blanks = blanks_among(cells)
        counts_unknown = self.role == "efficacy" and self.options.not_evaluable == "no"
        labels = [coding.get(as_code(cell), cell) for cell in dict.fromkeys(cells)]
        present = answers.categories_in([*labels, *set(cells)])
        if absent := [n for n in self.named if n not in present and not answers.category_of(n)]:
            raise InputError(
                f"no patient has the response {quote(absent[0])}; "
                f"the column holds {some(quote(as_text(label)) for label in labels)}"
            )

        def answer(cell: Cell) -> bool | None:
            if cell in blanks and self.blank:
                return False if self.blank == "no" else None
            if cell in blanks and counts_unknown:
                raise ValueError(
                    "no response is recorded; say whether that too is a non-response, with "
                    "--blank-efficacy no or --blank-efficacy missing"
                )
            if is_missing(cell):
                return False if counts_unknown and cell != UNKNOWN else None
            label = coding.get(as_code(cell))
            if self.grade:
                return self._graded(cell if answers.grade_of(label or "") is None else label or "")
            return self._answer(cell, label)

        values = table.parse(self.role, answer)
        self._say_how(table, dict(zip(cells, values, strict=True)))
        return values

    def _graded(self, cell: Cell) -> bool:
        if (grade := answers.grade_of(cell)) is None:
            text = as_text(cell)
            raise ValueError(
                f"{quote(text)} is not a grade from 0 to 5; "
                f"if it means that the grade is unknown, give {flag('missing', text)}"
            )
        return grade >= (self.grade or 1)

    def _answer(self, cell: Cell, label: str | None) -> bool | None:
        for name in answers.categories_in([label or cell, cell]) & self.named.keys():
            return self.named[name]
        if self.role == "efficacy" and (category := answers.category_of(label or cell)):
            return self._categorised(category, as_text(label or cell))
        # In place of a code, only "responder" and its negation are plain enough.
        is_spelt = re.fullmatch(r"(no[nt]?\W?)?respon(se|der|ded)", fold(cell))
        spelt = label or (as_text(cell) if is_spelt else "")
        for meaning in (answers.meaning_of(spelt, self.role), answers.yes_or_no(cell)):
            if meaning is not None:
                return meaning
        if fold(cell) in answers.TICKS and self.blank == "no":
            return True
        raise ValueError(f"{quote(as_text(cell))} is not binary; {self._advice(cell)}")

    def _categorised(self, category: str, text: str) -> bool | None:
        if category == answers.NOT_EVALUABLE:
            if self.options.not_evaluable is None:
                raise ValueError(
                    f"{quote(text)} is a patient who could not be evaluated. Say whether that is "
                    "a non-response or missing, with --not-evaluable no or --not-evaluable missing"
                )
            return False if self.options.not_evaluable == "no" else None
        if not self.options.response:
            raise ValueError(
                f"{quote(text)} is a RECIST category. Say which count as a response, such as "
                "--response CR,PR, and whether a patient who is not evaluable is a non-response "
                "or missing, with --not-evaluable no or --not-evaluable missing"
            )
        return False

    def _advice(self, cell: Cell) -> str:
        text = as_text(cell)
        if cell in DASHES or fold(cell) in answers.TICKS:
            return f"if only the patients with an event are marked, give --blank-{self.role} no"
        if self.role == "toxicity" and answers.grade_of(cell) is not None:
            return (
                "if these are CTCAE grades, give the least that counts, such as --toxicity-grade "
                "3. Otherwise write 0 or 1, or put the coding in the heading: (1=yes, 2=no)"
            )
        advice = "write 0 or 1, N or Y, or FALSE or TRUE"
        if answers.yes_or_no(printed(cell).events) is None and printed(cell).events != cell:
            return f"{advice}; if the rows are summaries, name their size with --patients-column"
        if self.role == "efficacy":
            advice += ", or say what it is with --response or --non-response"
        if re.fullmatch(r"-?\d+|[^\d]+", as_code(cell)):
            advice += f"; if it means that the value is unknown, give {flag('missing', text)}"
        return advice

    def _say_how(self, table: Table, read: dict[Cell, bool | None]) -> None:
        """Note any reading that is not the cell's plain one."""
        if any(value != answers.yes_or_no(cell) for cell, value in read.items()):
            sides = (
                f"{some(texts)} as {word}"
                for side, word in ((True, "yes"), (False, "no"), (None, "missing"))
                if (texts := sorted(quote(as_text(cell)) for cell in read if read[cell] is side))
            )
            table.remarks.notes.append(f"{self.role} read: {'; '.join(sides)}")

    def summarise(self, values: Sequence[float]) -> Measures:
        return len(values), int(sum(values))

    def summary_roles(self) -> dict[str, Role]:
        one, many = _ONE[self.role], _MANY[self.role]
        # Beside a plainer heading, "n_tox" is its denominator.
        names = f"({many})(nn?|no)?|({one})(nn|rate)?", f"({one})(n|no)|{COUNT}({one})"
        return {self.role: Role(names, is_required=True, is_outcome=True, last_resort=RATE)}

    def read_denominators(self, table: Table) -> Sequence[int | None] | None:
        stated = super().read_denominators(table)
        below = table.counts(self.role, [printed(cell).of for cell in table.columns[self.role]])
        if stated is None:
            return below if any(n is not None for n in below) else None
        for i, (n, other) in enumerate(zip(below, stated, strict=True)):
            if n not in (None, other):
                heading = quote(table.heading(self.outcome.patients))
                raise InputError(f"{table.place(self.role, i)}: its {n} is not that in {heading}")
        return stated

    def read_summaries(self, table: Table, known: Sequence[int]) -> list[Measures]:
        counts = table.counts(
            self.role, [printed(cell).events for cell in table.columns[self.role]]
        )
        for i, (n, count) in enumerate(zip(known, counts, strict=True)):
            if n and count is None:
                raise InputError(f"{table.place(self.role, i)}: the count is missing")
        return [(n, count or 0) for n, count in zip(known, counts, strict=True)]

    def fault(self, measures: Measures) -> str | None:
        n, count = measures
        if count <= n:
            return None
        return (
            f"{count} {self.outcome.measures[1]} are more than its {n} patients; "
            "give the number of patients with one, not a percentage or a number of events"
        )

    def is_pooled(self, whole: Measures, parts: Sequence[Measures]) -> bool:
        return whole == tuple(map(sum, zip(*parts, strict=True)))

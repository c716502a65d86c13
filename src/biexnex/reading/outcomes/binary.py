"""A binary outcome: its headings, and each patient's yes or no."""

import re
from collections.abc import Sequence
from functools import cached_property

from biexnex.reading.categories import (
    NOT_EVALUABLE,
    RECIST,
    TICKS,
    category_of,
    grades_of,
    meaning_of,
    name_of,
    names_in,
    split_names,
    yes_or_no,
)
from biexnex.reading.cells import (
    DASHES,
    PENDING,
    UNKNOWN,
    Cell,
    as_code,
    as_text,
    fold,
    is_missing,
    is_numeral,
)
from biexnex.reading.codings import Coding
from biexnex.reading.doubts import Doubt, ask_for_grade, choice, flag, settled_by
from biexnex.reading.headings import COUNT, EVENT, NEGATION, RATE, Role
from biexnex.reading.options import quote, some
from biexnex.reading.outcomes.event_counts import EventCounts
from biexnex.reading.outcomes.reader import Measures, OutcomeReader
from biexnex.reading.percentages import Counts
from biexnex.reading.reported import reported
from biexnex.reading.sizes import sums_among
from biexnex.reading.table import TrialTable

_ONE = {
    "toxicity": "toxicity|tox|toxic|dlt|sae",
    "efficacy": "efficacy|eff|respon(se|der|ded)|(best|objective)(overall)?response|bor|orr|recist",
}
_MANY = {
    "toxicity": f"({COUNT})?(toxicities|events|dlts|saes)|tox(icity)?(events|count)|ytox(icity)?",
    "efficacy": f"({COUNT})?(objective)?respon(ses|ders)|responsecount",
}
_GRADED = "(max|maximum|worst|highest)?(tox(icity)?|ae|ctcae)(grade|gr)|a?e?toxgrn?"
_RESPONSE_RATE = "(orr|(objective|overall|)response(rate)?)(pct|percent|9[05]ci)*|cr(or|and)?prn?"
# How R and SAS write a blank.
_BLANKS = {"", "na", "nan", "<na>", "null"}
_LIKE_RESPONSE = r"^\w{0,3}[cp]r\w?\b|complete|partial"
_USUAL_UNKNOWN = r"-\d+|[789]+|nk|u|nd|\?+|#.*"


def blanks_among(cells: Sequence[Cell]) -> set[Cell]:
    """The cells that say nothing. Beside empty ones, NA says that the value is unknown."""
    distinct = set(cells)
    marks = {cell for cell in distinct if (cell == "" if "" in distinct else fold(cell) in _BLANKS)}
    return marks | (distinct & DASHES)


class BinaryReader(OutcomeReader):
    @property
    def blank(self) -> str | None:
        return getattr(self.options, f"blank_{self.role}")

    @property
    def grade(self) -> int | None:
        return self.options.toxicity_grade if self.role == "toxicity" else None

    @cached_property
    def named(self) -> dict[str, bool]:
        """The categories that the user has said are a response, or are not."""
        if self.role != "efficacy":
            return {}
        responses, others = names_in(self.options.response), names_in(self.options.non_response)
        if both := responses & others:
            raise Doubt(f"{quote(min(both))} cannot be both a response and a non-response")
        return dict.fromkeys(responses, True) | dict.fromkeys(others, False)

    def _role(self, *names: str, last_resort: re.Pattern[str] | None = None) -> dict[str, Role]:
        negated = f"({COUNT})?(no[nt]?|without)({_ONE[self.role]}|{_MANY[self.role]})n?"
        return {
            self.role: Role(
                (*names, negated),
                is_required=True,
                is_outcome=True,
                last_resort=last_resort,
                hint=EVENT[self.role],
                shuns_negation=True,
            )
        }

    def patient_roles(self) -> dict[str, Role]:
        names: tuple[str, ...] = (_ONE[self.role], _MANY[self.role])
        if self.grade:
            return self._role(f"{_GRADED}|(max|worst)grade", *names, "grade")
        return self._role(*names, _GRADED if self.role == "toxicity" else "(response)?category")

    def summary_roles(self) -> dict[str, Role]:
        one, many = _ONE[self.role], _MANY[self.role]
        # Beside a plainer heading, "n_tox" is its denominator.
        names = [
            f"({many})(nn?|no)?|({one})(nn|rate)?",
            f"({one}|{many})(y|yes)n?|y({one}|{many})|yes",
        ]
        names += [f"({one})(n|no)|{COUNT}({one})", f"({one}|{many})(n|pct|percent|1|true|9[05]ci)+"]
        if self.role == "efficacy":
            # One category stands for all. PR alone may be the progesterone receptor.
            first = f"{RECIST['CR']}|{RECIST['PD']}|partialresponses?"
            category = f"(n|no|bor|(best)?response)?({first})+(nn?|no|pct)?"
            names += [_RESPONSE_RATE, category]
        return self._role(*names, last_resort=RATE)

    def read_patients(self, table: TrialTable) -> Sequence[bool | None]:
        cells, coding = table.columns[self.role], table.coding(self.role)
        blanks = blanks_among(cells)
        labels = {cell: coding.get(as_code(cell), "") for cell in dict.fromkeys(cells)}
        self._check_named(table, labels)
        sums = sums_among(table, self.role)
        is_two_valued = sum(not is_missing(cell) for cell in labels.keys() - blanks) <= 2
        rule = self.options.not_evaluable if self.role == "efficacy" else "missing"
        is_reversed = self.options.counted_as(self.role) == "without"

        def answer(cell: Cell) -> bool | None:
            value = labels[cell] or cell
            if cell in blanks and not labels[cell] and (self.blank or rule == "no"):
                if self.blank is None:
                    cause = "no response is recorded, which too may be a non-response"
                    raise choice(cause, "blank-efficacy", "no", "missing")
                return False if self.blank == "no" else None
            if cell in sums or (cell == PENDING and PENDING not in self.named):
                return None
            for name in (name_of(value), name_of(cell)):
                if name in self.named:
                    return self.named[name]
            if category_of(value) == NOT_EVALUABLE and rule is None:
                cause = f"{quote(value)} is not evaluable, and may be a non-response or missing"
                raise choice(cause, "not-evaluable", "no", "missing")
            if is_missing(value) or category_of(value) == NOT_EVALUABLE:
                return False if rule == "no" and cell != UNKNOWN else None
            if self.grade and not labels[cell] and _is_shifted(coding):
                raise Doubt(f"{quote(as_text(cell))} has no label, and the codes are no grades")
            if self.grade:
                return self._graded(value)
            if self.role == "efficacy" and self.options.response:
                return self._unnamed(table, cell, labels[cell], is_two_valued)
            return self._plain(table, cell, labels[cell], is_two_valued) != is_reversed

        values = table.parse(self.role, answer)
        self._say_how(table, dict(zip(cells, values, strict=True)))
        return values

    def _check_named(self, table: TrialTable, labels: dict[Cell, str]) -> None:
        """A slip in --response would leave nobody responding."""
        coding = table.coding(self.role)
        present = set(map(name_of, [*labels, *coding, *coding.values()]))
        given = [*self.options.response, *self.options.non_response] if self.named else []
        names = split_names(text for text in given if name_of(text) not in present)
        absent = [name for name in names if name_of(name) not in present]
        if any(map(category_of, present)) or not any(map(yes_or_no, present - self.named.keys())):
            absent = [name for name in absent if not category_of(name)]  # nobody may have a CR
        if absent:
            held = some(quote(label or as_text(cell)) for cell, label in labels.items())
            cause = f"no patient has the response {quote(name_of(absent[0]))}"
            raise Doubt(cause, f"the column holds {held}")

    def _graded(self, value: Cell) -> bool:
        grades, least, text = grades_of(value), self.grade or 1, as_text(value)
        if not grades:
            cause = f"{quote(text)} is not a grade from 0 to 5"
            advice = "if it means that the grade is unknown, give"
            raise _perhaps_unknown(cause, advice, text)
        if grades[0] < least <= grades[-1]:
            raise ValueError(f"{quote(text)} holds grades on both sides of {least}")
        return grades[0] >= least

    def _unnamed(self, table: TrialTable, cell: Cell, label: str, is_two_valued: bool) -> bool:
        """A value that --response does not name is no response, but it could be an unknown one."""
        text = label or as_text(cell)
        meaning = meaning_of(text, self.role)
        is_unknown = re.fullmatch(_USUAL_UNKNOWN, as_code(text)) is not None
        may_respond = not is_numeral(text) and (meaning or re.search(_LIKE_RESPONSE, fold(text)))
        if category_of(text) or meaning is False or as_code(cell) == "0":
            return False
        if is_two_valued and not (is_unknown or may_respond):
            return False
        advice = (
            f"if it is no response, give {flag('non-response', text)}; if it is one, add it to "
            f"--response; and if it means unknown, give {flag('missing', text)}"
        )
        answer = [("missing" if is_unknown else "non-response", text)]
        flags = [("response", "LABELS")] if may_respond else answer
        if table.layout.row_kind == "counts" and not is_numeral(text):
            left_out = flag("where", f"{table.heading(self.role)}!={text}")
            advice, flags = f"if its patients are in other rows too, give {left_out}; {advice}", []
        cause = f"{quote(text)} is not named by --response, and is no RECIST category"
        raise Doubt(cause, advice, flags, assumed=answer)

    def _plain(self, table: TrialTable, cell: Cell, label: str, is_two_valued: bool) -> bool:
        text = label or as_text(cell)
        if self.role == "efficacy" and category_of(text):
            cause, advice = f"{quote(text)} is a RECIST category", "say which are a response, as in"
            raise settled_by(cause, advice, "response", "CR,PR")
        # Where it is no code's label, "none" may be one of several grades.
        names_event = re.search(EVENT[self.role], fold(text))
        is_plain = label or names_event or re.search(r"\b(yes|no)$", fold(text))
        meaning = meaning_of(text, self.role) if is_plain else yes_or_no(cell)
        if meaning is not None:
            return meaning
        if label and (meaning := yes_or_no(cell)) is not None:
            # Of only two values, "DLT in cycle 1" and "no DLT in cycle 1" bear out their codes.
            is_negated = NEGATION.search(fold(label)) is not None
            if is_two_valued and meaning != is_negated and (is_negated or names_event):
                return meaning
            cause = f"the label {quote(label)} of code {as_text(cell)} is no plain yes or no"
            advice = f"if it means unknown, give {flag('missing', label)}"
            table.ask("unclear-coding", Doubt(cause, advice + self._other_way))
            return meaning
        if fold(cell) in TICKS and self.blank == "no":
            return True
        raise self._not_binary(text)

    @property
    def _other_way(self) -> str:
        if self.role == "efficacy":
            return ", or say what it is with --response or --non-response"
        return ", or put the coding in the heading, as in (1=yes, 2=no)"

    def _not_binary(self, text: str) -> Doubt:
        cause, advice = f"{quote(text)} is not binary", f"write 0 or 1, or N or Y{self._other_way}"
        if text in DASHES or fold(text) in TICKS:
            advice = "if only the patients with an event are marked, give"
            return settled_by(cause, advice, f"blank-{self.role}", "no")
        if self.role == "toxicity" and grades_of(text):
            advice = (
                "if these are CTCAE grades, give the least that counts, such as --toxicity-grade "
                f"3. Otherwise {advice}"
            )
            return ask_for_grade(cause, advice)
        if reported(text).value != text:
            return Doubt(cause, f"{advice}; if the rows are summaries, give --rows summaries")
        if self.role == "efficacy" and not re.fullmatch(_USUAL_UNKNOWN, as_code(text)):
            return Doubt(cause, advice, [("response", "LABELS")])
        advice += "; if it means that the value is unknown, give"
        return _perhaps_unknown(cause, advice, text)

    def _say_how(self, table: TrialTable, read: dict[Cell, bool | None]) -> None:
        """Note any reading that is not the cell's plain one."""
        read = {cell: v for cell, v in read.items() if cell != PENDING or v is not None}
        if any(value != yes_or_no(cell) for cell, value in read.items()):
            sides = (
                f"{some(texts)} as {word}"
                for side, word in ((True, "yes"), (False, "no"), (None, "missing"))
                if (texts := sorted(quote(as_text(cell)) for cell in read if read[cell] is side))
            )
            table.note(f"{self.role} read: {'; '.join(sides)}")

    def summarise(self, values: Sequence[float]) -> Measures:
        return len(values), int(sum(values))

    def read_sizes(self, table: TrialTable) -> tuple[Counts, Counts]:
        return EventCounts(table, self.role, self.named).sizes

    def read_summaries(self, table: TrialTable, known: Sequence[int]) -> list[Measures]:
        counts = EventCounts(table, self.role, self.named).events
        counts = [count if n else count or 0 for n, count in zip(known, counts, strict=True)]
        return list(zip(known, table.require(self.role, counts), strict=True))

    def fault(self, measures: Measures) -> str | None:
        n, count = measures
        events = self.outcome.measures[1]
        return None if 0 <= count <= n else f"{n} patients cannot have {count} {events}"

    def pooled(self, parts: Sequence[Measures]) -> Measures:
        return tuple(map(sum, zip(*parts, strict=True)))

    def is_pooled(self, whole: Measures, parts: Sequence[Measures]) -> bool:
        return whole == self.pooled(parts)

    def may_follow(self, earlier: Measures, later: Measures) -> bool:
        return 0 <= later[1] - earlier[1] <= later[0] - earlier[0]

    def in_words(self, measures: Measures) -> str:
        return f"{measures[1]} of {measures[0]}"


def _is_shifted(coding: Coding) -> bool:
    """Whether any label gives another grade than its code."""
    pairs = ((grades_of(code), grades_of(label)) for code, label in coding.items())
    return any(grades and code != grades for code, grades in pairs)


def _perhaps_unknown(cause: str, advice: str, text: str) -> Doubt:
    """Only a usual mark of an unknown value goes into the command to copy."""
    if re.fullmatch(_USUAL_UNKNOWN, as_code(text)):
        return settled_by(cause, advice, "missing", text)
    return Doubt(cause, f"{advice} {flag('missing', text)}", assumed=[("missing", text)])

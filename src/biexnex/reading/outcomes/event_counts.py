"""An arm's patients with an event, from one column of counts or from one for each category."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from biexnex.reading.categories import NOT_EVALUABLE, category_of, name_of, split_names
from biexnex.reading.cells import DASHES, fold
from biexnex.reading.doubts import Doubt, choice, settled_by
from biexnex.reading.headings import (
    NEGATION,
    RATE,
    SIZE,
    Heading,
    is_negated,
    key_of,
    may_mean_no,
    words_of,
)
from biexnex.reading.options import quote, some
from biexnex.reading.percentages import Counts, read_counts
from biexnex.reading.reported import reported, shows_denominator
from biexnex.reading.sizes import ask_if_denominator
from biexnex.reading.table import TrialTable
from biexnex.reading.totals import SUM_OF_CATEGORIES

# What a category's heading says besides its name, as in "Best response: CR, n (%)".
_AROUND_NAME = re.compile(
    r"^(bor|recist|(best )?(overall )?response)\b|^(n|no|number)\b\W*(of|with)?"
    r"|\b(n|n/n|no|count|pct|percent)\W*$|[(\[]?%[)\]]?"
)
_NO_EVENT, _NOT_KNOWN = "no event", "not known"
_UNKNOWN = r"(?:not|non|in|un)\W?(?:evaluable|assessed)|unknown|missing"
# A heading with no other words is of the outcome itself, unlike "Non-serious events".
_OTHER_WORDS = rf"(?:\W|{_UNKNOWN}|no[nt]?|without|none|free|false|[0n]|of|for|with|patients|any)*"
_OF_EVENT = {
    role: re.compile(f"{_OTHER_WORDS}({words}){_OTHER_WORDS}{bare}")
    for role, words, bare in (
        ("toxicity", r"dlts?|tox(icity|icities)?|saes?|events?", ""),
        (
            "efficacy",
            r"(objective )?respon(ses?|ders?|ded)|resp|orr?|efficacy",
            "|no|0|false|missing|unknown",
        ),
    )
}


def name_in(heading: Heading) -> str:
    """The category, if any, whose patients a column counts."""
    texts = [
        _AROUND_NAME.sub("", words_of(text)).strip(" ,:") for text in (heading.text, *heading.parts)
    ]
    return next(filter(None, map(category_of, texts)), name_of(texts[-2 if heading.parts else 0]))


@dataclass(frozen=True)
class EventCounts:
    """A binary outcome in a table of summaries. `named` says which categories are a response."""

    table: TrialTable
    role: str
    named: Mapping[str, bool]

    @cached_property
    def categories(self) -> dict[str, int]:
        """The position of each column that counts a category, or the patients with no event."""
        table, layout, found = self.table, self.table.layout, dict[str, int]()
        own = table.positions[self.role]
        for i in sorted([own, *table.unread], key=lambda i: bool(RATE.search(table.heading(i)))):
            name, heading = name_in(layout.columns[i]), layout.headings[i]
            is_named = _OF_EVENT[self.role].fullmatch(words_of(heading))
            is_of_event = i == own or (is_named and i in table.unread_counts)
            if self.role == "efficacy" and (category_of(name) or name in self.named):
                first = found.setdefault(name, i)
                if self.named and not RATE.search(heading) and table.cells(first) != table.cells(i):
                    cause = f"columns {first + 1} and {i + 1} both count the category {name}"
                    raise Doubt(cause, "delete one, or name a column of all responses")
            elif i != own and is_of_event and re.search(_UNKNOWN, words_of(heading)):
                found.setdefault(_NOT_KNOWN, i)
            elif is_of_event and is_negated(heading, layout.headings):
                found.setdefault(_NO_EVENT, i)
        return found

    @cached_property
    def is_by_category(self) -> bool:
        if self.role in self.table.options.columns or self.role != "efficacy":
            return False
        has_own = self.table.positions[self.role] not in self.categories.values()
        if has_own:
            return any(self.named.get(name) for name in self.categories)
        return bool(self.categories.keys() - {_NO_EVENT, _NOT_KNOWN, NOT_EVALUABLE})

    @cached_property
    def stated_sizes(self) -> Counts:
        """Each row's denominator: below its count, in the outcome's own column, or the arm's."""
        table, own = self.table, f"{self.role}_patients"
        below = table.counts(self.role, [reported(cell).of for cell in table.columns[self.role]])
        role = own if own in table.columns else "patients"
        sizes = table.counts(role) if role in table.columns else below
        for i, (n, size) in enumerate(zip(below, sizes, strict=True)):
            if role == own and n not in (None, size):
                cause = f"its {n} is not that in {table.quoted(own)}"
                raise Doubt(f"{table.place(self.role, i)}: {cause}")
        return [size if n is None else n for n, size in zip(below, sizes, strict=True)]

    def _sum(self, names: Sequence[str]) -> list[int]:
        table, totals = self.table, [0] * len(self.table.rows)
        for position in (self.categories[name] for name in names if name in self.categories):
            counts = read_counts(table, position, self.role, self.stated_sizes)
            for i, (count, cell) in enumerate(zip(counts, table.cells(position), strict=True)):
                # A blank may be a 0 where the size will show whether the categories are complete.
                is_checked = self._is_exhaustive and self.stated_sizes[i] is not None
                is_zero = cell in DASHES or (cell == "" and is_checked) or self.stated_sizes[i] == 0
                if count is None and not is_zero:
                    raise Doubt(f"{table.place(position, i)}: the count is missing")
                totals[i] += count or 0
        return totals

    @cached_property
    def events(self) -> Counts:
        table = self.table
        if self.is_by_category:
            self._check_categories()
            responses = [name for name in self.categories if self.named.get(name)]
            headings = (table.quoted(self.categories[name]) for name in responses)
            table.note(f"responses are the sum of {some(headings)}")
            return self._sum(responses)
        own = name_in(table.layout.columns[table.positions[self.role]])
        if any(self.named.values()) and not self.named.get(own):
            cause = "--response applies to a row per patient, or a row or column for each category"
            raise Doubt(cause, "here one column counts the responses, so leave it out")
        counts = read_counts(table, self.role, self.role, self.stated_sizes)
        self._check_denominator(counts)
        if not self._counts_those_without(counts):
            return counts
        if None in self.stated_sizes:
            raise table.layout.ask_for(["patients"])
        rows = zip(self.stated_sizes, counts, self._unknown, strict=True)
        return [None if count is None else (n or 0) - count - unknown for n, count, unknown in rows]

    def _check_denominator(self, counts: Counts) -> None:
        """Beside the toxicities, "toxicity_N" may be their denominator, or the rest of the arm."""
        table, role = self.table, f"{self.role}_patients"
        if role not in table.columns or role in table.options.columns or not any(counts):
            return
        sizes = table.counts("patients") if "patients" in table.columns else []
        together = [(x or 0) + (n or 0) for x, n in zip(counts, self.stated_sizes, strict=True)]
        fits = all(n <= (size or 0) for n, size in zip(together, sizes, strict=False))
        heading = table.heading(role)
        if (fits and may_mean_no(heading, table.layout.headings)) or (
            together == sizes and key_of(heading).endswith(("toxn", "toxicityn", "efficacyn"))
        ):
            raise ask_if_denominator(table, table.positions[role], role)

    def _counts_those_without(self, counts: Counts) -> bool:
        table, heading = self.table, self.table.heading(self.role)
        if stated := table.options.counted_as(self.role):
            return stated == "without"
        words = words_of(heading)
        if self.categories.get(_NO_EVENT) == table.positions[self.role]:
            may_be_number = re.fullmatch(r"no(?!n)\W*\w+s\b.*|\w+s\W+no\W*", words)
            if may_be_number and self.role in table.options.columns:
                return False
            is_likely = not may_be_number and NEGATION.search(words) is not None
        elif self._has_lone_n(counts):
            is_likely = False
        else:
            return False
        cause = f"column {quote(heading)} may count the patients without the event"
        raise choice(cause, f"{self.role}-as", "without", "count", has_likeliest=is_likely)

    def _has_lone_n(self, counts: Counts) -> bool:
        """Where nobody responded, a cross table has no Y beside its N, which holds everyone."""
        table, heading = self.table, self.table.heading(self.role)
        if any(reported(cell).of for cell in table.columns[self.role]):
            return False
        is_everyone = any(counts) and counts == self.stated_sizes
        ends_in_n = re.search(r"[^s\W]\W+n\W*$", words_of(heading)) is not None
        return may_mean_no(heading, table.layout.headings) or (is_everyone and ends_in_n)

    def _check_categories(self) -> None:
        table, listed = self.table, some(name for name in self.categories if name != _NO_EVENT)
        cause = f"the columns count the RECIST categories {listed}"
        if not table.options.response:
            advice = "say which are a response, such as"
            raise settled_by(cause, advice, "response", "CR,PR")
        names = list(map(name_of, split_names(table.options.response)))
        absent = [name for name in names if name not in self.categories]
        if absent == names or not all(map(category_of, absent)):  # nobody may have a CR
            advice = "give --response the headings of the columns to add up"
            raise Doubt(f"{cause}, but not {some(map(quote, absent))}", advice)
        # A column such as "VGPR" or "confirmed PR" matters, unless the rest hold every patient.
        rows = zip(self._sum(list(self.categories)), self.stated_sizes, strict=True)
        is_whole = all(n is not None and total >= n for total, n in rows)
        if is_whole or not (absent or self._is_exhaustive or None in self.stated_sizes):
            return
        for position in table.unread_counts:
            heading = table.heading(position)
            is_read = name_in(table.layout.columns[position]) in self.categories
            is_read = is_read or position in self.categories.values()
            is_sum = SUM_OF_CATEGORIES.match(fold(heading)) or re.fullmatch(SIZE, key_of(heading))
            if not (is_read or is_sum or RATE.search(heading)):
                cause = f"column {quote(heading)} may count a further category, beside {listed}"
                advice = "name it with --response or --non-response, or with --patients-column"
                table.ask("unread-count", Doubt(cause, advice, assumed=[("non-response", heading)]))

    @property
    def _unknown(self) -> list[int]:
        return self._sum([name for name in (NOT_EVALUABLE, _NOT_KNOWN) if name not in self.named])

    @property
    def _others(self) -> list[str]:
        """The categories that hold the patients who are known to have no event."""
        names = self.categories.keys() - {_NO_EVENT, _NOT_KNOWN}
        if self.is_by_category and (names & {"SD", "PD"} or _NO_EVENT not in self.categories):
            return [n for n in names if not self.named.get(n, n == NOT_EVALUABLE)]
        rest = self.categories.get(_NO_EVENT)
        is_own = rest == self.table.positions[self.role] and not self.is_by_category
        return [] if rest is None or is_own else [_NO_EVENT]

    @property
    def _size_is_evaluable(self) -> bool:
        heading = self.table.heading("patients") if "patients" in self.table.columns else ""
        return re.search("eval|assess", fold(heading)) is not None

    @property
    def _is_exhaustive(self) -> bool:
        return _NO_EVENT in self._others or {"SD", "PD"} <= set(self._others)

    @cached_property
    def sizes(self) -> tuple[Counts, Counts]:
        """Each row's patients, and those of them who are in the denominator."""
        table, stated, events = self.table, self.stated_sizes, self.events
        flag = "not-evaluable" if self.role == "efficacy" else "blank-toxicity"
        rule = getattr(table.options, flag.replace("-", "_"))
        is_printed = not rule and shows_denominator(table.columns[self.role])
        if not self.is_by_category and (is_printed or f"{self.role}_patients" in table.columns):
            return [], stated
        unknown = self._unknown
        if self._is_exhaustive:
            others = self._sum(self._others)
            known = [(x or 0) + rest for x, rest in zip(events, others, strict=True)]
            patients = [self._patients(i, known[i], unknown[i]) for i in range(len(known))]
        elif None in stated:
            return [], stated
        elif self._size_is_evaluable:
            known, rule = [n or 0 for n in stated], rule or "missing"
            patients = [n + k for n, k in zip(known, unknown, strict=True)]
        else:
            patients = [n or 0 for n in stated]
            known = [n - k for n, k in zip(patients, unknown, strict=True)]
        if rule is None and known != patients:
            i = next(i for i, n in enumerate(patients) if n != known[i])
            cause = (
                f"row {table.row_numbers[i]}: {patients[i] - known[i]} of {patients[i]} patients "
                f"are not evaluable for {self.role}, or in no category, and may count as a no"
            )
            raise choice(cause, flag, "no", "missing")
        return patients, known if rule == "missing" else patients

    def _patients(self, row: int, known: int, unknown: int) -> int:
        """A stated size may include the patients who were not evaluable, or leave them out."""
        size, table = self.stated_sizes[row], self.table
        if size is None and _NO_EVENT in self._others:
            heading = table.heading(self.categories[_NO_EVENT])
            if re.search(r"[\W_]n$|^n[\W_]", heading) and 2 * (self.events[row] or 0) <= known:
                cause = f"column {quote(heading)} may count the patients without the event, or all"
                advice = "if all, name it with --patients-column"
                table.ask("unread-count", Doubt(cause, advice, [("patients-column", "HEADING")]))
        # Those not evaluable may be among the non-responders, but in no RECIST category.
        is_apart = _NO_EVENT not in self._others or self._size_is_evaluable
        if size is None or (size == known and is_apart):
            return known + unknown
        if known + unknown > size:
            cause = f"the categories hold {known + unknown} patients, but there are {size}"
            advice = f"if a column is a denominator, name it with --{self.role}-patients-column"
            raise Doubt(f"row {table.row_numbers[row]}: {cause}", advice)
        return size

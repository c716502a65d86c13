"""Which column plays which role, from a row of headings."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from biexnex.reading.cells import fold
from biexnex.reading.codings import without_coding
from biexnex.reading.options import flag_for, quote, some
from biexnex.support.errors import InputError

COUNT = "(n|no|num|number|patients)(of|with)?"
_PERSON = "(patient|subject|subj|participant|pat|pt|person)"
_NUMBER = "(id|identifier|no|nr|num|number|code)"
# What tells a second version of a column from the first.
_VERSION = r"\d+|[xy]|new|old|final|corrected|revised|(at)?(week|wk|w|month|day|cycle|visit)\d+"
# In "efficacy (mean)" the brackets hold the role, not a unit.
_UNIT = re.compile(r"[(\[](?!(n|(mean)?\W*\(?(sd|sem?)?\)?)[)\]]).*?[)\]]|[\W_]")


class Role(NamedTuple):
    """A role's headings, without case, spaces, punctuation or bracketed units.

    The first of `names` that any column matches is the one that counts.
    """

    names: tuple[str, ...]
    is_required: bool = False
    is_outcome: bool = False
    last_resort: re.Pattern[str] | None = None  # headings to pass over, where there are others


SUBTRIAL = Role(
    ("subtrial", "subtrial(id|name)|basket|cohort|indication|substudy|subgroup"), is_required=True
)
ARM = Role(("arm", "(treatment|trt|study)(arm|group)?|group|trt01p|trtp", "trt01a|trta|actarm"))
PATIENT_ROLES = {
    "id": Role(
        (
            "usubjid|unique(subject|patient)id(entifier)?",
            f"(study|trial)?{_PERSON}{_NUMBER}|pid|mrn",
            _PERSON,
            f"(record|case|screening|rand(omi[sz]ation)?){_NUMBER}|id(no|number)?|identifier",
            "studyid",
        )
    ),
    "site": Role(("(site|cent(re|er)|clinic|hospital)(id|no|number)?",)),
    "visit": Role(
        ("a?visit(n|num|no|number|name)?|week|timepoint|period|param(cd)?|redcapeventname",)
    ),
}
SUMMARY_ROLES = {
    "patients": Role(
        ("patients", "n|(n|no|num|number)?(of)?(patients|subjects|participants)n?|samplesize")
    ),
}


class Heading(NamedTuple):
    """A column's heading, and its two parts if it takes two rows, the lower first."""

    text: str
    parts: tuple[str, ...] = ()


@dataclass(frozen=True)
class Layout:
    """A row read as headings. Each role lists the positions of the columns that could play it."""

    columns: Sequence[Heading]
    named: Mapping[str, str]
    is_summary: bool
    roles: Mapping[str, Role]
    candidates: Mapping[str, Sequence[int]]

    @property
    def headings(self) -> list[str]:
        return [column.text for column in self.columns]

    @property
    def missing(self) -> list[str]:
        wanted = (name for name, role in self.roles.items() if role.is_required)
        named = (name for name in self.named if name in self.roles)
        return [name for name in dict.fromkeys((*wanted, *named)) if not self.candidates[name]]

    @property
    def found(self) -> int:
        return sum(bool(self.candidates[name]) for name in self.roles)

    def positions(self) -> dict[str, int]:
        """The first column that could play each role."""
        if unused := [role for role in self.named if role not in self.roles]:
            kind = "per-arm summaries" if self.is_summary else "a row per patient"
            raise InputError(
                f"{flag_for(unused[0])} does not apply to these outcomes in a table of {kind}"
            )
        positions: dict[str, int] = {}
        for role, found in self.candidates.items():
            if found and found[0] not in positions.values():
                positions[role] = found[0]
            elif found and (role in self.named or self.roles[role].is_required):
                raise InputError(f"the column {quote(self.headings[found[0]])} has two roles")
        return positions

    def ask_for(self, roles: Sequence[str]) -> str:
        wanted = [
            f"called {quote(self.named[role])}" if role in self.named else f"for {role}"
            for role in roles
        ]
        return (
            f"there is no column {' or '.join(wanted)}. The headings are "
            f"{some(map(quote, filter(None, self.headings)), 20)}; name the right one with "
            f"{', '.join(map(flag_for, roles))}"
        )


def read_headings(
    columns: Sequence[Heading],
    roles: Mapping[str, Role],
    named: Mapping[str, str],
    is_summary: bool,
) -> Layout:
    patterns = [pattern for role in roles.values() for pattern in role.names]
    keys = [_known_key(column, patterns) for column in columns]
    chosen = {role: called(name, columns) for role, name in named.items() if role in roles}
    for positions in chosen.values():
        for position in positions:
            keys[position] = ""
    candidates = {name: _matching(role, keys, columns) for name, role in roles.items()} | chosen
    return Layout(columns, named, is_summary, roles, candidates)


def key_of(heading: str) -> str:
    return _UNIT.sub("", fold(without_coding(heading))) if len(heading) <= 200 else ""


def called(name: str, columns: Sequence[Heading]) -> list[int]:
    """The columns that a user's name fits best. Two that are headed alike go by "column 5"."""
    bare = re.sub(r"[\W_]", "", fold(name))
    for fits in (
        lambda text: text == name,
        lambda text: fold(text) == fold(name),
        lambda text: bare and key_of(text) == bare,
    ):
        if found := [i for i, c in enumerate(columns) if any(map(fits, (c.text, *c.parts)))]:
            return found
    return [i for i in range(len(columns)) if bare == f"column{i + 1}"]


def _known_key(column: Heading, patterns: Sequence[str]) -> str:
    keys = [key_of(text) for text in (column.text, *column.parts)]
    known = (key for key in keys if any(re.fullmatch(pattern, key) for pattern in patterns))
    return next(known, keys[0]) if column.parts else keys[0]


def _matching(role: Role, keys: Sequence[str], columns: Sequence[Heading]) -> list[int]:
    for pattern in role.names:
        if found := [i for i, key in enumerate(keys) if re.fullmatch(pattern, key)]:
            if role.is_outcome:
                version = re.compile(f"({pattern})({_VERSION})")
                found += [i for i, key in enumerate(keys) if version.fullmatch(key)]
            if role.last_resort:
                found = [i for i in found if not role.last_resort.search(columns[i].text)] or found
            return found
    return []

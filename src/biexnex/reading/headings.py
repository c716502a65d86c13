"""Which column plays which role, from a row of headings."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from biexnex.reading.cells import fold
from biexnex.reading.codings import coding_in, without_coding
from biexnex.reading.doubts import Doubt, Flag
from biexnex.reading.options import column_flag, quote, some

COUNT = "(n|no|num|number|patients)(of|with)?"
_PERSON = "(patient|subject|subj|participant|pat|pt|person)"
_NUMBER = "(id|identifier|no|nr|num|number|code)"
# What tells a second version of a column from the first.
_VERSION = (
    r"\d+|[xy]|new|old|final|corrected|revised|(at)?(week|wk|w|month|day|cycle|visit|stage)\d+"
)
# In "efficacy (mean)" the brackets hold the role, not a unit.
_UNIT = re.compile(r"[(\[](?!(n|(mean)?\W*\(?(sd|sem?)?\)?)[)\]]).*?[)\]]|[\W_]")
NEGATION = re.compile(
    r"\b(no|not|non|none|never|without|absent|free|nil|lack)\b|\bnon?(?=resp|tox|dlt)"
)
RATE = re.compile(  # a heading that speaks of a rate, and not of "n (%)"
    r"^(?![^%]*\b(n|no|number|count)\b).*(%|pe?rcent|(\b|_)(pct|perc|prop|orr)|rate|incidence)",
    re.IGNORECASE,
)
EVENT = {
    "toxicity": r"tox|dlt|\bs?aes?\b|event",
    "efficacy": r"resp|\beff|\borr\b|remission",
}
# "No. of" is a number, "(yes/no)" lists values, and "(non-fatal)" negates another word.
_NO_NEGATION = (
    r"\bno(\.+ |\.\.|\.\W*$|\.?,? ?(of|with|patients|pts)\b|\W*%)|yes\W+no|no\W+yes"
    r"|\((no[nt]?|without)\W+(?!achiev|observ|present|resp|tox|dlt|event)\w.*?\)"
)
_NEGATIVE = (
    r"(\b(false|neg(ative)?|nein)|(resp|tox|dlt)[a-z]*(\W{0,3}0|\W{0,2}[-−–]|no))\)?$"
    r"|^[!¬~]|\((missing|unknown)\)$|grade ?<|< ?grade"
)
# "response_N" may count the responses, those whose response is known, or those with a No.
_ENDS_IN_N = re.compile(
    r"(?i:resp(onse|onder|onded)?|eff(icacy)?|tox(ic|icity)?|dlt|sae)[ _.:=-]*N$"
)
_YES_BESIDE = {"no": "yes", "0": "1", "false": "true"}  # in a cross table
# Headings of a number of patients, beyond those that every reader takes for the size.
SIZE = (
    "(overall)?(n|no|num|number|total)?(of)?(patients|pts|subjects|participants|cases)?"
    "(total|size|(response|efficacy|dlt|tox|toxicity|safety)?(eval|evaluable|evaluated|assessable)"
    "(for[a-z]+)?|assessed|enrol+ed|accrued|treated|dosed|analy[sz]ed|randomi[sz]ed|included|m?itt"
    "|denominator|atrisk)(patients|pts|subjects|participants)?n?|(n|no)?(of)?pts|(cohort|arm)size"
)


class Role(NamedTuple):
    """A role's headings, without case, spaces, punctuation or bracketed units.

    The first of `names` that any column matches is the one that counts.
    """

    names: tuple[str, ...]
    is_required: bool = False
    is_outcome: bool = False
    last_resort: re.Pattern[str] | None = None  # headings to pass over, where there are others
    hint: str = "(?!)"  # part of a heading that is worth suggesting, but too vague to take
    shuns_negation: bool = False  # a heading such as "No response" is taken only if no other fits
    stand_in: str = "(?!)"  # a heading that is taken only if no other holds the hint


SUBTRIAL = Role(
    ("subtrial", "subtrial(id|name)|basket|cohort|indication|substudy|subgroup"),
    is_required=True,
    hint="cohort|basket|sub(trial.|study|group|protocol)|strat(um|a)$|(tumou?r|cancer)(type|site|$)"
    "|histolog|disease$|diagnos|subtype|slab",
    stand_in="(tumou?r|cancer)type",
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
PATIENTS = Role(
    ("patients", "n|(n|no|num|number)?(of)?(patients|subjects|participants)n?|samplesize", SIZE)
)


STAGE = Role(
    ("(simon|trial|study)?stage(no|number)?|stufe|[eé]tape|etapa", "look|interim|analysis")
)


class Heading(NamedTuple):
    """A column's heading, and its two parts if it takes two rows, the lower first."""

    text: str
    parts: tuple[str, ...] = ()


@dataclass(frozen=True)
class Layout:
    """A row read as headings. Each role lists the positions of the columns that could play it."""

    columns: Sequence[Heading]
    named: Mapping[str, str]
    row_kind: str  # "patients", "summaries", or "counts" of patients who are alike
    roles: Mapping[str, Role]
    candidates: Mapping[str, Sequence[int]]

    @property
    def is_summary(self) -> bool:
        return self.row_kind == "summaries"

    @cached_property
    def headings(self) -> list[str]:
        return [column.text for column in self.columns]

    @property
    def listed(self) -> str:
        return some(map(quote, filter(None, self.headings)), 20)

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
            raise Doubt(
                f"--{column_flag(unused[0])} does not apply to these outcomes in a table whose "
                f"rows are {self.row_kind}"
            )
        positions: dict[str, int] = {}
        for role, found in self.candidates.items():
            if found and found[0] not in positions.values():
                positions[role] = found[0]
            elif found and (role in self.named or self.roles[role].is_required):
                raise Doubt(f"the column {quote(self.headings[found[0]])} has two roles")
        return positions

    def name_of(self, position: int) -> str:
        """What a flag can call this column."""
        heading = self.headings[position]
        return heading if called(heading, self.columns) == [position] else f"column {position + 1}"

    def ask_for(self, roles: Sequence[str]) -> Doubt:
        wanted = [
            f"called {quote(self.named[role])}" if role in self.named else f"for {role}"
            for role in roles
        ]
        taken = {position for found in self.candidates.values() for position in found}
        free = {i: key_of(text) for i, text in enumerate(self.headings) if i not in taken}
        flags: list[Flag] = []
        for role in roles:
            hinted = [i for i, key in free.items() if re.search(self.roles[role].hint, key)]
            name = self.name_of(hinted[0]) if len(hinted) == 1 else "HEADING"
            flags.append((column_flag(role), name))
        return Doubt(
            f"there is no column {' or '.join(wanted)}. The headings are {self.listed}",
            f"name the right one with {', '.join(f'--{column_flag(role)}' for role in roles)}",
            flags,
        )


def read_headings(
    columns: Sequence[Heading], roles: Mapping[str, Role], named: Mapping[str, str], row_kind: str
) -> Layout:
    patterns = [pattern for role in roles.values() for pattern in role.names]
    keys = [_known_key(column, patterns) for column in columns]
    chosen = {role: called(name, columns) for role, name in named.items() if role in roles}
    for positions in chosen.values():
        for position in positions:
            keys[position] = ""
    headings = [column.text for column in columns]
    positive = ["" if is_negated(headings[i], headings) else key for i, key in enumerate(keys)]
    candidates = {
        name: _matching(role, positive if role.shuns_negation else keys, columns)
        or (_matching(role, keys, columns) if role.is_outcome else [])
        for name, role in roles.items()
    }
    return Layout(columns, named, row_kind, roles, candidates | chosen)


def is_negated(heading: str, headings: Sequence[str]) -> bool:
    """Whether a column may be of the patients without an event, as under "No response"."""
    words = words_of(heading[:200])
    if words in _YES_BESIDE:
        return _YES_BESIDE[words] in map(fold, headings)
    if not re.search("|".join(EVENT.values()), words) or len(coding_in(heading)) > 1:
        return False
    # N is a number, unless another column has Y in its place. In "n_tox" and "y_tox", it still is.
    as_yes = re.sub(r"\bn\b(?=\W*$)|^n\b(?=\W*resp)", "y", words)
    if as_yes != words and as_yes in (words_of(other).replace("yes", "y") for other in headings):
        return True
    plain = re.sub(_NO_NEGATION, " ", f"{words}." if heading.endswith(".") else words)
    return bool(NEGATION.search(plain) or re.search(_NEGATIVE, plain))


def may_mean_no(heading: str, headings: Sequence[str]) -> bool:
    """Whether a last N may be a No, as in "response_N". Beside "response_pct" it is a number."""
    if not _ENDS_IN_N.search(heading):
        return False
    rates = (other for other in headings if RATE.search(other) and not other.startswith(heading))
    return not any(other.startswith(heading[:-1]) for other in rates)


def words_of(heading: str) -> str:
    return fold(re.sub(r"_|(?<=[a-z]{2})(?=[A-Z])|(?<=^No)(?=[A-Z])", " ", heading))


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
    hinted = [i for i, key in enumerate(keys) if re.search(role.hint, key)]
    return hinted if len(hinted) == 1 and re.fullmatch(role.stand_in, keys[hinted[0]]) else []

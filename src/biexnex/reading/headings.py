"""Which column plays which role, from a row of headings."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from biexnex.reading.cells import fold
from biexnex.reading.options import flag_for, quote, some
from biexnex.support.errors import InputError

PATIENT_ROLES = ("subtrial", "arm", "toxicity", "efficacy")
SUMMARY_ROLES = ("subtrial", "arm", "patients", "toxicity", "mean", "sd")
DENOMINATORS = ("toxicity_patients", "efficacy_patients")
ROLES = tuple(dict.fromkeys((*PATIENT_ROLES, *SUMMARY_ROLES, *DENOMINATORS)))

# Headings without case, spaces, punctuation or bracketed units. The first group that matches wins.
_EFFICACY, _TOXICITY = "eff(icacy)?", "tox(icity)?"
_COUNT = "(n|no|num|number|patients)(of|with)?"
_HEADINGS = {
    "subtrial": ("subtrial", "subtrial(id|name)|basket|cohort|indication|substudy|subgroup"),
    "arm": ("arm", "(treatment|trt|study)(arm|group)?|group|trt01p|trtp"),
    "toxicity": ("toxicity", "tox|toxic|dlt|sae"),
    "efficacy": ("efficacy", "eff"),
    "patients": ("patients", "n|n(um|umber|o)?(of)?(patients|subjects)|subjects|samplesize"),
    "mean": (f"({_EFFICACY})?mean|mean{_EFFICACY}",),
    "sd": (f"({_EFFICACY})?(sd|std|stde?v|stddev|standarddeviation)({_EFFICACY})?",),
    "toxicity_patients": (f"{_TOXICITY}(patients|n)|n{_TOXICITY}|n?{_TOXICITY}(known|observed)",),
    "efficacy_patients": (
        f"{_EFFICACY}(patients|n|count)|{_COUNT}{_EFFICACY}|n?{_EFFICACY}(known|observed)",
    ),
    "identifier": ("usubjid|subjid|(patient|subject)(id)?|pid|id",),
}
# In a summary, toxicity is a count. Beside a plainer heading, "n_tox" is its denominator.
_TOXICITY_COUNT = (
    f"({_COUNT})?(toxicities|events|dlts|saes)|{_TOXICITY}(events|count)|y{_TOXICITY}",
    *_HEADINGS["toxicity"],
    f"{_COUNT}{_TOXICITY}",
)
_RATE = re.compile(r"%|percent|rate|proportion", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    """A row read as headings. Each role lists the positions of the columns that could play it."""

    headings: Sequence[str]
    named: Mapping[str, str]
    is_summary: bool
    candidates: Mapping[str, Sequence[int]]

    @property
    def required(self) -> tuple[str, ...]:
        if not self.is_summary:
            return PATIENT_ROLES
        has_denominators = all(self.candidates[role] for role in DENOMINATORS)
        return tuple(role for role in SUMMARY_ROLES if role != "patients" or not has_denominators)

    @property
    def missing(self) -> list[str]:
        return [role for role in self.required if not self.candidates[role]]

    @property
    def found(self) -> int:
        return len(self.required) - len(self.missing)

    def positions(self) -> dict[str, int]:
        """The one column of each role, or an error that asks for it."""
        if self.missing:
            raise InputError(self._ask_for_missing())
        positions: dict[str, int] = {}
        for role in (*SUMMARY_ROLES, *DENOMINATORS) if self.is_summary else PATIENT_ROLES:
            found = self.candidates[role]
            if len(found) > 1:
                rivals = some(f"{quote(self.headings[i])} (column {i + 1})" for i in found)
                raise InputError(
                    f"{role} could be any of {rivals}; name one with {flag_for(role)}, or rename"
                )
            if found and found[0] not in positions.values():
                positions[role] = found[0]
            elif role in self.named or role in self.required:
                if found:
                    raise InputError(f"the column {quote(self.headings[found[0]])} has two roles")
                raise InputError(f"there is no column called {quote(self.named[role])}")
        if unused := [role for role in self.named if role not in positions]:
            kind = "per-arm summaries" if self.is_summary else "a row per patient"
            raise InputError(f"{flag_for(unused[0])} does not apply to a table of {kind}")
        if self.is_summary and _RATE.search(heading := self.headings[positions["toxicity"]]):
            raise InputError(f"{quote(heading)} is a rate; give the number of patients instead")
        return positions

    def _ask_for_missing(self) -> str:
        wanted = [
            f"called {quote(self.named[role])}" if role in self.named else f"for {role}"
            for role in self.missing
        ]
        return (
            f"there is no column {' or '.join(wanted)}. The headings are "
            f"{some(map(quote, filter(None, self.headings)), 20)}; name the right one with "
            f"{', '.join(map(flag_for, self.missing))}"
        )


def read_headings(headings: Sequence[str], named: Mapping[str, str]) -> Layout:
    keys = [_key(heading) for heading in headings]
    chosen = {role: _called(name, headings, keys) for role, name in named.items()}
    for positions in chosen.values():
        for position in positions:
            keys[position] = ""
    candidates = {role: _matching(patterns, keys) for role, patterns in _HEADINGS.items()} | chosen
    has_counts = candidates["patients"] and _matching(_TOXICITY_COUNT[:1], keys)
    looks_summarised = candidates["mean"] or candidates["sd"] or has_counts
    is_summary = "efficacy" not in named and bool(
        named.keys() - set(PATIENT_ROLES) or (looks_summarised and not candidates["efficacy"])
    )
    if is_summary and "toxicity" not in named:
        candidates["toxicity"] = _matching(_TOXICITY_COUNT, keys)
    return Layout(headings, named, is_summary, candidates)


def _key(heading: str) -> str:
    if len(heading) > 100:
        return ""
    # In "efficacy (mean)" the brackets hold the role, not a unit.
    return re.sub(r"[(\[](?!(mean|sd|n)[)\]]).*?[)\]]|[\W_]", "", fold(heading))


def _called(name: str, headings: Sequence[str], keys: Sequence[str]) -> list[int]:
    return (
        [i for i, heading in enumerate(headings) if heading == name]
        or [i for i, heading in enumerate(headings) if fold(heading) == fold(name)]
        or [i for i, key in enumerate(keys) if key and key == re.sub(r"[\W_]", "", fold(name))]
    )


def _matching(patterns: Sequence[str], keys: Sequence[str]) -> list[int]:
    for pattern in patterns:
        if found := [i for i, key in enumerate(keys) if re.fullmatch(pattern, key)]:
            return found
    return []

"""How far a trial with looks has come: at which look, and which subtrials stopped before it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, Self, TypedDict

import numpy as np
from numpy.typing import NDArray

from biexnex.model.arms import Arms
from biexnex.model.looks import COUNT_RULES, Look, Verdict
from biexnex.reading.options import quote, some
from biexnex.study.validation import unknown_name
from biexnex.support.errors import InputError

STOPPED, WENT = "Stopped earlier", "Go earlier"


class Interim(TypedDict, total=False):
    look: int | Literal["final"]
    stopped: str | Sequence[str]
    stopped_with_go: str | Sequence[str]


@dataclass(frozen=True)
class Progress:
    """`looks` and `earlier` are in the order of the trial's file. The end has no `number`."""

    looks: Sequence[Look] = ()
    number: int | None = None
    earlier: Mapping[str, str] = field(default_factory=dict)  # STOPPED or WENT, by subtrial
    is_stated: bool = False

    @classmethod
    def of(cls, looks: Sequence[Look], names: Sequence[str], given: Mapping[str, Any]) -> Self:
        look = str(given["look"]).lower() if given.get("look") is not None else None
        stopped, went = (_named(given.get(key), names) for key in ("stopped", "stopped_with_go"))
        if not looks and (stopped or went or look not in (None, "final")):
            raise InputError("--look and --stopped need --settings with a study that has looks")
        numbers = [str(number) for number in range(1, len(looks) + 1)]
        if look not in (None, "final", *numbers):
            raise InputError(f"--look is one of {some([*numbers, 'final'], 11)}, not {quote(look)}")
        if both := [quote(name) for name in stopped if name in went]:
            raise InputError(f"{some(both)} cannot have stopped both with a Go and without one")
        number = int(look) if look and look != "final" else None
        before = looks[: number - 1] if number else looks
        for name in (*stopped, *went):
            if not any(_could_stop(each, names, name, name in went) for each in before):
                how = " with a Go" * (name in went)
                raise InputError(f"no earlier look could have stopped {quote(name)}{how}")
        earlier = dict.fromkeys(stopped, STOPPED) | dict.fromkeys(went, WENT)
        return cls(looks, number, earlier, look is not None)

    @property
    def look(self) -> Look | None:
        return self.looks[self.number - 1] if self.number else None

    @property
    def title(self) -> str:
        return f"Look {self.number} of {len(self.looks)}" if self.number else "Go or No-go"

    def is_open(self, names: Iterable[str]) -> NDArray[np.bool_]:
        return np.array([name not in self.earlier for name in names])

    def verdicts(self, arms: Arms, fits: Mapping[str, NDArray], names: Iterable[str]) -> NDArray:
        """In words, for a batch of one trial. Empty where the final rules decide."""
        now = [""] * arms.subtrials
        if self.look:
            now = [str(Verdict(v)) for v in self.look.verdicts(arms, fits)[0]]
        return np.array([self.earlier.get(name, v) for name, v in zip(names, now, strict=True)])

    def check_counts(self, arms: Arms, planned: NDArray, names: Sequence[str]) -> None:
        """Refuse a rule on counts whose answer hangs on patients too few, or too many."""
        look = self.look
        assert look is not None
        judged = self.is_open(names) & look.takes_part(len(names))
        for key in (key for key in look.rules if key in COUNT_RULES):
            known, events = (arms[name][0, :, -1] for name in COUNT_RULES[key].statistics)
            short = planned[:, -1] - known
            bound = look.values(key, len(names)) + (0.5 if key == "stop_at_responses" else -0.5)
            is_open = judged & ((events - bound) * (events + short - bound) < 0)
            for k in np.flatnonzero(is_open).tolist():
                raise InputError(
                    f"subtrial {quote(names[k])} has {known[k]} treated patients with a known "
                    f"{COUNT_RULES[key].role} outcome, and {key} at look {self.number} is a count "
                    f"among {planned[k, -1]}. The difference could reverse it: give the first "
                    f"{planned[k, -1]} patients' outcomes, or change the look in the settings"
                )

    def check_is_final(self, sizes: NDArray, at_looks: NDArray, names: Sequence[str]) -> None:
        """Refuse to judge by the final rules, unasked, a subtrial that has the size of a look."""
        for number, (look, planned) in enumerate(zip(self.looks, at_looks, strict=False), 1):
            is_alike = (sizes.sum(axis=1) == planned.sum(axis=1)) & look.takes_part(len(names))
            ks = np.flatnonzero(is_alike & self.is_open(names)).tolist()
            if ks and not self.is_stated:
                raise InputError(
                    f"{some(quote(names[k]) for k in ks)} may have stopped at look {number}, or "
                    f"be there now: the patients are as many. Give --look {number}, --stopped "
                    "NAME for each that stopped, or --look final if none did"
                )


def _named(given: object, names: Sequence[str]) -> list[str]:
    """Subtrials from a name, a list of names, or names between commas."""
    found = []
    for text in map(str, given if isinstance(given, list | tuple | set) else [given or ""]):
        found += [text] if text in names else [*filter(None, map(str.strip, text.split(",")))]
    for name in found:
        if name not in names:
            raise InputError(f"--stopped: {unknown_name(name, names, 'subtrial')}")
    return found


def _could_stop(look: Look, names: Sequence[str], name: str, with_go: bool) -> bool:
    k, keys = names.index(name), (key for key in look.rules if (key == "go_above") == with_go)
    has_rule = any(not np.isnan(look.values(key, len(names))[k]) for key in keys)
    return has_rule and bool(look.takes_part(len(names))[k])

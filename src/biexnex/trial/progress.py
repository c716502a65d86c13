"""How far a trial with looks has come: at which look, and which subtrials stopped before it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from biexnex.model.arms import Arms
from biexnex.model.looks import COUNT_RULES, Look, Verdict
from biexnex.reading.doubts import Doubt, DoubtError
from biexnex.reading.options import quote, some
from biexnex.simulation.schedules import Schedule
from biexnex.study.validation import unknown_name
from biexnex.support.errors import InputError

LOOK_FLAGS = ("look", "reached", "stopped", "stopped_with_go")
STOPPED, WENT = "Stopped earlier", "Go earlier"


@dataclass(frozen=True)
class Progress:
    """`looks` and `earlier` are in the order of the trial's file. The end has no `number`."""

    looks: Sequence[Look] = ()
    number: int | None = None
    earlier: Mapping[str, str] = field(default_factory=dict)  # STOPPED or WENT, by subtrial
    in_step: bool = True  # whether all subtrials reach a look together
    not_due: Mapping[str, str] = field(default_factory=dict)  # why this look is not theirs

    @classmethod
    def of(cls, schedule: Schedule, names: Sequence[str], given: Mapping[str, Any]) -> Self:
        looks, in_step = schedule.looks, schedule.has_planned_sizes
        look = str(given["look"]).lower() if "look" in given else None
        stopped, went = (_named(given, key, names) for key in ("stopped", "stopped_with_go"))
        if not looks and (stopped or went or look not in (None, "final")):
            raise InputError("--look and --stopped need --settings with a study that has looks")
        numbers = [str(number) for number in range(1, len(looks) + 1)]
        if look not in (None, "final", *numbers):
            raise InputError(f"--look is one of {some([*numbers, 'final'], 11)}, not {quote(look)}")
        if both := [quote(name) for name in stopped if name in went]:
            raise InputError(f"{some(both)} cannot have stopped both with a Go and without one")
        number = int(look) if look and look != "final" else None
        if given.get("reached") and not number:
            raise InputError("--reached says whose look it is, so it needs --look N")
        before = looks[: number - 1] if number and in_step else looks
        for name in (*stopped, *went):
            if not any(_could_stop(each, names, name, name in went) for each in before):
                how = " with a Go" if name in went else ""
                raise InputError(f"no earlier look could have stopped {quote(name)}{how}")
        earlier = dict.fromkeys(stopped, STOPPED) | dict.fromkeys(went, WENT)
        return cls(looks, number, earlier, in_step)

    def for_those_due(
        self, arms: Arms, planned: NDArray | None, names: Sequence[str], given: Mapping[str, Any]
    ) -> Self:
        """The same, with the subtrials that have not reached this look, or had it earlier.

        `planned` holds its sizes, indexed [subtrial, arm], unless they are not known.
        """
        look, reached = self.look, _named(given, "reached", names)
        if look is None or (not reached and (self.in_step or planned is None)):
            return self
        is_open = self.is_open(names) & look.takes_part(len(names))
        known = arms[arms.outcomes[-1].patients][0]
        if reached:
            if closed := [quote(name) for name in reached if not is_open[names.index(name)]]:
                raise InputError(
                    f"--reached names {some(closed)}, which stopped or skips this look"
                )
            others = (name for name in compress(names, is_open) if name not in reached)
            return replace(self, not_due=dict.fromkeys(others, "is not named by --reached"))
        assert planned is not None
        waited_for = planned.sum(axis=1)
        totals = arms.known("efficacy")[0] if look.month else known.sum(axis=1)
        # However late it is found, a count that met the rule in every order has stopped it.
        _, must_have_met = meets_rule(look, arms, known, planned)
        has_met = must_have_met & (totals > waited_for)
        is_due = _due_at(look, names, totals, waited_for, is_open & ~has_met) | has_met
        waiting = np.flatnonzero(is_open & ~is_due).tolist()
        return replace(
            self, not_due={names[k]: _why_not_due(totals[k], waited_for[k]) for k in waiting}
        )

    @property
    def look(self) -> Look | None:
        return self.looks[self.number - 1] if self.number else None

    @property
    def title(self) -> str:
        """Empty at the end."""
        return f"Look {self.number} of {len(self.looks)}" if self.number else ""

    @property
    def is_for_all(self) -> bool:
        """Whether every subtrial that is still open has come to this look."""
        return self.in_step and not self.not_due

    def is_open(self, names: Iterable[str]) -> NDArray[np.bool_]:
        return np.array([name not in self.earlier for name in names])

    def is_judged(self, names: Sequence[str]) -> NDArray[np.bool_]:
        """Which subtrials this look's rules, or the final ones, apply to."""
        is_due = self.is_open(names) & [name not in self.not_due for name in names]
        return is_due & self.look.takes_part(len(names)) if self.look else is_due

    def notes(self) -> list[str]:
        if not self.not_due:
            return []
        reasons = some((f"{quote(name)} {why}" for name, why in self.not_due.items()), 20)
        return [f"look {self.number} decides nothing where a subtrial is not at it: {reasons}"]

    def verdicts(self, arms: Arms, fits: Mapping[str, NDArray], names: Iterable[str]) -> NDArray:
        """In words, for a batch of one trial. Empty where the final rules decide."""
        now = [""] * arms.subtrials
        if self.look:
            said = np.array(self.look.in_words(self.look.verdicts(arms, fits), fits))
            # Other subtrials' data alone stop none for futility, here or in a simulated trial.
            is_early = (said == str(Verdict.FUTILITY)) & (arms.known("efficacy")[0] == 0)
            now = np.where(is_early, str(Verdict.CONTINUE), said).tolist()
        settled = dict.fromkeys(self.not_due, str(Verdict.CONTINUE)) | dict(self.earlier)
        return np.array([settled.get(name, v) for name, v in zip(names, now, strict=True)])


def quoted(names: Sequence[str], chosen: NDArray[np.bool_]) -> str:
    return some(map(quote, compress(names, chosen)))


def _due_at(
    look: Look, names: Sequence[str], known: NDArray, waited_for: NDArray, is_open: NDArray
) -> NDArray[np.bool_]:
    """Which subtrials are at the look, from their known outcomes and those that it waits for.

    One that is past them had the look earlier, if another is there now.
    """
    if look.month:
        return known > 0
    is_there, is_past = is_open & (known == waited_for), is_open & (known > waited_for)
    if is_there.any() or is_past.sum() < 2:
        return is_there if is_there.any() else is_past
    cause = (
        f"{quoted(names, is_past)} have more known outcomes than this look waits for, so some "
        "may have had it earlier"
    )
    advice = "give --reached NAME for each subtrial whose look this is"
    raise DoubtError(Doubt(cause, advice, [("reached", "NAME")]))


def _why_not_due(known: int, waited_for: int) -> str:
    if known > waited_for:
        return f"has {known} known outcomes, and is taken to have had it earlier"
    return f"has {known} of its {waited_for} known outcomes" if known else "has no known outcome"


def meets_rule(
    look: Look, arms: Arms, sizes: NDArray, at_look: NDArray
) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """By subtrial, whether some order of its patients meets a rule, and whether every order does.

    A rule on the posterior depends on the other subtrials at that time, so it may always be met.
    """
    may, must = np.zeros((2, arms.subtrials), bool)
    for key in look.rules:
        bounds = look.values(key, arms.subtrials)
        if key not in COUNT_RULES:
            may |= ~np.isnan(bounds)
            continue
        events = arms[COUNT_RULES[key].statistics[1]][0, :, -1]
        later = np.maximum(sizes[:, -1] - at_look[:, -1], 0)
        fewest, most = np.maximum(events - later, 0), np.minimum(events, at_look[:, -1])
        if key == "stop_at_responses":
            may, must = may | (fewest <= bounds), must | (most <= bounds)
        else:
            may, must = may | (most >= bounds), must | (fewest >= bounds)
    return may, must


def _named(flags: Mapping[str, Any], key: str, names: Sequence[str]) -> list[str]:
    """Subtrials from a name, a list of names, or names between commas."""
    found, given = [], flags.get(key)
    for text in map(str, given if isinstance(given, list | tuple | set) else [given or ""]):
        found += [text] if text in names else [*filter(None, map(str.strip, text.split(",")))]
    for name in found:
        if name not in names:
            raise InputError(
                f"--{key.removesuffix('_with_go')}: {unknown_name(name, names, 'subtrial')}"
            )
    return found


def _could_stop(look: Look, names: Sequence[str], name: str, with_go: bool) -> bool:
    k, keys = names.index(name), (key for key in look.rules if (key == "go_above") == with_go)
    has_rule = any(not np.isnan(look.values(key, len(names))[k]) for key in keys)
    return has_rule and bool(look.takes_part(len(names))[k])

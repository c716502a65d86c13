"""The `accrual` section: how fast patients arrive, when outcomes are known, and the limits."""

import math
from collections.abc import Iterator, Sequence
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from biexnex.model.looks import Look, sizes_at
from biexnex.study.values import nearest_patient
from biexnex.support.schema import Number, PerSubtrial, Settings, spread
from biexnex.support.wording import listing, number

MOST_MONTHS = 12_000
OFTEN_EMPTY = 0.05  # the chance of no patient at which a subtrial draws a note


class Accrual(Settings):
    """Each subtrial's patients arrive as a Poisson process."""

    per_month: PerSubtrial[Annotated[Number, Field(ge=1e-6, le=1e9)]]
    """This many patients arrive each month on average, over both arms. A single value is the rate
    in each subtrial, and is not shared out among them."""
    outcome_months: Annotated[Number, Field(ge=0, le=MOST_MONTHS)] = 0.0
    """A patient's outcomes are known this many months after enrolment."""
    max_months: Annotated[Number, Field(gt=0, le=MOST_MONTHS)] | None = None
    """Enrolment ends in this month, which may not come before the first possible look."""
    max_patients: Annotated[int, Field(ge=1, le=10**9)] | None = None
    """Enrolment ends in every subtrial once the whole trial has this many patients."""
    pause_at_looks: bool = False
    """If it is true, a subtrial with the patients for a look enrols nobody until their outcomes are
    known."""

    def rates(self, subtrials: int) -> NDArray[np.float64]:
        return np.array(spread(self.per_month, subtrials, "accrual's per_month"))

    def scaled(self, multiple: float) -> Self:
        """For a trial of another size: the rates and the deadline stay."""
        most = self.max_patients and max(nearest_patient(self.max_patients * multiple), 1)
        return self.model_copy(update={"max_patients": most})

    def closing_month(self, sizes: NDArray) -> float:
        """About when a limit ends enrolment, if no subtrial stops. Infinite if none does."""
        rates, deadline = self.rates(len(sizes)), self.max_months or math.inf
        if self.max_patients is None or self.max_patients >= sizes.sum():
            return deadline
        months = np.sort([0, *sizes / rates])
        totals = np.minimum(np.outer(months, rates), sizes).sum(axis=1)
        return min(float(np.interp(self.max_patients, totals, months)), deadline)

    def expected_known(self, sizes: NDArray, month: float) -> NDArray[np.float64]:
        """About how many outcomes each subtrial has by then, if none stops."""
        enrolling = min(max(month - self.outcome_months, 0), self.closing_month(sizes))
        return np.minimum(self.rates(len(sizes)) * enrolling, sizes)

    def on_patients(self, looks: Sequence[Look], planned: NDArray) -> tuple[Look, ...]:
        """The looks of a trial with no calendar, of sizes `planned` [subtrial, arm].

        A look on a month comes at the share of all the outcomes that is expected by then.
        """
        sizes, totals = planned.sum(axis=1), sizes_at(looks, planned).sum(axis=(1, 2))
        found, shares = [], totals[:-1] / sizes.sum()
        for look, share in zip(looks, shares.tolist(), strict=True):
            if look.month:
                share = round(float(self.expected_known(sizes, look.month).sum() / sizes.sum()), 6)
                each = tuple(share if share * n >= 0.5 else None for n in planned.min(axis=1))
                look = look.model_copy(update={"month": None, "fraction": each})
            if look.takes_part(len(sizes)).any():
                found.append((share, look))
        return tuple(look for _, look in sorted(found, key=lambda pair: pair[0]))

    def check_deadline(self, looks: Sequence[Look]) -> None:
        first = min((look.month or self.outcome_months for look in looks), default=0)
        if self.max_months and self.max_months < first:
            raise ValueError(
                f"max_months is {self.max_months:g}, before the first possible look, at month "
                f"{first:g}; give a later deadline or an earlier look, or leave the looks out"
            )

    def notes(
        self, subtrials: Sequence[str], sizes: NDArray, looks: Sequence[Look]
    ) -> Iterator[str]:
        chances = np.exp(-self.rates(len(sizes)) * self.closing_month(sizes))
        unless = ", or in fewer if others pause or stop" if self.max_patients and looks else ""
        for name, chance in zip(subtrials, chances, strict=True):
            if chance >= OFTEN_EMPTY:
                yield (
                    f"Subtrial {name!r} will be empty in about {chance:.0%} of trials, as no "
                    f"patient arrives before enrolment ends{unless}. It then gets no Go."
                )
        for position, look in enumerate(looks, 1):
            if look.month and look.month <= self.outcome_months:
                yield f"Look {position} can stop nothing: no outcome is known by its month."

    def statement(self, subtrials: Sequence[str]) -> str:
        rates = [number(rate) for rate in self.rates(len(subtrials)).tolist()]
        named = listing(f"{rate} in {name}" for rate, name in zip(rates, subtrials, strict=True))
        speed = f"{rates[0]} in each subtrial" if len(set(rates)) == 1 else named
        months = "1 month" if self.outcome_months == 1 else f"{number(self.outcome_months)} months"
        known = f"{months} after enrolment" if self.outcome_months else "at once"
        limits = [f"at month {number(self.max_months)}"] if self.max_months else []
        limits += [f"once it has {self.max_patients:,} patients"] if self.max_patients else []
        closing = f" The trial stops enrolling {' or '.join(limits)}." if limits else ""
        return (
            f"Patients arrive at random, and the average number each month is {speed}. An outcome "
            f"is known {known}. A subtrial enrols until it is full or is stopped.{closing}"
        )


def with_planned(own: Any, planned: Accrual | None) -> Any:
    """A scenario's `accrual`, which takes from the study's the keys that it leaves out."""
    if planned is None and own is not None:
        raise ValueError(
            "a scenario's accrual departs from the planned one, and the study has none; give "
            "'accrual' at the top level too"
        )
    if planned is None or not isinstance(own, dict):
        return planned if own is None else own
    given = planned.model_dump(exclude_none=True)
    if lifted := [key for key in given if key in own and own[key] is None]:
        raise ValueError(f"a scenario cannot remove accrual's {lifted[0]}; give it another value")
    return given | own

"""Which subtrial each value belongs to, where a setting is given as a list."""

from collections.abc import Sequence

from biexnex.reading.options import quote, some
from biexnex.study import Analysis
from biexnex.study.scenario import numbered
from biexnex.support.errors import InputError
from biexnex.trial.settings import references_in


def positions_in(named: Sequence[str], in_file: Sequence[str]) -> list[int] | None:
    """Where a file's subtrials stand in a design: by name, or in turn if it only numbers them."""
    if set(named) == set(in_file):
        return [named.index(name) for name in in_file]
    return list(range(len(named))) if tuple(named) == numbered(len(in_file)) else None


def listed_subtrials(named: Sequence[str], in_file: list[str]) -> list[str]:
    """A study's own order, matched by name; without names, the order of the trial's file."""
    if set(named) == set(in_file):
        return list(named)
    if tuple(named) != numbered(len(named)):
        raise InputError(
            f"the study gives values for the subtrials {some(map(quote, named))}, "
            f"but the trial has {some(map(quote, in_file))}; name them alike"
        )
    return in_file


def has_lists(settings: Analysis) -> bool:
    return (
        settings.decision.has_lists
        or len(settings.target or ()) > 1
        or any(values[1:] for values in references_in(settings).values())
        or bool(settings.accrual and settings.accrual.per_month[1:])
        or any(look.of_subtrials([0]) != look for look in settings.looks)
        or any(model.of_subtrials([0]) != model for model in settings.models)
    )

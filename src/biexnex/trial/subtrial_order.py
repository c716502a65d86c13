"""Which subtrial each value belongs to, where a setting is given as a list."""

from collections.abc import Sequence

from biexnex.model.family import Model
from biexnex.model.priors import NexPrior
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
        or any(values[1:] for values in references_in(settings).values())
        or any(look.of_subtrials([0]) != look for look in settings.looks)
        or any(reordered(model, [0]) != model for model in settings.models)
    )


def reordered(model: Model, positions: Sequence[int]) -> Model:
    """The same model, for the subtrials that are now at these positions."""

    def pick[T](values: tuple[T, ...] | None) -> tuple[T, ...] | None:
        return tuple(values[i] for i in positions) if values and len(values) > 1 else values

    nex = {
        name: prior.model_copy(update={"mean": pick(prior.mean), "sd": pick(prior.sd)})
        for name, prior in model.priors
        if isinstance(prior, NexPrior)
    }
    return model.model_copy(
        update={
            "exchangeability": pick(model.exchangeability),
            "weights": pick(model.weights),
            "clusters": model.clusters
            and tuple(c.model_copy(update={"weight": pick(c.weight)}) for c in model.clusters),
            "priors": model.priors.model_copy(update=nex),
        }
    )

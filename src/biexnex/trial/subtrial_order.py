"""Which subtrial each value belongs to, where a setting is given as a list."""

from collections.abc import Sequence

from biexnex.model.family import Model
from biexnex.model.priors import NexPrior
from biexnex.reading.options import quote, some
from biexnex.study import Analysis, Study
from biexnex.support.errors import InputError
from biexnex.trial.settings import references_in


def listed_subtrials(settings: Analysis, in_file: list[str]) -> list[str]:
    """A study's own order, matched by name; without names, the order of the trial's file."""
    if isinstance(settings, Study) and has_lists(settings):
        named = list(settings.scenarios[0].subtrials)
        if set(named) == set(in_file):
            return named
        if named != [str(number) for number in range(1, len(named) + 1)]:
            raise InputError(
                f"the study gives values for the subtrials {some(map(quote, named))}, "
                f"but the trial has {some(map(quote, in_file))}; name them alike"
            )
    return in_file


def has_lists(settings: Analysis) -> bool:
    return (
        settings.decision.has_lists
        or any(values[1:] for values in references_in(settings).values())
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

"""Which code fits which trials. It imports no engine, so a study is checked before any job."""

from collections.abc import Sequence
from typing import Literal

from biexnex.engines.contract import EngineName
from biexnex.model.family import Model
from biexnex.model.outcomes import Outcome
from biexnex.support.errors import InputError

Route = Literal["exact", "fast", "reference"]

# Sharing K subtrials out among several clusters takes 3ᴷ steps.
MOST_CLUSTERED_SUBTRIALS = 10


def is_exact(engine: EngineName, outcomes: Sequence[Outcome]) -> bool:
    """Whether the posterior comes from quadrature, and so has no Monte Carlo error."""
    return engine == "fast" and len(outcomes) == 1 and outcomes[0].kind != "normal"


def route(engine: EngineName, outcomes: Sequence[Outcome], model: Model, subtrials: int) -> Route:
    """The folder of the engine that fits these, or a refusal that says why none does."""
    if engine not in ("fast", "pymc"):
        raise InputError(f"unknown engine {engine!r}; choose from fast, pymc")
    model.check_outcomes(len(outcomes))
    if engine == "pymc":
        return "reference"
    if model.clusters and len(model.clusters) > 1:
        advice = f"model {model.name!r} has several clusters; use the engine pymc"
        if not is_exact(engine, outcomes):
            raise InputError(f"{advice}, as the fast engine needs binary or estimate efficacy")
        if subtrials > MOST_CLUSTERED_SUBTRIALS:
            limit = f"the fast engine fits up to {MOST_CLUSTERED_SUBTRIALS} subtrials"
            raise InputError(f"{advice}, as {limit} and there are {subtrials}")
    return "exact" if is_exact(engine, outcomes) else "fast"

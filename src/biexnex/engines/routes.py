"""Which code fits which trials. It imports no engine, so a study is checked before any job."""

from collections.abc import Sequence

from biexnex.engines.contract import EngineName
from biexnex.model.families import Model
from biexnex.model.outcomes import Outcome
from biexnex.support.errors import InputError


def route(engine: EngineName, outcomes: Sequence[Outcome], model: Model, subtrials: int) -> str:
    """The folder of the engine that fits these, or a refusal that says why none does."""
    if engine not in ("fast", "pymc"):
        raise InputError(f"unknown engine {engine!r}; choose from fast, pymc")
    model.check_outcomes(outcomes)
    return model.route(engine, outcomes, subtrials)

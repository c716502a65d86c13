"""The `audit` section of a study file."""

from typing import Annotated, Any

from pydantic import Field, model_validator

from biexnex.support.schema import Settings

# By default one trial in this many is audited, but at least one and at most `_MOST_BY_DEFAULT`.
_ONE_IN = 10_000
_MOST_BY_DEFAULT = 6


class AuditSettings(Settings):
    """`false` is no audit, and a number stands for `trials`."""

    trials: Annotated[int, Field(ge=0, le=10_000, strict=True)] | None = None
    """The other engine refits this many simulated trials under every model, or under the first and
    last candidates of a tuned one. By default it refits one trial in 10,000, but from 1 to 6."""

    @model_validator(mode="before")
    @classmethod
    def _accept_a_switch(cls, given: Any) -> Any:
        if isinstance(given, bool):
            return {} if given else {"trials": 0}
        return {"trials": given} if isinstance(given, int) else given

    def size(self, simulated_trials: int) -> int:
        """How many of this many simulated trials to refit."""
        default = min(max(simulated_trials // _ONE_IN, 1), _MOST_BY_DEFAULT)
        return min(default if self.trials is None else self.trials, simulated_trials)

"""Bayesian basket trials that judge toxicity and efficacy together.

One trial: `read_trial`, then `analyse`, `sensitivity`, `sample` or `write_report`.
A study: `load_study`, `simulate`, `fit`, `decide`, `summarise`.
All its tables and figures: `evaluate` in memory, or `open_run` for what the workflow stored.
Only the names in `__all__` are public.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from biexnex.resources import VERSION
from biexnex.support.errors import ConvergenceWarning, InputError

if TYPE_CHECKING:
    from biexnex.api.run import evaluate, open_run
    from biexnex.api.study import decide, fit, load_study, simulate, summarise
    from biexnex.api.trial import analyse, read_trial, sample, sensitivity, write_report

__version__ = VERSION

__all__ = [  # noqa: RUF022 (in the order of the stages)
    "read_trial",
    "analyse",
    "sensitivity",
    "sample",
    "write_report",
    "load_study",
    "simulate",
    "fit",
    "decide",
    "summarise",
    "evaluate",
    "open_run",
    "InputError",
    "ConvergenceWarning",
]


def __getattr__(name: str) -> Any:
    # Every job of the workflow imports this package, and most have no use for pandas.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    modules = (import_module(f".api.{part}", __name__) for part in ("study", "run", "trial"))
    return next(getattr(module, name) for module in modules if hasattr(module, name))


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

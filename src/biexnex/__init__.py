"""Bayesian basket trials that judge toxicity and efficacy together.

One trial: `read_trial`, then `analyse`, `sensitivity`, `sample` or `write_report`.
A study: `load_study`, `simulate`, `fit`, `decide`, `summarise`.
Only the names in `__all__` are public.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from biexnex.errors import ConvergenceWarning, InputError

if TYPE_CHECKING:
    from biexnex.study_api import decide, fit, load_study, simulate, summarise
    from biexnex.trial.api import analyse, read_trial, sample, sensitivity, write_report

__version__ = "0.1.0"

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
    "InputError",
    "ConvergenceWarning",
]


def __getattr__(name: str) -> Any:
    # Every job of the workflow imports this package, and most have no use for pandas.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    is_for_studies = __all__.index(name) >= __all__.index("load_study")
    return getattr(import_module(".study_api" if is_for_studies else ".trial.api", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

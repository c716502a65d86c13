"""The workflow's jobs. `python -m biexnex.stages MODULE.FUNCTION ARGUMENT...` runs one.

A job may have to start an interpreter, so each imports no more than it needs.
"""

import gc
import sys
from importlib import import_module

from biexnex.support.errors import InputError

WORKERS_VARIABLE = "BIEXNEX_WORKERS"  # the socket at which a run's workers take jobs


def collect_garbage_seldom() -> None:
    """What is loaded by now stays, so the search for cycles need not go through it each time."""
    gc.freeze()
    gc.set_threshold(20_000)


def run_stage(name: str, *arguments: str) -> None:
    """Call the job that `name` gives as module.function. A user's mistake gets no traceback."""
    module, function = name.split(".")
    job = getattr(import_module(f"{__name__}.{module}"), function)
    collect_garbage_seldom()
    try:
        job(*arguments)
    except (InputError, OSError) as error:
        print(f"biexnex: error: {error}", file=sys.stderr)
        raise SystemExit(2) from None
    except KeyboardInterrupt:
        raise SystemExit(130) from None

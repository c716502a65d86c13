"""The workflow's jobs. `python -m biexnex.stages NAME ARGUMENT...` runs the `main` of a module.

A job may have to start an interpreter, so each imports no more than it needs.
"""

import gc
import sys
from collections.abc import Callable

from biexnex.support.errors import InputError

WORKERS_VARIABLE = "BIEXNEX_WORKERS"  # the socket at which a run's workers take jobs


def collect_garbage_seldom() -> None:
    """What is loaded by now stays, so the search for cycles need not go through it each time."""
    gc.freeze()
    gc.set_threshold(20_000)


def run_stage(main: Callable[..., object]) -> None:
    """Call `main` with the command line's words. What a user can mend gets no traceback."""
    collect_garbage_seldom()
    try:
        main(*sys.argv[1:])
    except (InputError, OSError) as error:
        print(f"biexnex: error: {error}", file=sys.stderr)
        raise SystemExit(2) from None
    except KeyboardInterrupt:
        raise SystemExit(130) from None

"""The workflow's jobs. Each module is one command: `python -m biexnex.stages.NAME ARGUMENT...`.

A job starts an interpreter of its own, so each imports no more than it needs.
"""

import sys
from collections.abc import Callable

from biexnex.support.errors import InputError


def run_stage(main: Callable[..., object]) -> None:
    """Call `main` with the command line's words. What a user can mend gets no traceback."""
    try:
        main(*sys.argv[1:])
    except (InputError, OSError) as error:
        print(f"biexnex: error: {error}", file=sys.stderr)
        raise SystemExit(2) from None
    except KeyboardInterrupt:
        raise SystemExit(130) from None

"""The `biexnex` command. Each subcommand is a module with `add_arguments` and `run`.

Their `DESCRIPTION` and help are also the manual's: docs/generate/commands.py writes its page.
"""

import argparse
import atexit
import gc
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from biexnex.cli.reading_flags import command_to_copy
from biexnex.resources import VERSION
from biexnex.support.errors import InputError

COMMANDS = {
    "analyse": "analyse one trial: Go or No-go for each subtrial",
    "init": "start a study of your own in a new folder",
    "prune": "list the stored files that a study no longer uses, and delete them if told",
    "replay": "write one simulated trial of a study, and refit it alone",
}


def main(arguments: Sequence[str] | None = None) -> int:
    if arguments is None:  # the process is this command's alone
        _start_light()
        arguments = sys.argv[1:]
    parser = argparse.ArgumentParser(
        prog="biexnex",
        description="Bayesian basket trials that judge toxicity and efficacy together.",
    )
    parser.add_argument("--version", action="version", version=f"biexnex {VERSION}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        # No abbreviations: a flag added later would make one that works today ambiguous.
        command = commands.add_parser(name, help=summary, allow_abbrev=False)
        if name in arguments[:1]:
            module = import_module(f"{__name__}.{name}")
            module.add_arguments(command)
            command.description = module.DESCRIPTION
            command.set_defaults(run=module.run)
    options = parser.parse_args(arguments)
    try:
        options.run(options)
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader has gone, as `head` does. Without this, the flush at exit would complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (InputError, OSError) as error:
        print(f"biexnex: error: {error}{command_to_copy(arguments, error)}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0


def _start_light() -> None:
    """Most of a command's time goes on loading libraries, which then stay until it ends."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # no matrix here repays starting threads
    gc.set_threshold(1_000_000)
    atexit.register(gc.freeze)  # or Python would search them all for cycles as it exits

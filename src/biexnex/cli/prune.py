"""`biexnex prune`: list the stored files that a study no longer uses, and delete them if told."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from biexnex.cli.printing import say
from biexnex.support.errors import InputError

DESCRIPTION = """
List the stored data, fits and decisions that a study no longer uses, as of its last run. A run that
has not finished is refused, and a file of which any part is in use is kept.
"""


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "runs",
        metavar="RUN",
        type=Path,
        nargs="*",
        help="a results folder, or its study file (default: every run in results/)",
    )
    parser.add_argument("--delete", action="store_true", help="delete what is listed")


def run(options: Namespace) -> None:
    from biexnex.store.plan import INDEX, results_folder
    from biexnex.store.stored import StoredResults
    from biexnex.store.unused import unused_files
    from biexnex.study import load_study

    folders = [run if run.is_dir() else results_folder(load_study(run)) for run in options.runs]
    folders = folders or sorted(index.parent for index in Path("results").glob(f"*/{INDEX}"))
    if not folders:
        raise InputError("results/ holds no run here; name a results folder")
    unused = sorted(
        {path for folder in folders for path in unused_files(StoredResults(folder).plan)}
    )
    total = f"{len(unused):,} files ({sum(path.stat().st_size for path in unused) / 1e6:,.1f} MB)"
    for path in unused:
        print(path)
    if not unused:
        say("every stored file is in use")
    elif options.delete:
        for path in unused:
            path.unlink()
            if not any(path.parent.iterdir()):
                path.parent.rmdir()
        say(f"deleted {total}")
    else:
        say(f"{total} are no longer used; --delete deletes them")

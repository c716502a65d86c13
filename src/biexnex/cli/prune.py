"""`biexnex prune`: list the stored files that a study no longer uses, and delete them if told."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from biexnex.support.errors import InputError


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
        print("biexnex: every stored file is in use", file=sys.stderr)
    elif options.delete:
        for path in unused:
            path.unlink()
            if not any(path.parent.iterdir()):
                path.parent.rmdir()
        print(f"biexnex: deleted {total}", file=sys.stderr)
    else:
        print(f"biexnex: {total} are no longer used; --delete deletes them", file=sys.stderr)

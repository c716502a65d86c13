"""`biexnex init`: a folder from which the installed workflow runs a study of the user's own."""

import shlex
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from biexnex.resources import PACKAGE, SHARE
from biexnex.support.errors import InputError
from biexnex.support.output import write_text

DESCRIPTION = """
Start a study of your own. This writes a small study.yaml, a Snakefile and the profiles into a
folder, and overwrites nothing. Then run snakemake in that folder.
"""
EXAMPLES = {
    "randomised": PACKAGE / "starter" / "study.yaml",
    "single-arm": SHARE / "scenarios" / "single-arm.yaml",
    "choice": SHARE / "scenarios" / "choice.yaml",
    "accrual": SHARE / "scenarios" / "accrual.yaml",
    "verdicts": SHARE / "scenarios" / "verdicts.yaml",
}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", type=Path, help="the folder, made if need be")
    parser.add_argument(
        "--example",
        choices=EXAMPLES,
        default="randomised",
        help="the study to start from (default: randomised)",
    )


def run(options: Namespace) -> None:
    folder = options.folder
    sources = _starter_files() | {Path("study.yaml"): EXAMPLES[options.example]}
    _refuse_to_overwrite([folder / name for name in sources])
    for name, source in sources.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        write_text(folder / name, source.read_text(encoding="utf-8"))
    print(
        f"Wrote {', '.join(map(str, sources))}. Edit study.yaml, or run it as it is:\n"
        f"  cd {shlex.quote(str(folder))}\n"
        "  snakemake --cores all",
        file=sys.stderr,
    )


def _starter_files() -> dict[Path, Path]:
    """Where each file of the new folder comes from."""
    sources = {Path(name): PACKAGE / "starter" / name for name in ("study.yaml", "Snakefile")}
    profiles = sorted((SHARE / "profiles").glob("*/*.yaml"))
    return sources | {profile.relative_to(SHARE): profile for profile in profiles}


def _refuse_to_overwrite(targets: list[Path]) -> None:
    folders = {folder for target in targets for folder in target.parents}
    in_the_way = [*targets, *sorted(folder for folder in folders if not folder.is_dir())]
    taken = [str(path) for path in in_the_way if path.exists(follow_symlinks=False)]
    if taken:
        raise InputError(
            f"will not overwrite {', '.join(taken)}; nothing was written. Choose another folder"
        )

"""`biexnex replay`: write one simulated trial of a study, and refit it alone."""

import re
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from biexnex.cli.printing import add_format, aligned, print_table, print_text, say
from biexnex.support.errors import InputError
from biexnex.support.output import csv_text, write_text

# The rest is imported on use, so that --help comes at once.
if TYPE_CHECKING:
    from biexnex.engines.contract import Fits
    from biexnex.simulation.replay import Replay

DESCRIPTION = """
Write the patients of one simulated trial as a CSV file that analyse reads, and refit that trial
alone. The fit is the one that the study stores. If the run's results are there, the command says
whether the two are identical.
"""
_IN_TERMINAL = [
    "model",
    "subtrial",
    "p_safe",
    "p_effective",
    "p_joint",
    "p_target",
    "stopped_at",
    "decision",
    "go_joint",
    "go_separate",
]


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("study", metavar="STUDY", type=Path, help="a study file, or a run's study.json")
    add("scenario", metavar="SCENARIO", help="a scenario's name")
    add("replicate", metavar="REPLICATE", type=int, help="the trial's number, from 1")
    add(
        "-o",
        "--output",
        metavar="OUT.csv",
        type=Path,
        help="the patients' file (default: STUDY-SCENARIO-REPLICATE.csv, by their names)",
    )
    add(
        "--model",
        action="append",
        metavar="NAME",
        help="one of the study's models, or all (default); may be repeated",
    )
    add_format(parser)


def run(options: Namespace) -> None:
    from biexnex.simulation.replay import Replay
    from biexnex.store.plan import results_folder
    from biexnex.study import load_study
    from biexnex.study.loading import RESOLVED_STUDY

    study = load_study(options.study)
    replay = Replay(study, options.scenario, options.replicate)
    if options.model is None or "all" in options.model:
        models = list(study.models)
    else:
        models = [study.model(name) for name in options.model]
    _write_patients(replay, options.output)

    fits = {model.name: replay.fit(model.name) for model in models}
    is_resolved = options.study.name == RESOLVED_STUDY
    folder = options.study.parent if is_resolved else results_folder(study)
    for name, fit in fits.items():
        if not fit["converged"].all():
            say(f"warning: the fit of {name!r} did not converge")
        if (folder / "fits").is_dir():
            say(f"{name}: {_against_stored(replay, folder, name, fit)}")

    table = replay.table(fits)
    if options.format == "table":
        for model in fits if study.looks else ():
            looks = replay.look_by_look(model, study.decision).astype(object).fillna("")
            print_text(f"{model}, look by look\n{aligned(looks, text_columns=2)}\n")
        hidden = ["p_effective"] if len(study.outcomes) == 1 else []
        shown = [name for name in _IN_TERMINAL if name in table and name not in hidden]
        print_text(aligned(table[shown], text_columns=2))
        stated = (rule.statement(study.decision, replay.scenario.subtrials) for rule in study.rules)
        print_text(f"\nAt the study file's thresholds, not calibrated ones: {'; '.join(stated)}")
    else:
        print_table(table, options.format)


def _write_patients(replay: "Replay", output: Path | None) -> None:
    patients = replay.patients()
    text = csv_text(patients.to_dict("records"))
    if output is None:
        scenario = re.sub(r"[^\w.]+", "-", replay.scenario.name)[:40]
        output = Path(f"{replay.study.name}-{scenario}-{replay.replicate}.csv")
        if output.exists() and output.read_bytes() != text.encode():
            raise InputError(f"{output} exists and holds something else; name a file with --output")
    elif output.suffix.lower() != ".csv" or output.is_dir():
        raise InputError(f"{output}: --output takes the name of a .csv file")
    write_text(output, text)
    say(f"wrote {len(patients):,} patients to {output}")


def _against_stored(replay: "Replay", folder: Path, model: str, fits: "Fits") -> str:
    import numpy as np

    from biexnex.store.plan import Plan
    from biexnex.store.record import is_of_other_code
    from biexnex.store.stored import StoredResults

    try:
        stored = StoredResults(folder, replay.study).fits(
            replay.scenario.name, model, [replay.replicate]
        )
    except InputError as error:
        return f"not compared: {error}"
    differences = {
        name: float(np.abs(values.astype(float) - stored[name]).max())
        for name, values in fits.items()
        if not np.array_equal(values, stored[name], equal_nan=True)
    }
    if not differences:
        return f"identical to the fit stored in {folder}"
    sizes = ", ".join(f"{column} by {size:.2g}" for column, size in differences.items())
    why = ", which other code made" if is_of_other_code(Plan(replay.study, folder)) else ""
    return f"differs from the fit stored in {folder}{why}: {sizes}"

"""`biexnex analyse`: Go or No-go for each subtrial of one trial."""

import argparse
from pathlib import Path

from biexnex.cli.analysis_flags import add_analysis_flags
from biexnex.cli.printing import add_format, print_table, print_text, say
from biexnex.cli.reading_flags import add_reading_flags
from biexnex.trial.outputs import check_outputs

DESCRIPTION = """
Analyse one trial, and give a Go or No-go for each of its subtrials. A flag overrules the same key
in --settings, and its default applies where neither is given. Where a flag takes a list, give one
value for all subtrials, or one for each with commas between them.
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE [options]"
    add = parser.add_argument
    add(
        "file",
        metavar="FILE",
        help="text, xlsx, Parquet, Dataset-JSON, SAS, SPSS or Stata "
        "('-' is standard input), with a row per patient "
        "(subtrial, arm, toxicity, efficacy) or per arm (subtrial, arm, patients, toxicities, "
        "mean, sd)",
    )
    add(
        "--settings",
        metavar="STUDY",
        help="a design.yaml; a run's folder, such as results/NAME, for its models and calibrated "
        "thresholds; a study file; or a file with only the keys for models, priors, decision, "
        "looks, engine, precision, seed, kinds of outcome, references and the scale of efficacy",
    )
    add_format(parser)
    add("--report", type=Path, metavar="OUT.html", help="also write a self-contained report")
    add("--draws", type=Path, metavar="OUT.nc", help="also write one model's draws, as NetCDF")
    add(
        "--worst-error",
        action=argparse.BooleanOptionalAction,
        help="at the end of a design, find each subtrial's worst error at the sizes reached, or "
        "skip that (default: find it with design.yaml, or with a run's one model if not sampled)",
    )
    add(
        "--sensitivity",
        action="store_true",
        help="refit as the prior weight of exchangeability runs from 0 to 1, or as another "
        "family's parameter varies; csv and json then have a row for each value",
    )
    add_analysis_flags(parser)
    add_reading_flags(parser)


def run(options: argparse.Namespace) -> None:
    # Imported on use, so that --help and a refusal come at once.
    from biexnex.cli.trial_text import for_terminal
    from biexnex.model.scale_check import ScaleConflict
    from biexnex.study import Analysis
    from biexnex.trial.against_design import against_design
    from biexnex.trial.checks import check_analysis
    from biexnex.trial.convergence import convergence_warnings
    from biexnex.trial.fitting import fit_trial, results_table
    from biexnex.trial.sensitivity import sweep_borrowing
    from biexnex.trial.settings import keys_from_flags
    from biexnex.trial.trial_analysis import TrialAnalysis

    check_outputs([options.report, options.draws], [options.file, options.settings])
    flags = {key: value for key, value in vars(options).items() if value is not None}
    flags["priors"] = keys_from_flags("--prior", options.prior or ())
    flags["parameters"] = keys_from_flags("--parameter", options.parameter or ())
    if options.settings is None:
        defaults = Analysis.model_validate({})
        analysis = TrialAnalysis.read(options.file, defaults, options.model, flags)
    else:
        from biexnex.api.inputs import read_analysis  # it loads what a design needs

        analysis = read_analysis(options.file, options.settings, options.model, flags)
    for note in analysis.notes():
        say(f"note: {note}")
    warnings = check_analysis(analysis, ScaleConflict.as_flags)
    for warning in warnings:
        say(f"warning: {warning}")

    models = [analysis.only_model()] if options.draws else analysis.settings.models
    if analysis.settings.engine == "pymc" and not analysis.is_exact:
        say("sampling with PyMC: about half a minute a fit")
    sweep = sweep_borrowing(analysis) if options.sensitivity else None
    keep_draws = bool(options.report or options.draws)
    fits = [fit_trial(analysis, model, keep_draws) for model in models]
    if sweep is None or options.format == "table" or options.report:
        fits = [against_design(analysis, fit, options.worst_error) for fit in fits]
    if options.format != "table":  # a table has them beside the decisions
        for alert in (alert for fit in fits for alert in fit.alerts):
            say(f"warning: {alert}")
    for warning in convergence_warnings(fits, sweep):
        warnings.append(warning)
        say(f"warning: {warning}")

    if options.draws:
        from biexnex.trial.draws import save_draws

        save_draws(analysis, fits[0], options.draws)
        say(f"wrote {options.draws}")
    if options.report:
        from biexnex.documents.trial_report.page import write_page

        write_page(options.report, analysis, fits, sweep, warnings)
        say(f"wrote {options.report}")
    if options.format == "table":
        print_text(for_terminal(analysis, fits, sweep))
    else:
        print_table(results_table(fits) if sweep is None else sweep, options.format)

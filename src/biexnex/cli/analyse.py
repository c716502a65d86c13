"""`biexnex analyse`: Go or No-go for each subtrial of one trial."""

import argparse
import sys
from functools import partial
from pathlib import Path
from typing import Any

from biexnex.cli.reading_flags import add_reading_flags
from biexnex.trial.outputs import check_outputs


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE [options]"
    parser.add_argument(
        "file",
        metavar="FILE",
        help="text, xlsx, Parquet, Dataset-JSON, SAS, SPSS or Stata "
        "('-' is standard input), with a row per patient "
        "(subtrial, arm, toxicity, efficacy) or per arm (subtrial, arm, patients, toxicities, "
        "mean, sd)",
    )
    _add_design(parser.add_argument_group("the kind of trial"))
    _add_output(parser.add_argument_group("output"))
    _add_model(parser.add_argument_group("model and computation"))
    _add_decision(parser.add_argument_group("decision"))
    _add_looks(parser.add_argument_group("a trial with looks, which --settings gives"))
    _add_scale(parser.add_argument_group("the scale of efficacy"))
    add_reading_flags(parser)


def one_or_each(text: str) -> float | list[float]:
    return [float(part) for part in text.split(",")] if "," in text else float(text)


def _add_design(group: Any) -> None:
    add = group.add_argument
    add("--toxicity-type", choices=("binary", "none"), help="default: binary")
    add(
        "--efficacy-type",
        choices=("normal", "binary", "estimate"),
        help="a measurement (default), a response, or an estimate with its standard error",
    )
    for role, level in (("efficacy", "rate or mean"), ("toxicity", "rate")):
        meaning = f"in a single-arm trial, the {level} to beat, for all subtrials or for each"
        add(f"--reference-{role}", type=one_or_each, metavar="X[,X...]", help=meaning)
    for key, what in (("efficacy", "single arm's rate or mean"), ("effect", "effect")):
        meaning = f"the {what} that is hoped for, for all subtrials or for each"
        add(f"--target-{key}", type=one_or_each, metavar="X[,X...]", help=meaning)


def _add_output(group: Any) -> None:
    add = group.add_argument
    add("--format", choices=("table", "csv", "json"), default="table", help="default: table")
    add("--report", type=Path, metavar="OUT.html", help="also write a self-contained report")
    add("--draws", type=Path, metavar="OUT.nc", help="also write one model's draws, for ArviZ")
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


def _add_model(group: Any) -> None:
    add = group.add_argument
    add(
        "--model",
        action="append",
        metavar="NAME",
        help="BHM, BiEXNEX, E-BiEXNEX (default), IndEXNEX, SA, EXNEX (the default for one "
        "outcome), a variant from --settings, or all; for one arm and a response alone, also "
        "beta-binomial, pooled, Fujikawa, CPP, localPP or BMA; may be repeated",
    )
    add(
        "--settings",
        metavar="STUDY",
        help="a study file, some of its keys, or results/NAME for that run's models and "
        "calibrated thresholds; flags win",
    )
    add(
        "--exchangeability",
        type=lambda text: text.split(","),
        metavar="W[,W...]",
        help="prior weight of exchangeability, for all subtrials or for each (default: 0.5)",
    )
    add(
        "--prior",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="a key under 'priors', such as efficacy_heterogeneity.scale=1; may be repeated",
    )
    add(
        "--beta-prior",
        type=one_or_each,
        metavar="A,B",
        help="the prior of a response rate, for the models in closed form",
    )
    add(
        "--parameter",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="another key of the models in closed form, such as epsilon=2; may be repeated",
    )
    add("--engine", choices=("fast", "pymc"), help="default: fast")
    add("--precision", choices=("report", "study"), help="default: report")
    add("--seed", type=int, metavar="N", help="default: 1")


def _add_decision(group: Any) -> None:
    for flag, meaning in (
        ("threshold", "stands for the next three, each for all subtrials or one by one"),
        ("joint-threshold", "for P(safe and effective) in the joint rule (default: 0.95)"),
        ("toxicity-threshold", "for P(safe) in the separate rule (default: 0.95)"),
        ("efficacy-threshold", "for P(effective) in the separate rule (default: 0.95)"),
        ("target-threshold", "for P(better than target); it gives Go, Consider or Stop"),
    ):
        group.add_argument(f"--{flag}", type=one_or_each, metavar="P[,P...]", help=meaning)
    for flag, meaning in (
        ("toxicity-margin", "safe is a log odds ratio below this"),
        ("efficacy-margin", "effective is a benefit above this, in your units or log odds"),
    ):
        group.add_argument(f"--{flag}", type=float, metavar="X", help=f"{meaning} (default: 0)")
    add = group.add_argument
    add("--go-on", choices=("both", "efficacy"), help="the outcomes of a Go (default: both)")
    add("--min-patients", type=int, metavar="N", help="no Go on fewer known outcomes (default: 1)")


def _add_looks(group: Any) -> None:
    group.add_argument("--look", metavar="N", help="apply this look's rules (default: final)")
    whose = "a subtrial whose look this is, if only some have reached it; may be repeated"
    group.add_argument("--reached", action="append", metavar="NAME", help=whose)
    for flag, how in (("stopped", "for futility or toxicity"), ("stopped-with-go", "with a Go")):
        meaning = f"a subtrial that an earlier look stopped {how}; may be repeated"
        group.add_argument(f"--{flag}", action="append", metavar="NAME", help=meaning)


def _add_scale(group: Any) -> None:
    add = group.add_argument
    direction = partial(group.add_mutually_exclusive_group().add_argument, action="store_const")
    direction("--lower-is-better", const=True, help="a fall is a benefit")
    direction("--higher-is-better", const=False, dest="lower_is_better", help="the default")
    add("--efficacy-scale", type=float, metavar="X", help="priors apply to (efficacy - Y) / X")
    add("--efficacy-centre", "--efficacy-center", type=float, metavar="Y", help="default: 0")
    add("--efficacy-unit", metavar="TEXT", help="a label for the results, such as mmHg")
    add(
        "--allow-scale-conflict",
        action="store_const",
        const=True,
        help="go on even where the data plainly contradict the priors",
    )


def run(options: argparse.Namespace) -> None:
    # Imported on use, so that --help and a refusal come at once.
    from biexnex.cli.tables import print_table, print_text
    from biexnex.cli.trial_text import for_terminal
    from biexnex.model.scale_check import ScaleConflict
    from biexnex.store.designs import designs_in
    from biexnex.trial.against_design import against_design
    from biexnex.trial.convergence import convergence_warnings
    from biexnex.trial.fitting import fit_trial, results_table
    from biexnex.trial.sensitivity import sweep_borrowing
    from biexnex.trial.settings import keys_from_flags
    from biexnex.trial.trial_analysis import TrialAnalysis

    check_outputs([options.report, options.draws], [options.file, options.settings])
    flags = vars(options) | {
        "priors": keys_from_flags("--prior", options.prior),
        "parameters": keys_from_flags("--parameter", options.parameter),
    }
    analysis = TrialAnalysis.read(options.file, options.settings, options.model, flags, designs_in)
    for note in analysis.notes():
        _say(f"note: {note}")
    warnings = analysis.check(ScaleConflict.as_flags)
    for warning in warnings:
        _say(f"warning: {warning}")

    models = [analysis.only_model()] if options.draws else analysis.settings.models
    if analysis.settings.engine == "pymc" and not analysis.is_exact:
        _say("sampling with PyMC: about half a minute a fit")
    sweep = sweep_borrowing(analysis) if options.sensitivity else None
    keep_draws = bool(options.report or options.draws)
    fits = [fit_trial(analysis, model, keep_draws) for model in models]
    if sweep is None or options.format == "table" or options.report:
        fits = [against_design(analysis, fit, options.worst_error) for fit in fits]
    for alert in (a for fit in fits for a in fit.alerts if options.format != "table"):
        _say(f"warning: {alert}")
    for warning in convergence_warnings(fits, sweep):
        warnings.append(warning)
        _say(f"warning: {warning}")

    if options.draws:
        from biexnex.trial.draws import save_draws

        save_draws(analysis, fits[0], options.draws)
        _say(f"wrote {options.draws}")
    if options.report:
        from biexnex.documents.trial_report.page import write_page

        write_page(options.report, analysis, fits, sweep, warnings)
        _say(f"wrote {options.report}")
    if options.format == "table":
        print_text(for_terminal(analysis, fits, sweep))
    else:
        print_table(results_table(fits) if sweep is None else sweep, options.format)


def _say(message: str) -> None:
    print(f"biexnex: {message}", file=sys.stderr)

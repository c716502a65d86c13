"""The flags that say how to analyse a trial. None has a default, so that the settings' holds."""

from argparse import ArgumentParser
from functools import partial
from typing import Any


def add_analysis_flags(parser: ArgumentParser) -> None:
    _add_kind(parser.add_argument_group("the kind of trial"))
    _add_model(parser.add_argument_group("model and computation"))
    _add_decision(parser.add_argument_group("decision"))
    _add_looks(parser.add_argument_group("a trial with looks, which --settings gives"))
    _add_scale(parser.add_argument_group("the scale of efficacy"))


def one_or_each(text: str) -> float | list[float]:
    return [float(part) for part in text.split(",")] if "," in text else float(text)


def _add_kind(group: Any) -> None:
    group.add_argument(
        "--toxicity-type",
        choices=("binary", "none"),
        help="toxicity is yes or no for each patient (default), or efficacy is judged alone",
    )
    group.add_argument(
        "--efficacy-type",
        choices=("normal", "binary", "estimate"),
        help="a measurement (default), a response, or an estimate with its standard error",
    )
    add = partial(group.add_argument, type=one_or_each, metavar="X[,X...]")
    add("--reference-efficacy", help="in a single-arm trial, the response rate or mean to beat")
    add("--reference-toxicity", help="in a single-arm trial, the rate of toxicity to stay below")
    add("--target-efficacy", help="in a single-arm trial, the rate or mean that is hoped for")
    add("--target-effect", help="in any trial, the effect that is hoped for")


def _add_model(group: Any) -> None:
    add = group.add_argument
    add(
        "--model",
        action="append",
        metavar="NAME",
        help="BHM, BiEXNEX, E-BiEXNEX, IndEXNEX, SA, EXNEX, a variant from --settings, or all; for "
        "one arm and a response alone, also the models in closed form: beta-binomial, pooled, "
        "Fujikawa, CPP, localPP and BMA; may be repeated (default: the models of --settings, or "
        "else E-BiEXNEX, or EXNEX for one outcome)",
    )
    add(
        "--exchangeability",
        type=lambda text: text.split(","),
        metavar="W[,W...]",
        help="the prior weight of exchangeability (default: 0.5)",
    )
    add(
        "--prior",
        action="append",
        metavar="KEY=VALUE",
        help="a key under 'priors', such as toxicity_nex.sd=2,2,5, for all models; may be repeated",
    )
    add(
        "--beta-prior",
        type=one_or_each,
        metavar="A,B",
        help="the beta prior of a response rate, for the chosen models in closed form",
    )
    add(
        "--parameter",
        action="append",
        metavar="KEY=VALUE",
        help="another key of the models in closed form, such as epsilon=2, for the chosen models "
        "that have it; may be repeated",
    )
    add(
        "--engine",
        choices=("fast", "pymc"),
        help="the built-in engine (default), or PyMC as an independent and far slower check",
    )
    add(
        "--precision",
        choices=("report", "study"),
        help="report (default) holds each probability's Monte Carlo error to 0.002; study has the "
        "quicker settings of a simulation study",
    )
    add("--seed", type=int, metavar="N", help="the random seed (default: 1)")


def _add_decision(group: Any) -> None:
    add = partial(group.add_argument, type=one_or_each, metavar="P[,P...]")
    add("--threshold", help="sets the next three at once (default: 0.95)")
    add("--joint-threshold", help="what P(safe and effective) must exceed under the joint rule")
    add("--toxicity-threshold", help="what P(safe) must exceed under the separate rule")
    add("--efficacy-threshold", help="what P(effective) must exceed under the separate rule")
    add(
        "--target-threshold",
        help="what P(better than target) must exceed for a subtrial to be relevant; the decision "
        "is then Go, Consider or Stop",
    )
    add = partial(group.add_argument, type=float, metavar="X")
    add("--toxicity-margin", help="safe is a log odds ratio below this (default: 0)")
    add(
        "--efficacy-margin",
        help="effective is a benefit above this, in your units or as a log odds ratio (default: 0)",
    )
    group.add_argument(
        "--go-on",
        choices=("both", "efficacy"),
        help="a Go rests on both outcomes (default), or on efficacy while toxicity can only stop a "
        "subtrial at a look",
    )
    group.add_argument(
        "--min-patients",
        type=int,
        metavar="N",
        help="the fewest known outcomes that can give a subtrial a Go (default: 1)",
    )


def _add_looks(group: Any) -> None:
    group.add_argument("--look", metavar="N|final", help="apply this look's rules (default: final)")
    add = partial(group.add_argument, action="append", metavar="NAME")
    add(
        "--reached",
        help="a subtrial whose look this is, if only some have reached it; may be repeated "
        "(default: all, or with accrual those that have the look's number of known outcomes)",
    )
    add("--stopped", help="a subtrial that an earlier look stopped without a Go; may be repeated")
    add("--stopped-with-go", help="a subtrial that an earlier look gave a Go; may be repeated")


def _add_scale(group: Any) -> None:
    add = partial(group.add_mutually_exclusive_group().add_argument, action="store_const")
    add("--lower-is-better", const=True, help="a fall in efficacy is a benefit")
    add(
        "--higher-is-better",
        const=False,
        dest="lower_is_better",
        help="a rise is a benefit (default); a log hazard ratio needs one of these two flags",
    )
    add = partial(group.add_argument, type=float)
    add("--efficacy-scale", metavar="X", help="the priors apply to (efficacy - Y) / X (default: 1)")
    add("--efficacy-centre", "--efficacy-center", metavar="Y", help="that Y (default: 0)")
    add = group.add_argument
    add("--efficacy-unit", metavar="TEXT", help="a label for the results, such as mmHg")
    add(
        "--allow-scale-conflict",
        action="store_const",
        const=True,
        help="go on, with a warning, even where the data plainly contradict the priors",
    )

"""Whether two runs of a sampler, with different random numbers, describe the same posteriors."""

import re
from itertools import product

import numpy as np
from scipy.special import expit, logit

SIGMAS = 4.5  # a thousand comparisons all stay within it about 99 times in 100
LEAST_DRAWS = 400  # the effective draws of a fit at study precision, at least
EVENTS = ("safe", "effective", "joint")
NUMBER = re.compile(r"-?\d+\.\d+")


def allowances(then, now):
    """How far each sampled column of a table of fits may move, in each row."""
    # The standard error of a difference, for a quantity whose posterior SD is 1.
    unit = np.sqrt(2 / LEAST_DRAWS / np.maximum(np.array(then["iterations"]) / 16384, 1))
    allowed = {}
    for event in EVENTS:
        old, new = (np.array(fits[f"mcse_{event}"]) for fits in (then, now))
        allowed[f"mcse_{event}"] = 1.5 * old + 0.003  # or a large error would excuse anything
        allowed[f"p_{event}"] = SIGMAS * np.hypot(old, new) + 0.001
    for name in ("w_both", "w_toxicity", "w_efficacy", "w_neither"):
        weight = np.array(then[name])
        allowed[name] = SIGMAS * unit * np.sqrt(weight * (1 - weight)) / 2  # averaged, not counted
    for effect in ("toxicity", "efficacy", "toxicity_rate", "efficacy_rate"):
        if f"{effect}_upper" not in then:
            continue
        sd = np.subtract(then[f"{effect}_upper"], then[f"{effect}_lower"]) / 3.92
        for name, error in (("mean", 1), ("median", 1.25), ("lower", 3.5), ("upper", 3.5)):
            if f"{effect}_{name}" in then:
                allowed[f"{effect}_{name}"] = SIGMAS * unit * error * sd  # the tails are long
    for effect, name in product(("toxicity", "efficacy"), ("median", "lower", "upper")):
        if (column := f"{effect}_rate_{name}") in then:  # moves just as far as its effect does
            move = np.subtract(now[f"{effect}_{name}"], then[f"{effect}_{name}"])
            allowed[column] = abs(expit(logit(then[column]) + move) - then[column]) + 1e-6
    for rule in ("joint", "separate"):
        if (name := f"borderline_{rule}") in then:
            allowed[name] = allowed[f"go_{rule}"] = np.logical_or(then[name], now[name]) * 1.0
    return allowed | dict.fromkeys(("extended", "iterations"), np.full(len(unit), np.inf))


def scores(then, now):
    """The moves of the probabilities, in standard errors. Together they show a small shift."""
    return [
        (new - old) / np.linalg.norm([*errors, 1e-4])
        for event in EVENTS
        for old, new, *errors in zip(
            *(fits[f"{kind}_{event}"] for kind in ("p", "mcse") for fits in (then, now)),
            strict=True,
        )
    ]


def is_same_line(then, now):
    """A printed row of fits at study precision. Any other line must be the same exactly."""
    if "  " not in then or not NUMBER.search(then):
        return then == now
    old, new = (np.array(NUMBER.findall(line), float) for line in (then, now))
    words = [NUMBER.sub("#", line).replace("*", "").split() for line in (then, now)]
    if "*" in then + now:  # a star says that another seed could reverse the decision
        words = [[word.replace("No-go", "Go") for word in line] for line in words]
    if words[0] != words[1]:
        return False
    if " to " in then:
        _, lower, upper = old.reshape(-1, 3).T
        return (abs(new - old) <= np.outer(upper - lower, [0.1, 0.28, 0.28]).ravel()).all()
    return (abs(new - old) <= 0.1 * np.sqrt(old * (1 - old)) + 0.01).all()

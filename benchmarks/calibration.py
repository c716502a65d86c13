"""Try to break the thresholds of a finished run that calibrated over the worst case.

    ./run python benchmarks/calibration.py results/NAME

Under the joint rule, each model's threshold meets a search from another seed, random scenarios on
the margins, and the precise fits of `analyse`. An excess is in standard errors above the target,
counting the noise of the threshold.
"""

import argparse

import numpy as np
from tabulate import tabulate

from biexnex.design.candidate import Candidate
from biexnex.design.error_control import calibrations
from biexnex.design.least_strict import false_evidence
from biexnex.design.search.race import Goal
from biexnex.design.search.searcher import Searcher
from biexnex.design.search.settings import search_of
from biexnex.simulation.schedules import TrialBatch
from biexnex.store.stored import StoredResults
from biexnex.study import TrialStream

CLOSE = 0.06  # times √(1 − threshold): a trial this near to it is refitted precisely


def error_at(searcher, trials, point, count, decision, error):
    gos = searcher.search.rules[0].go(trials.at([point], count)[0], decision)
    return max(
        each.mean() for each in false_evidence(gos, searcher.space.desirable(point), error).values()
    )


def random_points(space, count, generator):
    """One subtrial on a margin. The rest lie anywhere, or in half of the points all together."""
    ends = np.array(space.ranges)
    for number in range(count):
        shares = generator.random((len(ends), 1 if number % 2 else space.subtrials))
        effects = ends[..., 0] + shares * (ends[..., 1] - ends[..., 0])
        outcome, k = generator.integers(len(ends)), generator.integers(space.subtrials)
        effects[outcome, k] = space.effect(outcome, k, 0.0)
        point = tuple(map(tuple, effects.tolist()))
        if not all(space.desirable(point)):
            yield point


def precise_errors(search, worst, threshold):
    """The error at the worst point by a study's fits, and by those of `analyse`."""
    stream = TrialStream(
        seed=search.seed, purpose="evaluation", scenario=search.design.with_effects(worst.effects)
    )
    numbers = range(1, search.replicates + 1)
    batch = TrialBatch([stream], numbers)
    found = search.rules[0].evidence(search.method.fit(batch, summaries=False))
    before = (found > threshold)[:, worst.subtrial].mean()
    close = np.flatnonzero(
        (abs(found - threshold) < CLOSE * np.sqrt(1 - threshold))[:, worst.subtrial]
    )
    if len(close):
        again = search.method.fit(TrialBatch([stream], close + 1), "report", False)
        found[close] = search.rules[0].evidence(again)
    return before, (found > threshold)[:, worst.subtrial].mean()


def attempts(results, model, scenarios):
    study = results.study
    design, section = next(iter(study.design_scenarios.values())), study.calibration
    held = Candidate(results.evaluation, design, model, study.main_rule, calibrations(study)[-1])
    found, decision = held.worst(), held.decision
    if decision is None:
        return [model, "none"]
    search = search_of(study, design, model, None)
    changes = {"seed": search.seed + 1, "decision": decision, "calibration": None}
    searcher = Searcher(search.model_copy(update=changes))
    second = searcher.judge(Goal(study.main_rule, section.error, decision), "study").rate
    points = list(random_points(searcher.space, scenarios, np.random.default_rng(search.seed)))
    few = min(search.replicates, 1000)
    # The highest of many is too high, so the best few are judged again on other trials.
    points.sort(
        key=lambda p: error_at(searcher, searcher.calibrating, p, few, decision, section.error)
    )
    highest = max(
        error_at(searcher, searcher.judging, p, search.replicates, decision, section.error)
        for p in points[-3:]
    )
    variance = section.target * (1 - section.target)
    noise = np.sqrt(variance / search.replicates + variance / study.calibration_replicates)
    cells = [
        f"{rate:.2%} ({(rate - section.target) / noise:+.1f})"
        for rate in (found.rate, second, highest)
    ]
    if found.subtrial is not None:
        threshold = np.array(held.threshold.value)
        cells.append("{:.2%} to {:.2%}".format(*precise_errors(search, found, threshold)))
    return [model, decision.spelt("joint_threshold"), *cells]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("run")
    parser.add_argument("--scenarios", type=int, default=200)
    options = parser.parse_args()
    results = StoredResults(options.run)
    rows = [attempts(results, model.name, options.scenarios) for model in results.study.models]
    header = [
        "model",
        "threshold",
        "reported",
        "another seed",
        "random scenarios",
        "fitted precisely",
    ]
    print(tabulate(rows, header, disable_numparse=True))


if __name__ == "__main__":
    main()

"""CPU time of the models in closed form: exact Go rates from nothing but the imports, and a fit.

Usage: python benchmarks/closed_form.py
"""

import subprocess
import sys
import time

import numpy as np
from tabulate import tabulate

import biexnex
import biexnex.api.run
import biexnex.engines.pairwise.engine
import biexnex.engines.partitions.engine
from biexnex.engines import fit_arms
from biexnex.model.arms import Arms
from biexnex.model.endpoint import Endpoint, Margins
from biexnex.model.families import preset

KINDS = {"toxicity_type": "none", "efficacy_type": "binary"}
MODELS = ("CPP", "Fujikawa", "localPP", "BMA")


def go_rates(model: str, subtrials: int) -> float:
    """Seconds, of which reading the study is a part."""
    start = time.process_time()
    study = {"name": "timed", "seed": 1, "exact": True, "models": [model], **KINDS}
    study["design"] = {"patients": [20] * subtrials, "reference_efficacy": 0.15}
    rates = [0.15, 0.15, *[0.4] * (subtrials - 2)]
    study["scenarios"] = [{"name": "mixed", "treatment_efficacy": rates}]
    biexnex.evaluate(study).table("go_rates")
    return time.process_time() - start


def in_a_new_process(model: str, subtrials: int) -> float:
    command = [sys.executable, __file__, model, str(subtrials)]
    return float(np.median([float(subprocess.check_output(command)) for _ in range(3)]))


def microseconds_a_fit(model: str, summaries: bool, trials: int = 5000) -> float:
    endpoint = Endpoint(**KINDS)
    responses = np.random.default_rng(1).binomial(20, 0.3, (trials, 5, 1))
    counts = np.full_like(responses, 20), responses
    arms = Arms.of(endpoint.outcomes, counts, efficacy=np.full(5, 0.15))
    keys, start = np.zeros(trials, np.uint64), time.process_time()
    fit_arms(arms, preset(model), keys, margins=Margins(), endpoint=endpoint, summaries=summaries)
    return 1e6 * (time.process_time() - start) / trials


if __name__ == "__main__":
    if sys.argv[1:]:
        print(go_rates(sys.argv[1], int(sys.argv[2])))
    else:
        rows = [
            [
                model,
                *(in_a_new_process(model, subtrials) for subtrials in (4, 5)),
                *(microseconds_a_fit(model, summaries) for summaries in (False, True)),
            ]
            for model in MODELS
        ]
        header = ["", "4 × 20, s", "5 × 20, s", "probabilities, µs", "every summary, µs"]
        print(tabulate(rows, header, floatfmt=".3g"))

"""Time the quadrature beside JAGS, and measure its error.

    python benchmarks/exact.py [--trials 100000] [--jags 10]

The main design is five single-arm subtrials of 25 under EXNEX. Times are the least CPU time of
three runs, on one core, with tables built. Every trial is fitted, equal to another or not, except
in the last column.
"""

import argparse
import os
import shutil
import subprocess
import tempfile
import time
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
from jags import BURN_IN, CHAINS, DRAWS
from scipy import special, stats

from biexnex.engines.exact import table
from biexnex.engines.exact.engine import compile_kernels, fit
from biexnex.model.arms import Arms
from biexnex.model.endpoint import Margins
from biexnex.model.families import Exnex, preset
from biexnex.model.outcomes import Binary, Estimate

RATES, PATIENTS, REFERENCE = np.array([0.15, 0.15, 0.15, 0.3, 0.45]), 25, 0.15
CLUSTERS = Exnex.model_validate(
    {
        "name": "EXNEX",
        "preset": "EXNEX",
        "clusters": [{"weight": 0.25, "sd": 2.6}, {"weight": 0.25, "mean": 0.9, "sd": 1.9}],
        "priors": {
            "efficacy_heterogeneity": {"scale": 1, "applies_to": "sd"},
            "efficacy_nex": {"mean": 0.5, "sd": 2.4},
        },
    }
)
EXNEX_IN_JAGS = """\
model {
  for (k in 1:K) {
    exchangeable[k] ~ dbern(0.5)
    theta[k] ~ dnorm(exchangeable[k] * mu, ifelse(exchangeable[k], 1 / variance, 1 / 25))
    y[k] ~ dbin(ilogit(logit(reference) + theta[k]), n)
    event[k] <- theta[k] > 0
  }
  mu ~ dnorm(0, 1 / 25)
  variance ~ dnorm(0, 4) T(0,)
}
"""


def designs(trials: int) -> dict[str, tuple[Arms, Exnex]]:
    rng, binary = np.random.default_rng(1), (Binary("efficacy"),)
    responses = rng.binomial(PATIENTS, np.c_[np.full(5, REFERENCE), RATES], (trials, 5, 2))
    patients, few = np.full(responses.shape, PATIENTS), slice(trials // 10)
    treated = patients[..., 1:].copy(), responses[..., 1:].copy()
    single = Arms.of(binary, treated, efficacy=np.full(5, REFERENCE))
    errors = np.full(treated[0].shape, 0.3)
    values = rng.normal(3 * (RATES[:, None] - REFERENCE), errors)
    estimates = Arms.of((Estimate("efficacy"),), (treated[0], values, errors))
    return {
        **{f"one arm, {name}": (single, preset(name)) for name in ("EXNEX", "BHM", "SA")},
        "one arm, two clusters": (single.select(few), CLUSTERS),
        "two arms, EXNEX": (Arms.of(binary, (patients, responses)).select(few), preset("EXNEX")),
        "estimates, EXNEX": (estimates.select(few), preset("EXNEX")),
    }


def all_distinct(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return np.arange(len(rows)), np.arange(len(rows))


def fit_all(arms: Arms, model: Exnex, summaries: bool = False, reuse: bool = False) -> dict:
    keys = np.zeros(arms.trials, np.uint64)
    with mock.patch.object(table, "distinct_rows", table.distinct_rows if reuse else all_distinct):
        return fit(arms, model, Margins(), keys, "study", summaries)


def seconds(work) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def plain_exnex(responses: np.ndarray) -> np.ndarray:
    """The probabilities, by even grids far finer than the engine's, and none of its code."""
    step = 0.02
    theta, mu = step * (np.arange(-1750, 1750) + 0.5), 2 * step * np.arange(-750, 751)
    scores, weights = np.polynomial.legendre.leggauss(40)
    sds = scores + 1
    prior = np.outer(weights * sds * stats.norm.pdf(sds**2, 0, 0.5), stats.norm.pdf(mu, 0, 5))
    counts = np.arange(PATIENTS + 1)[:, None]
    likelihood = stats.binom.pmf(counts, PATIENTS, special.expit(special.logit(REFERENCE) + theta))
    parts = np.stack([likelihood, likelihood * (theta > 0)])
    tables = []
    for sd in sds:
        bell = np.exp(-0.5 * ((theta[:, None] - mu) / max(sd, step / 4)) ** 2)
        tables.append(
            parts @ (bell / bell.sum(axis=0) + step * stats.norm.pdf(theta, 0, 5)[:, None])
        )
    whole, above = np.concatenate(tables, axis=-1)
    found = []
    for own in responses:
        posterior = prior.ravel() * whole[own].prod(axis=0)
        found.append(above[own] / whole[own] @ posterior / posterior.sum())
    return np.array(found)


def jags_exnex(responses: np.ndarray) -> tuple[np.ndarray, float]:
    """The probabilities and the CPU time, with as many draws as the other benchmarks take."""
    script = f"""model in model.bug\ndata in data.R\ncompile, nchains({CHAINS})\ninitialize
update {BURN_IN}\nmonitor event, type(mean)\nupdate {DRAWS}\ncoda *\nexit\n"""
    data = f"K <- 5\nn <- {PATIENTS}\nreference <- {REFERENCE}\ny <- c{tuple(responses.tolist())}\n"
    with tempfile.TemporaryDirectory() as folder:
        for name, text in {"model.bug": EXNEX_IN_JAGS, "data.R": data, "script": script}.items():
            Path(folder, name).write_text(text)
        before = sum(os.times()[2:4])
        subprocess.run(["jags", "script"], cwd=folder, capture_output=True, check=True)
        means = [np.loadtxt(table, usecols=-1) for table in Path(folder).glob("CODAtable*")]
        return np.mean(means, axis=0), sum(os.times()[2:4]) - before


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--trials", type=int, default=100_000)
    parser.add_argument("--jags", type=int, default=10, help="trials for JAGS")
    options = parser.parse_args()
    print(f"loading or compiling the kernels: {seconds(compile_kernels):.1f} s\n")

    cases = designs(options.trials)
    print("| design | tables, s | probabilities, µs | every summary, µs | the same, with reuse |")
    print("| --- | --- | --- | --- | --- |")
    for name, (arms, model) in cases.items():
        run = partial(fit_all, arms, model)
        first = seconds(run)
        ways = (False, False), (True, False), (True, True)
        best = [min(seconds(partial(run, *way)) for _ in range(3)) for way in ways]
        each = " | ".join(f"{1e6 * value / arms.trials:.1f}" for value in best)
        print(f"| {name} | {max(first - best[0], 0):.2f} | {each} |", flush=True)

    arms, model = cases["one arm, EXNEX"]
    # The design's own trials, and as many with any counts at all.
    anything = np.random.default_rng(2).integers(0, PATIENTS + 1, (1000, 5, 1))
    responses = np.concatenate([arms["responses"][:1000], anything])
    checked = arms.replace(responses=responses, efficacy_patients=0 * responses + PATIENTS)
    fits = fit_all(checked, model)
    error = abs(fits["p_joint"] - plain_exnex(responses[..., 0])).max()
    flagged = np.count_nonzero(~fits["converged"][:, 0])
    print(f"\nlargest error in {len(responses)} trials: {error:.5f}; flagged: {flagged}")

    if options.jags and shutil.which("jags"):
        runs = [jags_exnex(own) for own in responses[: options.jags, :, 0]]
        means = np.array([probabilities for probabilities, _ in runs])
        difference = abs(means - fits["p_joint"][: options.jags]).max()
        print(f"JAGS: {np.mean([s for _, s in runs]):.2f} s a fit; largest error {difference:.4f}")


if __name__ == "__main__":
    main()

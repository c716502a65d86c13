"""The same model in JAGS, run through its command line: the baseline, and an independent check.

The model text is as lean as JAGS allows. Efficacy enters as each arm's mean and sum of squares,
a bivariate normal is two conditionals, and a model has no node that it does not use. Only running
means are monitored, so no time goes on writing draws.
"""

import resource
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from biexnex.engines.contract import PROBABILITIES
from biexnex.model.arms import Arms
from biexnex.model.endpoint import Margins
from biexnex.model.families import Exnex
from biexnex.model.priors import HeterogeneityPrior

CHAINS, BURN_IN, DRAWS = 4, 2000, 10_000

_TEXT = """\
model {{
  for (k in 1:K) {{
    {effects}
    alpha.t[k] ~ {alpha_t}
    alpha.e[k] ~ {alpha_e}
    logit(p[k, 1]) <- alpha.t[k]
    logit(p[k, 2]) <- alpha.t[k] + theta.t[k]
    mu[k, 1] <- alpha.e[k]
    mu[k, 2] <- alpha.e[k] + theta.e[k]
    for (j in 1:2) {{
      y[k, j] ~ dbin(p[k, j], n[k, j])
      variance[k, j] ~ dnorm(0, {variance_precision}) T(0,)
      average[k, j] ~ dnorm(mu[k, j], m[k, j] / variance[k, j])
      squares[k, j] ~ dgamma((m[k, j] - 1) / 2, 0.5 / variance[k, j])
    }}
    event[k, 1] <- theta.t[k] < {margins.toxicity_margin}
    event[k, 2] <- theta.e[k] > {margins.efficacy_margin}
    event[k, 3] <- event[k, 1] * event[k, 2]
  }}
  {shared}
}}
"""
# The means, variances and correlation of (θᵗ, θᵉ) in each of model.COMPONENTS.
_COMPONENTS = (
    ("beta.t", "beta.e", "phi2.t", "phi2.e", "rho"),
    ("beta.t", "m.e[k]", "phi2.t", "s2.e[k]", None),
    ("m.t[k]", "beta.e", "s2.t[k]", "phi2.e", None),
    ("m.t[k]", "m.e[k]", "s2.t[k]", "s2.e[k]", "kappa"),
)


@dataclass(frozen=True)
class JagsFit:
    """Each probability by subtrial, its error from the spread of the chains, and the CPU time."""

    probabilities: dict[str, NDArray]
    errors: dict[str, NDArray]
    seconds: float


def fit_jags(trial: Arms, model: Exnex, margins: Margins, seed: int, draws: int = DRAWS) -> JagsFit:
    """Fit a batch of one trial, whose arms have at least two efficacy values each."""
    text = model_text(model, margins, trial.subtrials)
    chains = range(1, CHAINS + 1)
    script = [
        'model in "model.bug"',
        'data in "data.R"',
        f"compile, nchains({CHAINS})",
        *(f'parameters in "start{chain}.R", chain({chain})' for chain in chains),
        "initialize",
        f"adapt {BURN_IN // 2}",
        f"update {BURN_IN // 2}",
        "monitor event, type(mean)",
        f"update {draws}",
        "coda *",
        "exit",
    ]
    files = {
        "model.bug": text,
        "data.R": _dump(_data(trial, model)),
        "script": "\n".join(script) + "\n",
        **{f"start{chain}.R": _start(trial, CHAINS * seed + chain) for chain in chains},
    }
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for file, content in files.items():
            (folder / file).write_text(content)
        before = _children_seconds()
        done = subprocess.run(["jags", "script"], cwd=folder, capture_output=True, text=True)
        seconds = _children_seconds() - before
        tables = [folder / f"CODAtable{chain}.txt" for chain in chains]
        if not all(table.exists() for table in tables):
            raise RuntimeError(f"JAGS failed:\n{done.stdout[-1000:]}{done.stderr}")
        means = np.array([np.loadtxt(table, usecols=-1) for table in tables])
    means = means.reshape(CHAINS, len(PROBABILITIES), trial.subtrials)
    errors = means.std(axis=0, ddof=1) / np.sqrt(CHAINS)
    return JagsFit(
        dict(zip(PROBABILITIES, means.mean(axis=0), strict=True)),
        dict(zip(PROBABILITIES, errors, strict=True)),
        seconds,
    )


def model_text(model: Exnex, margins: Margins, subtrials: int) -> str:
    priors = model.priors
    effects = "\n    ".join(_effects(model, subtrials))
    shared = {
        "beta.t": f"beta.t ~ {_normal(**dict(priors.toxicity_ex_mean))}",
        "beta.e": f"beta.e ~ {_normal(**dict(priors.efficacy_ex_mean))}",
        "phi2.t": _heterogeneity("t", priors.toxicity_heterogeneity),
        "phi2.e": _heterogeneity("e", priors.efficacy_heterogeneity),
        "rho": "rho ~ dunif({lower}, {upper})".format(**dict(priors.ex_correlation)),
        "kappa": "kappa ~ dunif({lower}, {upper})".format(**dict(priors.nex_correlation)),
    }
    return _TEXT.format(
        effects=effects,
        shared="\n  ".join(line for node, line in shared.items() if node in effects),
        alpha_t=_normal(**dict(priors.toxicity_baseline)),
        alpha_e=_normal(**dict(priors.efficacy_baseline)),
        variance_precision=priors.efficacy_variance_scale**-2,
        margins=margins,
    )


def _effects(model: Exnex, subtrials: int) -> list[str]:
    """The prior of θᵗ, and of θᵉ given θᵗ."""
    options = []
    for index in _used(model, subtrials):
        mean_t, mean_e, variance_t, variance_e, r = _COMPONENTS[index]
        if r and model.is_correlated:
            mean_e += f" + {r} * sqrt({variance_e} / {variance_t}) * (theta.t[k] - {mean_t})"
            variance_e = f"({variance_e} * (1 - {r}^2))"
        options.append((mean_t, f"1 / {variance_t}", mean_e, f"1 / {variance_e}"))
    draw = "theta.t[k] ~ dnorm({}, {})\n    theta.e[k] ~ dnorm({}, {})"
    if len(options) == 1:
        return [draw.format(*options[0])]
    nodes = ("mean.t", "precision.t", "mean.e", "precision.e")
    return [
        "z[k] ~ dcat(weights[k, ])",
        *(
            f"{node}[k, {number}] <- {value}"
            for number, option in enumerate(options, 1)
            for node, value in zip(nodes, option, strict=True)
        ),
        draw.format(*(f"{node}[k, z[k]]" for node in nodes)),
    ]


def _used(model: Exnex, subtrials: int) -> NDArray[np.intp]:
    return np.flatnonzero(np.any(model.component_weights(subtrials), axis=0))


def _normal(mean: float, sd: float) -> str:
    return f"dnorm({mean}, {sd**-2})"


def _heterogeneity(effect: str, prior: HeterogeneityPrior) -> str:
    df, precision = prior.degrees_of_freedom, prior.scale**-2
    law = f"dnorm(0, {precision}) T(0,)" if df is None else f"dt(0, {precision}, {df}) T(0,)"
    if prior.applies_to == "variance":
        return f"phi2.{effect} ~ {law}"
    return f"phi.{effect} ~ {law}\n  phi2.{effect} <- phi.{effect}^2"


def _data(trial: Arms, model: Exnex) -> dict[str, ArrayLike]:
    count = trial.subtrials
    mean_t, sd_t, mean_e, sd_e = map(np.array, model.nex_priors(count))
    return {
        "K": count,
        "n": trial["toxicity_patients"][0],
        "y": trial["toxicities"][0],
        "m": trial["efficacy_patients"][0],
        "average": trial["efficacy_mean"][0],
        "squares": trial["efficacy_sum_squares"][0],
        "weights": np.array(model.component_weights(count))[:, _used(model, count)],
        **{"m.t": mean_t, "s2.t": sd_t**2, "m.e": mean_e, "s2.e": sd_e**2},
    }


def _start(trial: Arms, seed: int) -> str:
    control, treated = trial["efficacy_mean"][0].T
    scatter = np.random.default_rng(seed).normal(size=(2, trial.subtrials))
    values = {"alpha.e": control, "theta.e": treated - control + scatter[0], "theta.t": scatter[1]}
    return _dump(values | {".RNG.seed": seed}) + '".RNG.name" <- "base::Mersenne-Twister"\n'


def _dump(values: dict[str, ArrayLike]) -> str:
    """R's dump format, which lists an array by columns."""
    lines = []
    for name, value in values.items():
        array = np.asarray(value)
        numbers = f"c({', '.join(map(repr, array.ravel('F').tolist()))})"
        if array.ndim > 1:
            numbers = f"structure({numbers}, .Dim = c{array.shape})"
        lines.append(f'"{name}" <- {numbers}\n')
    return "".join(lines)


def _children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime

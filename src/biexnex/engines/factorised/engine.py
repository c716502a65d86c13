"""Toxicity by quadrature, times efficacy by quadrature or, if it is normal, by the sampler."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from biexnex.engines.contract import WEIGHTS, FitPrecision, Fits, Posterior, Precision
from biexnex.engines.exact import engine as quadrature
from biexnex.engines.fast import engine as sampler
from biexnex.model.arms import Arms
from biexnex.model.endpoint import Margins
from biexnex.model.families import Exnex
from biexnex.model.priors import Priors

MOST_PATIENTS = 300  # who share toxicity: with more, the grid costs a study more than it saves


def fit(
    arms: Arms,
    model: Exnex,
    margins: Margins,
    keys: NDArray[np.uint64],
    precision: FitPrecision,
    summaries: bool = True,
) -> Fits:
    """The sampler takes the whole of a trial that no grid resolves, or whose grid is costly."""
    gridded = np.arange(arms.trials)
    is_shared = any(a + b for a, b, _, _ in model.component_weights(arms.subtrials))
    if is_shared and precision != "report":
        gridded = gridded[arms[arms.outcomes[0].patients].sum(axis=(1, 2)) <= MOST_PATIENTS]
    some = arms.select(gridded)
    toxicity = quadrature.integrate(*_toxicity(some, model, margins), precision, summaries)
    is_resolved = toxicity["converged"][:, 0]
    if arms.outcomes[-1].kind == "normal":
        efficacy = sampler.fit(
            _efficacy(some), model, margins, keys[gridded], precision, summaries, is_factor=True
        )
    else:
        efficacy = quadrature.integrate(_efficacy(some), model, margins, precision, summaries)
        is_resolved = is_resolved & efficacy["converged"][:, 0]

    fits = {}
    for name, values in _product(toxicity, efficacy).items():
        fits[name] = np.empty((arms.trials, arms.subtrials), values.dtype)
        fits[name][gridded] = values
    if len(rest := np.delete(np.arange(arms.trials), gridded[is_resolved])):
        sampled = sampler.fit(arms.select(rest), model, margins, keys[rest], precision, summaries)
        for name, values in fits.items():
            values[rest] = sampled[name]
    return fits


def sample(arms: Arms, model: Exnex, margins: Margins, key: int, precision: Precision) -> Posterior:
    """The draws are the sampler's, of both effects at once."""
    fits = fit(arms, model, margins, np.array([key], np.uint64), precision)
    return Posterior(fits, sampler.sample(arms, model, margins, key, precision).draws, {})


def _efficacy(arms: Arms, role: str = "efficacy") -> Arms:
    """One of the outcomes, as the efficacy of a trial that has no other."""
    (outcome,) = (each for each in arms.outcomes if each.role == role)
    reference = {"efficacy": arms.references[role]} if role in arms.references else {}
    statistics = (arms[name] for name in outcome.statistics)
    return Arms.of((replace(outcome, role="efficacy"),), statistics, **reference)


def _toxicity(arms: Arms, model: Exnex, margins: Margins) -> tuple[Arms, Exnex, Margins]:
    """In the place of efficacy, so that an "effective" subtrial is one that is not safe."""
    own = ((name, prior) for name, prior in model.priors if name.startswith("toxicity"))
    priors = Priors(**{name.replace("toxicity", "efficacy"): prior for name, prior in own})
    weights = tuple((a, c, b, d) for a, b, c, d in model.component_weights(arms.subtrials))
    swapped = Exnex(name=model.name, preset="IndEXNEX", weights=weights, priors=priors)
    return _efficacy(arms, "toxicity"), swapped, Margins(efficacy_margin=margins.toxicity_margin)


def _product(toxicity: Fits, efficacy: Fits) -> Fits:
    safe = 1 - toxicity["p_effective"]
    fits = {name: values for name, values in efficacy.items() if name not in WEIGHTS}
    fits |= {
        "p_safe": safe,
        "p_joint": safe * efficacy["p_effective"],
        "mcse_safe": np.zeros(safe.shape),
        "mcse_joint": safe * efficacy["mcse_effective"],
        "extended": toxicity["extended"] | efficacy["extended"],
    }
    for name, values in toxicity.items():
        if name.startswith("efficacy"):
            fits[name.replace("efficacy", "toxicity")] = values
    if "w_neither" in toxicity:
        shares = "w_efficacy", "w_neither"
        products = (toxicity[t] * efficacy[e] for t in shares for e in shares)
        fits.update(zip(WEIGHTS, products, strict=True))
    return fits

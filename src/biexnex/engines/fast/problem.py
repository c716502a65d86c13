"""Trials and their model, in the terms of the sampler, which always has two effects."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from biexnex.engines.fast import heterogeneity
from biexnex.engines.fast.binary_mixture import Likelihoods
from biexnex.engines.fast.binary_store import likelihoods_of
from biexnex.engines.fast.state import ABSENT, BINARY, FIXED, LEAST_VARIANCE, NORMAL, Structure
from biexnex.model.arms import Arms
from biexnex.model.endpoint import Margins
from biexnex.model.families import Exnex
from biexnex.model.outcomes import Outcome
from biexnex.model.priors import ExMeanPrior, Priors

FEW_SUBTRIALS = 6  # up to here, jumps of β alone cross between modes, and scouting is not needed
KINDS = {"binary": BINARY, "normal": NORMAL, "estimate": FIXED}
ROLES = ("toxicity", "efficacy")


@dataclass(frozen=True)
class Problem:
    arms: Arms
    model: Exnex
    margins: Margins
    weights: NDArray[np.float64]  # [subtrial, component]
    structure: Structure
    likelihoods: Likelihoods
    likelihood_number: NDArray[np.intp]  # [trial, subtrial, binary outcome]

    @classmethod
    def of(cls, arms: Arms, model: Exnex, margins: Margins) -> Self:
        kinds = tuple(KINDS[outcome.kind] for outcome in arms.outcomes)
        if len(kinds) == 1:
            model, kinds = _without_toxicity(model, arms.subtrials), (ABSENT, *kinds)
        weights = np.array(model.component_weights(arms.subtrials))
        used, priors = weights.any(axis=0), model.priors
        structure = Structure(
            components=tuple(used.tolist()),
            borrows=bool(used[:-1].any()),
            has_choice=bool(used.sum() > 1),
            correlated=model.is_correlated,
            scouts=bool(used.sum() > 1 and arms.subtrials > FEW_SUBTRIALS),
            kinds=(kinds[0], kinds[1]),
            single_arm=arms.is_single_arm,
            vague=(
                heterogeneity.is_vague(priors.toxicity_heterogeneity),
                heterogeneity.is_vague(priors.efficacy_heterogeneity),
            ),
        )
        binary = arms.outcomes[: kinds.count(BINARY)]
        cases = np.zeros((arms.trials, arms.subtrials, len(binary), 6))
        for i, outcome in enumerate(binary):
            _fill_cases(cases[:, :, i], arms, outcome, priors)
        likelihoods, numbers = likelihoods_of(cases.reshape(-1, 6))
        numbers = numbers.reshape(cases.shape[:3])
        return cls(arms, model, margins, weights, structure, likelihoods, numbers)

    def is_out_of_reach(self) -> NDArray[np.bool_]:
        """The trials whose posterior may lie where no chain would go, however long it ran."""
        beyond = np.zeros(self.arms.trials, bool)
        for outcome in self.arms.outcomes:
            prior = getattr(self.model.priors, f"{outcome.role}_heterogeneity")
            shares = self.weights[:, 0] + self.weights[:, 1 + ROLES.index(outcome.role)]
            if prior.family != "inverse-gamma" or not shares.any():
                continue
            beyond |= heterogeneity.mass_above(prior, LEAST_VARIANCE) < 0.999
            if outcome.kind == "binary" and heterogeneity.mass_above(prior, 1e6) > 0.001:
                # With no events, or nothing else, an effect can be as large as φ allows. Two
                # other subtrials that must be exchangeable keep φ in bounds.
                patients, events = (self.arms[name][..., -1] for name in outcome.statistics)
                is_open = (events == 0) | (events == patients)
                anchors = (~is_open & (shares > 1 - 1e-9)).sum(axis=1)
                beyond |= (is_open & (shares > 0)).any(axis=1) & (anchors < 2)
        return beyond


def _without_toxicity(model: Exnex, subtrials: int) -> Exnex:
    """A model of two effects in which the first is independent of all else, and never shared."""
    (cluster,) = model.efficacy_clusters(subtrials)
    priors = {name: prior for name, prior in model.priors if name.startswith("efficacy")}
    priors["efficacy_ex_mean"] = ExMeanPrior(mean=cluster.mean, sd=cluster.sd)
    priors["efficacy_heterogeneity"] = cluster.heterogeneity
    weights = tuple(
        (0.0, 0.0, min(w, 1), min(rest, 1)) for w, rest in model.weights_for(1, subtrials)
    )
    return Exnex(name=model.name, preset="IndEXNEX", weights=weights, priors=Priors(**priors))


def _fill_cases(cases: NDArray[np.float64], arms: Arms, outcome: Outcome, priors: Priors) -> None:
    """The last axis is a row of `build_likelihoods`."""
    patients, events = (arms[name] for name in outcome.statistics)
    cases[..., 2], cases[..., 3] = events[..., -1], patients[..., -1]
    if arms.is_single_arm:
        reference = arms.references[outcome.role]
        cases[..., 4] = np.log(reference / (1 - reference))
    else:
        baseline = getattr(priors, f"{outcome.role}_baseline")
        cases[..., 0], cases[..., 1] = events[..., 0], patients[..., 0]
        cases[..., 4:] = baseline.mean, baseline.sd**2

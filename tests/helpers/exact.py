"""Small exact studies, and their operating characteristics by a plain loop."""

from collections import Counter
from functools import cache
from itertools import product

import numpy as np
from helpers.studies import responses

from biexnex.engines import fit_arms
from biexnex.model.arms import Arms
from biexnex.simulation.enumeration.source import source_for
from biexnex.simulation.source import SimulatedSource
from biexnex.study import study_from


def exact(patients, references, rates, **changes):
    """The settings of an exact study, with a scenario for each set of `rates`."""
    scenarios = [{"name": f"s{i}", "treatment_efficacy": each} for i, each in enumerate(rates)]
    design = {"patients": patients, "reference_efficacy": references}
    own = {"exact": True, "replicates": 20, "models": ["EXNEX"], "design": design}
    return responses(**own | {"scenarios": scenarios} | changes)


def source_of(settings):
    return source_for(SimulatedSource(study_from(settings)))


def random_design(seed):
    """Unequal sizes and references, either direction, and every kind of look."""
    rng = np.random.default_rng(seed)
    count, lower = int(rng.integers(2, 5)), bool(seed % 3 == 2)
    patients = rng.integers(6, 13, count).tolist()
    references = rng.uniform(0.15, 0.5, count).round(2).tolist()
    looks = [
        [],
        [{"patients": 4, "stop_below": 0.2, "go_above": 0.995}],
        [{"patients": 3, "stop_below": 0.1} if lower else {"patients": 3, "stop_at_responses": 0}],
    ][int(rng.integers(3))]
    thresholds = rng.uniform(0.8, 0.97, count if seed % 2 else 1).round(3).tolist()
    return exact(
        patients,
        references,
        [references, rng.uniform(0.05, 0.8, count).round(2).tolist()],
        models=[["EXNEX", "BHM"][seed % 4 == 0]],
        lower_is_better=lower,
        looks=looks,
        decision={"threshold": thresholds, "efficacy_margin": [0, 0.3][seed % 5 == 0]},
        worst_case={"treatment_efficacy": [0.03, 0.85]},
        **({"stopped_subtrials": ["keep", "drop"][int(rng.integers(2))]} if looks else {}),
    )


def every_sequence(study):
    """How many sequences of responses have each (total responses, Gos, patients), by subtrial."""
    design, model = study.scenarios[0], study.models[0]
    sizes = design.treatment_patients
    thresholds = np.broadcast_to(study.decision.joint_threshold, len(sizes))

    @cache
    def posterior(counts):
        columns = np.array(counts).T[:, None, :, None]
        arms = Arms.of(study.outcomes, columns, **design.references)
        settings = {"margins": study.decision.margins, "endpoint": study.endpoint}
        fits = fit_arms(arms, model, np.zeros(1, np.uint64), summaries=False, **settings)
        return fits["p_effective"][0]

    def follow(trial):
        seen, stopped = [0] * len(sizes), {}

        def probabilities():
            dropped = stopped if study.stopped_subtrials == "drop" else {}
            used = [0 if k in dropped else n for k, n in enumerate(seen)]
            return posterior(tuple((n, sum(own[:n])) for n, own in zip(used, trial, strict=True)))

        for look in study.looks:
            keys = "patients", "stop_at_responses", "stop_below", "go_above"
            at, futile, below, above = (look.values(key, len(sizes)) for key in keys)
            judged = [k for k in range(len(sizes)) if k not in stopped and at[k] > 0]
            for k in judged:
                seen[k] = int(at[k])
            p = probabilities()
            for k in judged:
                if sum(trial[k][: seen[k]]) <= futile[k] or p[k] < below[k]:
                    stopped[k] = False
                elif p[k] > above[k]:
                    stopped[k] = True
        seen[:] = [seen[k] if k in stopped else n for k, n in enumerate(sizes)]
        final = probabilities() > thresholds
        return tuple(stopped.get(k, bool(go)) for k, go in enumerate(final)), tuple(seen)

    trials = product(*(product((0, 1), repeat=n) for n in sizes))
    return Counter((tuple(map(sum, trial)), *follow(trial)) for trial in trials)

"""Which of a study's simulated trials the audit refits, and with which engine."""

from itertools import groupby
from random import Random
from typing import NamedTuple

from biexnex.engines.contract import EngineName
from biexnex.model.families import Model
from biexnex.study import Study
from biexnex.support.streams import stream_key
from biexnex.support.wording import listing

TRIALS_PER_JOB = 3


class AuditedTrial(NamedTuple):
    scenario: str
    replicate: int


def auditor(study: Study) -> EngineName:
    """The engine that the study does not use."""
    return "fast" if study.engine == "pymc" else "pymc"


def audited_models(study: Study) -> list[Model]:
    """Of a tuned entry, only its first and last candidates: PyMC takes seconds for each fit."""
    entries = groupby(study.models, lambda model: model.tuned_from or model.name)
    ends = (dict.fromkeys((own[0], own[-1])) for _, group in entries for own in [list(group)])
    return [model for own in ends for model in own if not model.is_closed_form]


def not_audited(study: Study) -> str:
    """A sentence on the other models, if there are any."""
    names = dict.fromkeys(m.tuned_from or m.name for m in study.models if m.is_closed_form)
    if not names:
        return ""
    which = listing(names) if audited_models(study) else "this study's models"
    return f"The PyMC audit does not apply to {which}, whose posteriors are in closed form."


def audited_trials(study: Study) -> list[AuditedTrial]:
    """A sample that depends on the seed. It takes a trial from each scenario before a second."""
    keys = {s.name: stream_key(study.seed, "audit", s.name) for s in study.scenarios}
    size = study.audit.size(len(keys) * study.replicates) if audited_models(study) else 0
    rounds = -(-size // len(keys))
    replicates = {
        name: Random(keys[name]).sample(range(1, study.replicates + 1), rounds)
        for name in sorted(keys, key=keys.__getitem__)
    }
    trials = [AuditedTrial(name, replicates[name][i]) for i in range(rounds) for name in replicates]
    return trials[:size]


def audit_jobs(study: Study) -> list[list[AuditedTrial]]:
    """The sample in the parts that one job each refits."""
    trials = audited_trials(study)
    return [trials[i : i + TRIALS_PER_JOB] for i in range(0, len(trials), TRIALS_PER_JOB)]

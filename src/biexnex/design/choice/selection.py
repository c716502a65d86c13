"""Which candidate is chosen, and which does best without borrowing."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from biexnex.design.choice.contender import Contender, Estimate
from biexnex.design.evaluation import Evaluation
from biexnex.study.choosing import without_borrowing

TIE_ERRORS = 2
_DECIMALS = 10  # of an exact rate, short of the rounding in its sums


@dataclass(frozen=True)
class Selection:
    """`shortfalls` says how far each candidate that holds the limits falls short of the best."""

    contenders: Sequence[Contender]
    chosen: Contender | None
    shortfalls: dict[Contender, Estimate] = field(default_factory=dict)


def is_tie(shortfall: Estimate) -> bool:
    return round(shortfall.value, _DECIMALS) <= 0 or shortfall.value < TIE_ERRORS * shortfall.mcse


def select(evaluation: Evaluation) -> Selection:
    """Among those that tie with the best, the lowest worst error wins, and then the first."""
    study = evaluation.study
    assert study.choose is not None
    every = [Contender(study, evaluation, model.name) for model in study.models]
    holding = [each for each in every if each.thresholds.allows_go]
    if study.choose.model:
        return Selection(every, next((c for c in holding if c.model == study.choose.model), None))
    scores = {each: score for each in holding if (score := each.selection)}
    if not scores:
        return Selection(every, None)
    best = max(scores.values(), key=lambda score: score.average.value)
    shortfalls = {each: (best - score).average for each, score in scores.items()}
    tied = [each for each, shortfall in shortfalls.items() if is_tie(shortfall)]
    chosen = min(tied, key=lambda each: round(each.thresholds.worst_error or 0, _DECIMALS))
    return Selection(every, chosen, shortfalls)


def best_without_borrowing(evaluation: Evaluation) -> Contender:
    def rank(each: Contender) -> float:
        if not each.thresholds.allows_go:
            return -1
        return round(each.reported.average.value, _DECIMALS) if each.reported else 0

    study = evaluation.study
    variants = without_borrowing(study)
    return max((Contender(study, evaluation.of(v), v.models[0].name) for v in variants), key=rank)

"""A jump of β from one cluster of subtrials to a rival one.

Moving subtrials one at a time crosses between clusters only through states that are rare, and
rarer the more subtrials there are. This move reflects β about the point midway between two
subtrials' clusters, and judges it with every component summed out, so that a whole cluster can
join at once.
"""

from typing import NamedTuple

from biexnex.engines.compilation import inlined
from biexnex.engines.fast.components import (
    EFFICACY_ONLY,
    TOXICITY_ONLY,
    weigh_components,
)
from biexnex.engines.fast.gaussian import correlated
from biexnex.engines.fast.lane_random import uniform
from biexnex.engines.fast.lanes import Floats, Mask, floats, where
from biexnex.engines.fast.metropolis import accepts
from biexnex.engines.fast.state import (
    ABSENT,
    EFFICACY,
    EX,
    NEX,
    TOXICITY,
    Chain,
    Shared,
    ex_prior,
    nex_prior,
    observation,
)
from biexnex.engines.fast.vector_maths import exp, log


class Proposal(NamedTuple):
    """New shared parameters, with the log of all in their ratio but β's prior and the data."""

    t: Floats
    e: Floats
    var_t: Floats
    var_e: Floats
    ex_position: Floats
    nex_position: Floats
    gain: Floats


@inlined
def _prior_gain(shared: Shared, effect: int, new: Floats) -> Floats:
    old = shared.mean[effect]
    midway = 0.5 * (old + new) - shared.mean_prior[effect]
    return (old - new) * midway * shared.mean_prior_precision[effect]


@inlined
def _cluster_centre(
    chain: Chain, start: int, moves_t: Mask, moves_e: Mask
) -> tuple[Floats, Floats]:
    """The centre of the measurements near one subtrial's: a mean shift in the moving effects."""
    t, e = chain.subtrials[start].seen[TOXICITY], chain.subtrials[start].seen[EFFICACY]
    var_t, var_e = chain.shared.variance[TOXICITY], chain.shared.variance[EFFICACY]
    shift_t = shift_e = floats(0.0)
    total_t = total_e = floats(1e-20)
    for k in range(chain.subtrial_count):
        seen = observation(chain.subtrials[k])
        precision_t, precision_e = 1.0 / (var_t + seen.var_t), 1.0 / (var_e + seen.var_e)
        pull_t, pull_e = (seen.t - t) * precision_t, (seen.e - e) * precision_e
        distance = where(moves_t, pull_t * (seen.t - t), 0.0)
        distance += where(moves_e, pull_e * (seen.e - e), 0.0)
        nearness = exp(-0.2 * distance)
        shift_t, total_t = shift_t + nearness * pull_t, total_t + nearness * precision_t
        shift_e, total_e = shift_e + nearness * pull_e, total_e + nearness * precision_e
    return t + shift_t / total_t, e + shift_e / total_e


@inlined
def propose_jump(chain: Chain, turn: int) -> Proposal:
    """The mirror does not depend on β, so this is its own reverse. It needs two subtrials."""
    shared, structure, count = chain.shared, chain.structure, chain.subtrial_count
    ex, first = ex_prior(shared), turn % count
    # Stepping by a large prime visits every other subtrial, and far ones early.
    second = (first + 1 + turn * 7919 // count % (count - 1)) % count
    splits = structure.components[TOXICITY_ONLY] or structure.components[EFFICACY_ONLY]
    choice = where(splits, uniform(chain.stream), 0.5)
    choice = where(structure.kinds[TOXICITY] == ABSENT, 1.0, choice)
    moves_t, moves_e = choice < 0.65, choice > 0.35
    a = _cluster_centre(chain, first, moves_t, moves_e)
    b = _cluster_centre(chain, second, moves_t, moves_e)
    t, e = where(moves_t, a[0] + b[0] - ex.t, ex.t), where(moves_e, a[1] + b[1] - ex.e, ex.e)
    return Proposal(
        t, e, ex.var_t, ex.var_e, shared.position[EX], shared.position[NEX], floats(0.0)
    )


@inlined
def sum_out_components(chain: Chain) -> None:
    """Before some proposals are judged. After the last, every component must be drawn afresh."""
    ex = ex_prior(chain.shared)
    for k in range(chain.subtrial_count):
        subtrial = chain.subtrials[k]
        nex = nex_prior(subtrial, chain.shared.position[NEX])
        height, size = weigh_components(subtrial, ex, nex, chain.structure, subtrial.weight)
        subtrial.log_evidence = height + log(size)


@inlined
def judge(chain: Chain, proposal: Proposal) -> None:
    """Move to the proposal where it is accepted, with every component summed out."""
    t, e, var_t, var_e, ex_position, nex_position, other_gain = proposal
    shared, ex = chain.shared, correlated(t, e, var_t, var_e, ex_position)
    gain = _prior_gain(shared, TOXICITY, t) + _prior_gain(shared, EFFICACY, e) + other_gain
    for k in range(chain.subtrial_count):
        subtrial = chain.subtrials[k]
        nex = nex_prior(subtrial, nex_position)
        height, size = weigh_components(subtrial, ex, nex, chain.structure, subtrial.rival_weight)
        subtrial.rival_log_evidence = height + log(size)
        gain += subtrial.rival_log_evidence - subtrial.log_evidence
    accepted = accepts(gain, chain.stream)
    for i in range(2):
        shared.mean[i] = where(accepted, proposal[i], shared.mean[i])
        shared.variance[i] = where(accepted, proposal[2 + i], shared.variance[i])
        shared.position[i] = where(accepted, proposal[4 + i], shared.position[i])
    for k in range(chain.subtrial_count):
        subtrial = chain.subtrials[k]
        subtrial.log_evidence = where(accepted, subtrial.rival_log_evidence, subtrial.log_evidence)
        weight, rival = subtrial.weight, subtrial.rival_weight
        for component in range(4):
            weight[component] = where(accepted, rival[component], weight[component])

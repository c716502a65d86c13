"""A jump of β from one cluster of subtrials to a rival one.

Moving subtrials one at a time crosses between clusters only through states that are rare, and
rarer the more subtrials there are. This move shifts β by the gap between two subtrials'
measurements and judges it with every component summed out, so a whole cluster can join at once.
"""

from biexnex.engines.fast.compilation import inlined
from biexnex.engines.fast.components import draw_component, weigh_components
from biexnex.engines.fast.gaussian import Normal
from biexnex.engines.fast.lane_random import Stream, uniform
from biexnex.engines.fast.lanes import Floats, where
from biexnex.engines.fast.metropolis import accepts
from biexnex.engines.fast.state import (
    EFFICACY,
    NEX,
    TOXICITY,
    Shared,
    Structure,
    Subtrials,
    ex_prior,
    nex_prior,
)
from biexnex.engines.fast.vector_maths import log


@inlined
def _prior_gain(shared: Shared, effect: int, new: Floats) -> Floats:
    old = shared.mean[effect]
    midway = 0.5 * (old + new) - shared.mean_prior[effect]
    return (old - new) * midway * shared.mean_prior_precision[effect]


@inlined
def _propose(subtrials: Subtrials, count: int, ex: Normal, turn: int, stream: Stream) -> Normal:
    """Shift one coordinate or both. The random sign makes the proposal symmetric."""
    first = turn % count
    # Stepping by a large prime visits every other subtrial, and far ones early.
    second = (first + 1 + turn * 7919 // count % (count - 1)) % count
    a, b = subtrials[first], subtrials[second]
    sign, choice = where(uniform(stream) < 0.5, 1.0, -1.0), uniform(stream)
    t = ex.t + where(choice < 0.75, sign * (a.seen_t - b.seen_t), 0.0)
    e = ex.e + where(choice > 0.25, sign * (a.seen_e - b.seen_e), 0.0)
    return Normal(t, e, ex.var_t, ex.var_e, ex.cov, ex.det)


@inlined
def jump(
    subtrials: Subtrials,
    count: int,
    shared: Shared,
    structure: Structure,
    turn: int,
    stream: Stream,
) -> None:
    """Try the jump, then draw every component afresh. It needs two subtrials or more."""
    here = ex_prior(shared)
    there = _propose(subtrials, count, here, turn, stream)
    gain = _prior_gain(shared, TOXICITY, there.t) + _prior_gain(shared, EFFICACY, there.e)
    for k in range(count):
        subtrial, scratch = subtrials[k], shared.scratch
        nex = nex_prior(subtrial, shared.position[NEX])
        old = weigh_components(subtrial, here, nex, structure, subtrial.weight, scratch)
        new = weigh_components(subtrial, there, nex, structure, subtrial.rival_weight, scratch)
        gain += new[0] - old[0] + log(new[1] / old[1])
    accepted = accepts(gain, stream)
    shared.mean[TOXICITY] = where(accepted, there.t, here.t)
    shared.mean[EFFICACY] = where(accepted, there.e, here.e)
    for k in range(count):
        weight, rival = subtrials[k].weight, subtrials[k].rival_weight
        for component in range(4):
            weight[component] = where(accepted, rival[component], weight[component])
        draw_component(subtrials[k], stream)

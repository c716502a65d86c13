"""A fresh φ² from the whole range of a vague prior, whose posterior can have far-apart modes."""

from biexnex.engines.compilation import inlined
from biexnex.engines.fast.heterogeneity import ATOM_SHARE, variance_log_prior
from biexnex.engines.fast.jump import Proposal
from biexnex.engines.fast.lane_random import uniform
from biexnex.engines.fast.lanes import Floats, sqrt, where
from biexnex.engines.fast.state import EFFICACY, EX, IMPOSSIBLE, NEX, TOXICITY, Chain, Shared
from biexnex.engines.fast.vector_maths import exp, log


@inlined
def _pooled_mean(chain: Chain, effect: int, variance: Floats) -> tuple[Floats, Floats]:
    """β's mean and precision, were every subtrial exchangeable with this φ²."""
    precision = chain.shared.mean_prior_precision[effect]
    total = precision * chain.shared.mean_prior[effect]
    for k in range(chain.subtrial_count):
        own = 1.0 / (variance + chain.subtrials[k].seen_variance[effect])
        precision, total = precision + own, total + own * chain.subtrials[k].seen[effect]
    return total / precision, precision


@inlined
def _log_weight(shared: Shared, effect: int, variance: Floats) -> Floats:
    """The prior over the proposal, up to a constant."""
    level = variance_log_prior(shared, effect, variance, True)
    level += shared.variance_prior_power[effect] * log(variance)
    is_below = variance < shared.variance_ceiling[effect]
    return where(is_below, level, shared.ceiling_log_weight[effect])


@inlined
def propose_redraw(chain: Chain, effect: int) -> Proposal:
    """φ² is the atom, or log-uniform. β keeps its place within the range that φ² leaves it."""
    shared, stream = chain.shared, chain.stream
    old, ceiling = shared.variance[effect], shared.variance_ceiling[effect]
    lowest, span = shared.lowest_log_variance[effect], shared.log_variance_span[effect]
    has_atom = shared.ceiling_log_weight[effect] > 0.5 * IMPOSSIBLE
    new = exp(lowest + span * uniform(stream))
    new = where(has_atom & (uniform(stream) < ATOM_SHARE), ceiling, new)
    height = log(old) - lowest
    can_return = (height > 0.0) & ((height < span) | has_atom)

    centre, precision = _pooled_mean(chain, effect, old)
    new_centre, new_precision = _pooled_mean(chain, effect, new)
    stretch = sqrt(precision / new_precision)
    mean = new_centre + stretch * (shared.mean[effect] - centre)
    gain = _log_weight(shared, effect, new) - _log_weight(shared, effect, old) + log(stretch)
    return Proposal(
        shared.mean[TOXICITY] if effect == EFFICACY else mean,
        mean if effect == EFFICACY else shared.mean[EFFICACY],
        shared.variance[TOXICITY] if effect == EFFICACY else new,
        new if effect == EFFICACY else shared.variance[EFFICACY],
        shared.position[EX],
        shared.position[NEX],
        where(can_return, gain, IMPOSSIBLE),
    )

"""Leaps between modes that differ in φ, ρ and κ as well as in β, and walks within them.

With many subtrials each mode is narrow in all of these, so a jump of β alone lands nowhere. Before
warm-up, short runs from scattered starts scout the modes, and each leaves its mean as a landmark.
A leap reflects the chain about the point midway between two landmarks. A mode often has a twin
with the opposite κ, which no scout may have found, so each landmark stands for both.

Within a mode, β, φ and the components hold each other back. A walk steps along the line between two
landmarks, which lie as the posterior does, with the components summed out.
"""

from typing import NamedTuple

from biexnex.engines.compilation import inlined
from biexnex.engines.fast.components import draw_components
from biexnex.engines.fast.heterogeneity import can_step, variance_log_prior
from biexnex.engines.fast.jump import Proposal, sum_out_components
from biexnex.engines.fast.lane_random import Stream, stride, uniform
from biexnex.engines.fast.lanes import Floats, floats, minimum, sqrt, where
from biexnex.engines.fast.records import Row
from biexnex.engines.fast.state import (
    ABSENT,
    EFFICACY,
    EX,
    IMPOSSIBLE,
    LANDMARKS,
    NEX,
    TOXICITY,
    Chain,
    Shared,
    Subtrial,
    observation,
)
from biexnex.engines.fast.vector_maths import exp, log

SHORTEST_TRIP, LONGEST_TRIP = 16, 128
WALK = 0.8  # its usual length, as a share of the distance between two landmarks
NEX_SHARE = 0.4  # of the walks move κ too, whose posterior can be far narrower than the landmarks
TWIN_SHARE = 0.2  # of a landmark's uses in leaps
REMOTEST = 25.0  # so that one outlier does not draw every scout


class Move(NamedTuple):
    """To a weighted sum of two landmarks and the chain's own place."""

    first: int
    second: int
    of_first: Floats
    of_second: Floats
    of_old: Floats


@inlined
def _remoteness(subtrial: Subtrial, shared: Shared, landmarks: int) -> Floats:
    """The squared distance, in SDs, from its measurements to the nearest landmark so far."""
    seen, nearest = observation(subtrial), floats(REMOTEST)
    for i in range(0, 2 * landmarks, 2):
        gap_t = seen.t - shared.landmark_mean[i + TOXICITY]
        gap_e = seen.e - shared.landmark_mean[i + EFFICACY]
        distance = gap_t * gap_t / (seen.var_t + shared.first_variance[TOXICITY])
        distance += gap_e * gap_e / (seen.var_e + shared.first_variance[EFFICACY])
        nearest = minimum(distance, nearest)
    return nearest


@inlined
def _scatter(chain: Chain, landmarks: int) -> None:
    """Start afresh with β at a random subtrial, more likely one far from the landmarks so far."""
    subtrials, shared, stream = chain.subtrials, chain.shared, chain.stream
    total = floats(0.0)
    for k in range(chain.subtrial_count):
        chance = 1.0 + _remoteness(subtrials[k], shared, landmarks)
        total += chance
        chosen = uniform(stream) * total < chance
        shared.mean[TOXICITY] = where(chosen, subtrials[k].seen[TOXICITY], shared.mean[TOXICITY])
        shared.mean[EFFICACY] = where(chosen, subtrials[k].seen[EFFICACY], shared.mean[EFFICACY])
    for i in range(2):
        wider = shared.first_variance[i] * exp(3.0 * uniform(stream))
        shared.variance[i] = minimum(wider, 0.9 * shared.variance_ceiling[i])
        if chain.structure.correlated:
            lower, upper = shared.position_lower[i], shared.position_upper[i]
            shared.position[i] = lower + (upper - lower) * (0.1 + 0.8 * uniform(stream))
    sum_out_components(chain)
    draw_components(chain)


@inlined
def trip_length(warm_up: int) -> int:
    """The sweeps of one scouting run."""
    return min(max(warm_up // LANDMARKS, SHORTEST_TRIP), LONGEST_TRIP)


@inlined
def scout(chain: Chain, sweep: int, trip: int) -> None:
    """Before a scouting sweep: begin a trip, or in its second half add to its landmark."""
    landmark, step = sweep // trip, sweep % trip
    if step == 0:
        _scatter(chain, landmark)
    elif step >= trip - trip // 2:
        shared, share = chain.shared, 1 / (trip // 2)
        for i in range(2):
            shared.landmark_mean[2 * landmark + i] += share * shared.mean[i]
            shared.landmark_sd[2 * landmark + i] += share * sqrt(shared.variance[i])
            shared.landmark_position[2 * landmark + i] += share * shared.position[i]


@inlined
def _image(marks: Row, move: Move, i: int, old: Floats) -> Floats:
    return move.of_first * marks[2 * move.first + i] + (
        move.of_second * marks[2 * move.second + i] + move.of_old * old
    )


@inlined
def _propose_cluster(chain: Chain, move: Move, effect: int) -> tuple[Floats, Floats, Floats]:
    """The new β and φ², and the log prior's gain on the scale of φ."""
    shared = chain.shared
    old, is_vague = shared.variance[effect], chain.structure.vague[effect]
    if chain.structure.kinds[effect] == ABSENT:
        return shared.mean[effect], old, floats(0.0)
    mean = _image(shared.landmark_mean, move, effect, shared.mean[effect])
    sd = _image(shared.landmark_sd, move, effect, sqrt(old))
    is_possible = (sd > 0.0) & can_step(shared, effect, old, sd * sd)
    new = where(is_possible, sd * sd, old)
    gain = variance_log_prior(shared, effect, new, is_vague)
    gain -= variance_log_prior(shared, effect, old, is_vague)
    gain += (shared.variance_prior_power[effect] - 0.5) * log(new / old)
    return mean, new, where(is_possible, gain, IMPOSSIBLE)


@inlined
def _propose_position(chain: Chain, move: Move, which: int) -> tuple[Floats, Floats]:
    shared = chain.shared
    old = shared.position[which]
    if not chain.structure.correlated:
        return old, floats(0.0)
    new = _image(shared.landmark_position, move, which, old)
    is_possible = (new > shared.position_lower[which]) & (new < shared.position_upper[which])
    new = where(is_possible, new, old)
    return new, where(is_possible, log((1.0 - new * new) / (1.0 - old * old)), IMPOSSIBLE)


@inlined
def _propose(chain: Chain, move: Move, of_ex: Move, of_nex: Move) -> Proposal:
    t, var_t, gain_t = _propose_cluster(chain, move, TOXICITY)
    e, var_e, gain_e = _propose_cluster(chain, move, EFFICACY)
    ex, gain_ex = _propose_position(chain, of_ex, EX)
    nex, gain_nex = _propose_position(chain, of_nex, NEX)
    return Proposal(t, e, var_t, var_e, ex, nex, gain_t + gain_e + gain_ex + gain_nex)


@inlined
def _pair(turn: int) -> tuple[int, int]:
    first = turn % LANDMARKS
    return first, (first + 1 + turn // LANDMARKS % (LANDMARKS - 1)) % LANDMARKS


@inlined
def _sign(stream: Stream) -> Floats:
    return where(uniform(stream) < TWIN_SHARE, -1.0, 1.0)


@inlined
def propose_leap(chain: Chain, turn: int, is_homing: bool) -> Proposal:
    """The landmarks are fixed, so a reflection is its own reverse.

    Homing, which is for warm-up alone, proposes a landmark itself, so as to settle at the best.
    """
    (first, second), share = _pair(turn), floats(1.0 - is_homing)
    move = Move(first, second, floats(1.0), share, -share)
    to_twins = Move(first, second, _sign(chain.stream), _sign(chain.stream) * share, -share)
    return _propose(chain, move, move, to_twins)


@inlined
def propose_walk(chain: Chain, turn: int) -> Proposal:
    """A step is as likely as its reverse. Correlations, which are bounded, step half as far."""
    (first, second), length = _pair(turn), WALK * stride(chain.stream)
    of_ex, one = 0.5 * length, floats(1.0)
    of_nex = where(uniform(chain.stream) < NEX_SHARE, of_ex, 0.0)
    return _propose(
        chain,
        Move(first, second, length, -length, one),
        Move(first, second, of_ex, -of_ex, one),
        Move(first, second, of_nex, -of_nex, one),
    )

"""The sampler: WIDTH chains, side by side. docs/methods/sampler.md has the mathematics."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from biexnex.engines.compilation import inlined, kernel
from biexnex.engines.fast import gaussian
from biexnex.engines.fast.binary import draw_effect, update_binary
from biexnex.engines.fast.components import (
    NEITHER,
    add_probabilities,
    draw_components,
    turn_component,
    weigh_components,
)
from biexnex.engines.fast.gaussian import Information, Normal
from biexnex.engines.fast.hyperparameters import update_ex_spread, update_nex_correlation
from biexnex.engines.fast.jump import judge, propose_jump, sum_out_components
from biexnex.engines.fast.lane_random import normal_pair, uniform
from biexnex.engines.fast.lanes import Floats, floats, sqrt
from biexnex.engines.fast.metropolis import Pace, pace_at
from biexnex.engines.fast.normal import measure, update_normal
from biexnex.engines.fast.records import records
from biexnex.engines.fast.redraw import propose_redraw
from biexnex.engines.fast.scouting import propose_leap, propose_walk, scout, trip_length
from biexnex.engines.fast.state import (
    BINARY,
    EFFICACY,
    LANDMARKS,
    NEX,
    NORMAL,
    TOXICITY,
    Chain,
    EffectDraw,
    Shared,
    SharedDraw,
    Structure,
    Subtrial,
    Totals,
    ex_prior,
    nex_prior,
    observation,
    prior_information,
    sharing,
)

SWEEPS_PER_JUMP = 3
LEAPS_PER_SWEEP, WALKS_PER_SWEEP = 3, 4  # with scouting; a jump or a redraw takes a leap's place


class Block(NamedTuple):
    """The records that one run works on. The last three receive its results."""

    subtrials: NDArray[np.void]
    binary: NDArray[np.void]  # [subtrial, effect], for the effects that are binary
    normal: NDArray[np.void]  # [subtrial], if efficacy is normal
    shared: NDArray[np.void]
    stream: NDArray[np.void]
    totals: NDArray[np.void]  # [batch, subtrial], zero at the start
    effect_draws: NDArray[np.void]  # [draw, subtrial]
    shared_draws: NDArray[np.void]  # [draw]


class Sweep(NamedTuple):
    number: int
    is_kept: bool
    keeps_draws: bool
    pace: Pace


@kernel
def run_chains(
    block: Block, cells: NDArray[np.float32], structure: Structure, warm_up: int, kept: int
) -> None:
    """The batches, and the draws, divide the kept sweeps evenly. Scouting sweeps count below 0.

    Without a warm-up, the chains go on from where the block's records left them.
    """
    subtrials, count = records(block.subtrials), len(block.subtrials)
    binary, normal = records(block.binary), records(block.normal)
    shared, stream = records(block.shared), records(block.stream)
    chain = Chain(subtrials, count, binary, normal, cells, shared, structure, stream)

    if structure.kinds[EFFICACY] == NORMAL:
        for k in range(count):
            value, variance, _ = measure(normal[k], shared)
            subtrials[k].seen[EFFICACY], subtrials[k].seen_variance[EFFICACY] = value, variance
    for i in range(block.binary.size):
        binary[i].place_in_bump = uniform(stream)
    for k in range(count):
        subtrials[k].place_in_component = uniform(stream)
    trip = trip_length(warm_up) if structure.scouts and warm_up else 0
    for number in range(-LANDMARKS * trip, warm_up + kept):
        if number < 0:
            pace = pace_at(number % trip, trip)
            scout(chain, LANDMARKS * trip + number, trip)
        else:
            pace = pace_at(number, warm_up)
        # Each draw overwrites the one before it, until its place moves on.
        place = max(number - warm_up, 0)
        batch, draw = place * len(block.totals) // kept, place * len(block.shared_draws) // kept
        totals = records(block.totals)[batch * count]
        draws = records(block.effect_draws)[draw * count]

        is_kept = number >= warm_up
        sweep = Sweep(number, is_kept, is_kept and len(block.shared_draws) > 1, pace)
        mean = _update_subtrials(chain, sweep, totals, draws)
        if structure.borrows:
            noise_t, noise_e = normal_pair(stream)
            shared.mean[TOXICITY], shared.mean[EFFICACY] = gaussian.draw(mean, noise_t, noise_e)
            update_ex_spread(chain, pace, number)
        if structure.borrows and number >= 0:
            _move_far(chain, number, number < warm_up // 3)
        if structure.correlated and structure.components[NEITHER] and number % 2 == 0:
            update_nex_correlation(chain, pace)
        _keep_shared(shared, records(block.shared_draws)[draw])


@inlined
def _move_far(chain: Chain, number: int, is_homing: bool) -> None:
    """Try those moves with the components summed out that the model needs, each in its turn."""
    structure = chain.structure
    turn, phase = number // SWEEPS_PER_JUMP, number % SWEEPS_PER_JUMP
    jumps = phase == 0 and structure.has_choice and chain.subtrial_count > 1
    redraws = phase > 0 and structure.vague[phase - 1] and not (structure.scouts and turn % 2)
    if not (jumps or redraws or structure.scouts):
        return
    sum_out_components(chain)
    for move in range(LEAPS_PER_SWEEP + WALKS_PER_SWEEP if structure.scouts else 1):
        if move == 0 and jumps:
            proposal = propose_jump(chain, turn)
        elif move == 0 and redraws:
            proposal = propose_redraw(chain, phase - 1)
        elif move < LEAPS_PER_SWEEP:
            proposal = propose_leap(chain, LEAPS_PER_SWEEP * number + move, is_homing)
        else:
            proposal = propose_walk(chain, WALKS_PER_SWEEP * number + move)
        judge(chain, proposal)
    draw_components(chain)


@inlined
def _information(subtrial: Subtrial, spread: Normal) -> Information:
    shares_t, shares_e = sharing(subtrial)
    return gaussian.information_on_mean(spread, observation(subtrial), shares_t, shares_e)


@inlined
def _update_subtrials(chain: Chain, sweep: Sweep, totals: Any, draws: Any) -> Normal:
    """Update each subtrial with β integrated out, and give β's distribution afterwards.

    What the others say of β is a sum over those before and a sum over those after: subtracting
    a subtrial from the total would lose every digit when it dominates.
    """
    subtrials, borrows = chain.subtrials, chain.structure.borrows
    spread, zero = ex_prior(chain.shared), floats(0.0)
    later = Information(zero, zero, zero, zero, zero)
    for k in range(chain.subtrial_count - 1 if borrows else -1, -1, -1):
        kept = subtrials[k].later_information
        kept[0], kept[1], kept[2], kept[3], kept[4] = later
        later = gaussian.pool(later, _information(subtrials[k], spread))

    earlier = prior_information(chain.shared)
    for k in range(chain.subtrial_count):
        ex, kept = spread, subtrials[k].later_information
        if borrows:
            later = Information(kept[0], kept[1], kept[2], kept[3], kept[4])
            ex = gaussian.add_noise(gaussian.to_normal(gaussian.pool(earlier, later)), spread)
        _update_subtrial(chain, k, ex, sweep, totals[k], draws[k])
        if borrows:
            earlier = gaussian.pool(earlier, _information(subtrials[k], spread))
    return gaussian.to_normal(earlier)


@inlined
def _update_subtrial(
    chain: Chain, k: int, ex: Normal, sweep: Sweep, totals: Totals, draw: EffectDraw
) -> None:
    """`ex` is the prior of its effects if they are exchangeable, given the other subtrials."""
    subtrial, structure, stream = chain.subtrials[k], chain.structure, chain.stream
    binary = chain.binary[2 * k if structure.kinds[EFFICACY] == BINARY else k]
    nex = nex_prior(subtrial, chain.shared.position[NEX])
    shares_t, shares_e = sharing(subtrial)
    prior = gaussian.mix(ex, nex, shares_t, shares_e)
    seen, variance = subtrial.seen, subtrial.seen_variance
    is_odd = sweep.number % 2 == 1

    # The chain never sees the second normal, so the results may use it freely.
    noise, spare_noise = normal_pair(stream)
    for effect in range(2):
        if effect == EFFICACY and sweep.keeps_draws:
            _draw_efficacy(subtrial, prior, spare_noise, draw)
        own = gaussian.given_other(prior, effect, seen[1 - effect], variance[1 - effect])
        if structure.kinds[effect] == BINARY:
            measured = seen[effect], variance[effect]
            if effect == TOXICITY and sweep.keeps_draws:
                draw.effect[TOXICITY] = draw_effect(measured, own, noise)
            elif effect == EFFICACY and not is_odd:
                noise, _ = normal_pair(stream)
            seen[effect], variance[effect] = update_binary(
                chain, binary[effect], measured, own, noise, sweep.number
            )
        elif structure.kinds[effect] == NORMAL and not sweep.pace.is_settling:
            seen[effect], variance[effect] = update_normal(
                chain, chain.normal[k], own, sweep.pace, sweep.number
            )

    if structure.has_choice:
        weigh_components(subtrial, ex, nex, structure, subtrial.weight)
        turn_component(subtrial, is_odd, chain.shared.scratch)
    if sweep.is_kept:
        add_probabilities(chain, subtrial, ex, nex, spare_noise, totals)


@inlined
def _draw_efficacy(subtrial: Subtrial, prior: Normal, noise: Floats, draw: EffectDraw) -> None:
    """Complete the draw of the toxicity effect to one of the pair."""
    seen = observation(subtrial)
    mean, variance = gaussian.given_other(prior, EFFICACY, draw.effect[TOXICITY], floats(0.0))
    gain = variance / (variance + seen.var_e)
    draw.effect[EFFICACY] = mean + gain * (seen.e - mean) + noise * sqrt(gain * seen.var_e)


@inlined
def _keep_shared(shared: Shared, draw: SharedDraw) -> None:
    for i in range(2):
        draw.mean[i] = shared.mean[i]
        draw.variance[i] = shared.variance[i]
        draw.correlation[i] = gaussian.correlation_at(shared.position[i])

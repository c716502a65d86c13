"""The sampler: WIDTH chains, side by side. docs/method.md has the mathematics."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from biexnex.engines.fast import gaussian
from biexnex.engines.fast.compilation import inlined, kernel
from biexnex.engines.fast.components import (
    NEITHER,
    add_probabilities,
    draw_component,
    weigh_components,
)
from biexnex.engines.fast.efficacy import start_efficacy, update_efficacy
from biexnex.engines.fast.gaussian import Information, Normal
from biexnex.engines.fast.hyperparameters import update_ex_spread, update_nex_correlation
from biexnex.engines.fast.jump import jump
from biexnex.engines.fast.lane_random import Stream, normal_pair
from biexnex.engines.fast.lanes import floats, sqrt
from biexnex.engines.fast.metropolis import Pace, pace_at
from biexnex.engines.fast.records import records
from biexnex.engines.fast.scouting import leap, scout, trip_length
from biexnex.engines.fast.state import (
    EFFICACY,
    LANDMARKS,
    NEX,
    TOXICITY,
    EffectDraw,
    Shared,
    SharedDraw,
    Structure,
    Subtrial,
    Subtrials,
    Totals,
    ex_prior,
    nex_prior,
    observation,
    prior_information,
    sharing,
)
from biexnex.engines.fast.toxicity import update_toxicity

SWEEPS_PER_JUMP = 3


class Block(NamedTuple):
    """The records that one run works on. The last three receive its results."""

    subtrials: NDArray[np.void]
    shared: NDArray[np.void]
    stream: NDArray[np.void]
    totals: NDArray[np.void]  # [batch, subtrial], zero at the start
    effect_draws: NDArray[np.void]  # [draw, subtrial]
    shared_draws: NDArray[np.void]  # [draw]


class Sweep(NamedTuple):
    number: int
    is_kept: bool
    pace: Pace
    structure: Structure


@kernel
def run_chains(
    block: Block, cells: NDArray[np.float32], structure: Structure, warm_up: int, kept: int
) -> None:
    """The batches, and the draws, divide the kept sweeps evenly. Scouting sweeps count below 0."""
    subtrials, shared, stream = (
        records(block.subtrials),
        records(block.shared),
        records(block.stream),
    )
    count = len(block.subtrials)
    per_batch, per_draw = kept // len(block.totals), kept // len(block.shared_draws)
    both, toxicity_only, efficacy_only, neither = structure.components
    borrows = both or toxicity_only or efficacy_only
    has_choice = both + toxicity_only + efficacy_only + neither > 1

    for k in range(count):
        start_efficacy(subtrials[k], shared)
    trip = trip_length(warm_up) if structure.scouts else 0
    for number in range(-LANDMARKS * trip, warm_up + kept):
        if number < 0:
            pace = pace_at(number % trip, trip)
            scout(subtrials, count, shared, structure, LANDMARKS * trip + number, trip, stream)
        else:
            pace = pace_at(number, warm_up)
        # Each draw overwrites the one before it, until its place moves on.
        place = max(number - warm_up, 0)
        totals = records(block.totals)[place // per_batch * count]
        draws = records(block.effect_draws)[place // per_draw * count]

        sweep = Sweep(number, number >= warm_up, pace, structure)
        mean = _update_subtrials(subtrials, count, shared, cells, sweep, totals, draws, stream)
        if borrows:
            noise_t, noise_e = normal_pair(stream)
            shared.mean[TOXICITY], shared.mean[EFFICACY] = gaussian.draw(mean, noise_t, noise_e)
            update_ex_spread(subtrials, count, shared, structure, pace, stream)
        if has_choice and count > 1 and number >= 0 and number % SWEEPS_PER_JUMP == 0:
            jump(subtrials, count, shared, structure, number // SWEEPS_PER_JUMP, stream)
        elif structure.scouts and number >= 0:
            turn = number - number // SWEEPS_PER_JUMP
            leap(subtrials, count, shared, structure, turn, number < warm_up // 3, stream)
        if structure.correlated and structure.components[NEITHER]:
            update_nex_correlation(subtrials, count, shared, pace, stream)
        _keep_shared(shared, records(block.shared_draws)[place // per_draw])


@inlined
def _information(subtrial: Subtrial, spread: Normal) -> Information:
    shares_t, shares_e = sharing(subtrial)
    return gaussian.information_on_mean(spread, observation(subtrial), shares_t, shares_e)


@inlined
def _update_subtrials(
    subtrials: Subtrials,
    count: int,
    shared: Shared,
    cells: NDArray[np.float32],
    sweep: Sweep,
    totals: Any,
    draws: Any,
    stream: Stream,
) -> Normal:
    """Update each subtrial with β integrated out, and give β's distribution afterwards.

    What the others say of β is a sum over those before and a sum over those after: subtracting
    a subtrial from the total would lose every digit when it dominates.
    """
    spread, zero = ex_prior(shared), floats(0.0)
    later = Information(zero, zero, zero, zero, zero)
    for k in range(count - 1, -1, -1):
        kept = subtrials[k].later_information
        kept[0], kept[1], kept[2], kept[3], kept[4] = later
        later = gaussian.pool(later, _information(subtrials[k], spread))

    earlier = prior_information(shared)
    for k in range(count):
        kept = subtrials[k].later_information
        others = gaussian.pool(earlier, Information(kept[0], kept[1], kept[2], kept[3], kept[4]))
        ex = gaussian.add_noise(gaussian.to_normal(others), spread)
        _update_subtrial(subtrials[k], shared, cells, ex, sweep, totals[k], draws[k], stream)
        earlier = gaussian.pool(earlier, _information(subtrials[k], spread))
    return gaussian.to_normal(earlier)


@inlined
def _update_subtrial(
    subtrial: Subtrial,
    shared: Shared,
    cells: NDArray[np.float32],
    ex: Normal,
    sweep: Sweep,
    totals: Totals,
    draw: EffectDraw,
    stream: Stream,
) -> None:
    """`ex` is the prior of its effects if they are exchangeable, given the other subtrials."""
    nex = nex_prior(subtrial, shared.position[NEX])
    shares_t, shares_e = sharing(subtrial)
    prior, seen = gaussian.mix(ex, nex, shares_t, shares_e), observation(subtrial)
    # The chain never sees the second normal, so the results may use it freely.
    noise, spare_noise = normal_pair(stream)

    toxicity_prior = gaussian.toxicity_given_efficacy(prior, seen)
    toxicity = update_toxicity(subtrial, cells, toxicity_prior, noise, shared.scratch, stream)
    mean, variance = gaussian.efficacy_given_toxicity(prior, toxicity, floats(0.0))
    gain = variance / (variance + seen.var_e)
    draw.effect[TOXICITY] = toxicity
    draw.effect[EFFICACY] = mean + gain * (seen.e - mean) + spare_noise * sqrt(gain * seen.var_e)

    efficacy_prior = gaussian.efficacy_given_toxicity(prior, subtrial.seen_t, subtrial.seen_var_t)
    update_efficacy(subtrial, shared, sweep.number % 2, efficacy_prior, sweep.pace, stream)

    weigh_components(subtrial, ex, nex, sweep.structure, subtrial.weight, shared.scratch)
    draw_component(subtrial, stream)
    if sweep.is_kept:
        add_probabilities(subtrial, shared, ex, nex, sweep.structure, spare_noise, totals)


@inlined
def _keep_shared(shared: Shared, draw: SharedDraw) -> None:
    for i in range(2):
        draw.mean[i] = shared.mean[i]
        draw.variance[i] = shared.variance[i]
        draw.correlation[i] = gaussian.correlation_at(shared.position[i])

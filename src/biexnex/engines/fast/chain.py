"""The sampler: WIDTH chains, side by side. docs/method.md has the mathematics."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from biexnex.engines.fast import gaussian
from biexnex.engines.fast.binary import update_binary
from biexnex.engines.fast.compilation import inlined, kernel
from biexnex.engines.fast.components import (
    NEITHER,
    add_probabilities,
    draw_component,
    weigh_components,
)
from biexnex.engines.fast.gaussian import Information, Normal
from biexnex.engines.fast.hyperparameters import update_ex_spread, update_nex_correlation
from biexnex.engines.fast.jump import judge, propose_jump
from biexnex.engines.fast.lane_random import Stream, normal_pair
from biexnex.engines.fast.lanes import Floats, floats, sqrt
from biexnex.engines.fast.metropolis import Pace, pace_at
from biexnex.engines.fast.normal import measure, update_normal
from biexnex.engines.fast.records import records
from biexnex.engines.fast.redraw import propose_redraw
from biexnex.engines.fast.scouting import propose_leap, scout, trip_length
from biexnex.engines.fast.state import (
    BINARY,
    EFFICACY,
    LANDMARKS,
    NEX,
    NORMAL,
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
from biexnex.model.arms import TREATMENT

SWEEPS_PER_JUMP = 3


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


class Outcomes(NamedTuple):
    """The records from which the measurements come, and the tables of the binary ones."""

    binary: Any
    normal: Any
    cells: NDArray[np.float32]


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
    both, toxicity_only, efficacy_only, _ = structure.components
    borrows = both or toxicity_only or efficacy_only
    outcomes = Outcomes(records(block.binary), records(block.normal), cells)

    if structure.kinds[EFFICACY] == NORMAL:
        for k in range(count):
            value, variance, _ = measure(outcomes.normal[k], shared)
            subtrials[k].seen[EFFICACY], subtrials[k].seen_variance[EFFICACY] = value, variance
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
        mean = _update_subtrials(subtrials, count, shared, outcomes, sweep, totals, draws, stream)
        if borrows:
            noise_t, noise_e = normal_pair(stream)
            shared.mean[TOXICITY], shared.mean[EFFICACY] = gaussian.draw(mean, noise_t, noise_e)
            update_ex_spread(subtrials, count, shared, structure, pace, stream)
        if borrows and number >= 0:
            _move_far(subtrials, count, shared, structure, number, number < warm_up // 3, stream)
        if structure.correlated and structure.components[NEITHER]:
            update_nex_correlation(subtrials, count, shared, pace, stream)
        _keep_shared(shared, records(block.shared_draws)[place // per_draw])


@inlined
def _move_far(
    subtrials: Subtrials,
    count: int,
    shared: Shared,
    structure: Structure,
    number: int,
    is_homing: bool,
    stream: Stream,
) -> None:
    """Try whichever move between modes has its turn, if the model needs it."""
    both, toxicity_only, efficacy_only, neither = structure.components
    has_choice = both + toxicity_only + efficacy_only + neither > 1
    turn, phase = number // SWEEPS_PER_JUMP, number % SWEEPS_PER_JUMP
    if phase == 0 and has_choice and count > 1:
        proposal = propose_jump(subtrials, count, shared, structure, turn, stream)
    elif phase > 0 and structure.vague[phase - 1] and not (structure.scouts and turn % 2):
        proposal = propose_redraw(subtrials, count, shared, phase - 1, stream)
    elif structure.scouts:
        proposal = propose_leap(shared, structure, number - turn, is_homing)
    else:
        return
    judge(subtrials, count, shared, structure, proposal, stream)


@inlined
def _information(subtrial: Subtrial, spread: Normal) -> Information:
    shares_t, shares_e = sharing(subtrial)
    return gaussian.information_on_mean(spread, observation(subtrial), shares_t, shares_e)


@inlined
def _update_subtrials(
    subtrials: Subtrials,
    count: int,
    shared: Shared,
    outcomes: Outcomes,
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
    binaries = 1 + (sweep.structure.kinds[EFFICACY] == BINARY)
    for k in range(count):
        kept = subtrials[k].later_information
        others = gaussian.pool(earlier, Information(kept[0], kept[1], kept[2], kept[3], kept[4]))
        ex = gaussian.add_noise(gaussian.to_normal(others), spread)
        own = Outcomes(outcomes.binary[k * binaries], outcomes.normal[k], outcomes.cells)
        _update_subtrial(subtrials[k], shared, own, ex, sweep, totals[k], draws[k], stream)
        earlier = gaussian.pool(earlier, _information(subtrials[k], spread))
    return gaussian.to_normal(earlier)


@inlined
def _update_subtrial(
    subtrial: Subtrial,
    shared: Shared,
    outcomes: Outcomes,
    ex: Normal,
    sweep: Sweep,
    totals: Totals,
    draw: EffectDraw,
    stream: Stream,
) -> None:
    """`ex` is the prior of its effects if they are exchangeable, given the other subtrials."""
    nex = nex_prior(subtrial, shared.position[NEX])
    shares_t, shares_e = sharing(subtrial)
    prior, structure = gaussian.mix(ex, nex, shares_t, shares_e), sweep.structure
    # The chain never sees the second normal, so the results may use it freely.
    noise, spare_noise = normal_pair(stream)

    seen, variance = subtrial.seen, subtrial.seen_variance
    for effect in range(2):
        if effect == EFFICACY:
            _draw_efficacy(subtrial, prior, spare_noise, draw)
        own = gaussian.given_other(prior, effect, seen[1 - effect], variance[1 - effect])
        if structure.kinds[effect] == BINARY:
            if effect == EFFICACY:
                noise, _ = normal_pair(stream)
            drawn, seen[effect], variance[effect] = update_binary(
                outcomes.binary[effect],
                outcomes.cells,
                (seen[effect], variance[effect]),
                own,
                noise,
                (structure.vague[effect] or structure.single_arm) and sweep.number % 2 == 0,
                shared.scratch,
                stream,
            )
            if effect == TOXICITY:
                draw.effect[TOXICITY] = drawn
        elif structure.kinds[effect] == NORMAL:
            arm = TREATMENT if structure.single_arm else sweep.number % 2
            seen[effect], variance[effect] = update_normal(
                outcomes.normal, shared, arm, own, sweep.pace, stream
            )

    weigh_components(subtrial, ex, nex, sweep.structure, subtrial.weight, shared.scratch)
    draw_component(subtrial, stream)
    if sweep.is_kept:
        add_probabilities(subtrial, shared, ex, nex, sweep.structure, spare_noise, totals)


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

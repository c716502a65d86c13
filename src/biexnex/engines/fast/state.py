"""What a block of chains holds, one chain to a lane: data, priors, parameters and results."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from biexnex.engines.compilation import inlined
from biexnex.engines.fast.gaussian import Information, Normal, Observation, correlated
from biexnex.engines.fast.lane_random import Stream
from biexnex.engines.fast.lanes import Floats, Mask, Words
from biexnex.engines.fast.records import Row, row

TOXICITY, EFFICACY = 0, 1
EX, NEX = 0, 1
# Sampled variances stay within these, so that single precision holds their products.
LEAST_VARIANCE, GREATEST_VARIANCE = 1e-12, 1e12
IMPOSSIBLE = -1e30  # the log of a zero weight
LANDMARKS = 8
BUMPS = 4  # as many as there are components, so that one kind of turn serves both
# How an effect is measured. A fixed measurement is an estimate with its standard error.
ABSENT, FIXED, BINARY, NORMAL = range(4)


class Structure(NamedTuple):
    """What the model uses, in any subtrial. The rest is skipped."""

    components: tuple[bool, bool, bool, bool]
    borrows: bool  # some effect may be exchangeable
    has_choice: bool  # of components
    correlated: bool
    scouts: bool
    kinds: tuple[int, int]  # by effect
    single_arm: bool
    vague: tuple[bool, bool]  # whether φ's prior may span many orders of magnitude


class Subtrial:
    # All that the hierarchy sees of the data: one normal measurement of each effect.
    seen: Row = row(2)
    seen_variance: Row = row(2)

    # The mixture component: 1 where that effect is exchangeable.
    shares_t: Floats
    shares_e: Floats
    place_in_component: Floats
    log_prior_weight: Row = row(4)
    weight: Row = row(4)
    log_evidence: Floats  # of its measurements, summed over the components
    rival_weight: Row = row(4)
    rival_log_evidence: Floats
    nex_mean: Row = row(2)
    nex_variance: Row = row(2)
    later_information: Row = row(5)  # what the subtrials after this one say of β


class BinaryOutcome:
    """Of one subtrial: see binary.py."""

    first_cell: Words
    table_centre: Floats
    table_reach: Floats
    bump_mean: Row = row(BUMPS)
    bump_precision: Row = row(BUMPS)
    bump_variance: Row = row(BUMPS)
    bump_log_height: Row = row(BUMPS)
    least_bump_variance: Floats
    bump: Floats
    place_in_bump: Floats
    pinned_log_likelihood: Floats
    pinned_cover: Floats
    pinned_shares: Row = row(BUMPS)
    bump_weights: Row = row(BUMPS)
    scratch: Row = row(BUMPS)


class NormalOutcome:
    """Of one subtrial, with rows by arm: see normal.py."""

    control_offset: Floats
    difference: Floats
    per_patient: Row = row(2)
    no_data_variance: Row = row(2)
    variance_power: Row = row(2)
    half_sum_squares: Row = row(2)
    arm_variance: Row = row(2)
    arm_log_variance: Row = row(2)
    arm_step: Row = row(2)
    arm_centre: Row = row(2)
    arm_scale_below: Row = row(2)
    arm_scale_above: Row = row(2)
    arm_heading: Row = row(2)
    usual_error: Row = row(2)  # of its mean, as a variance


class Shared:
    margin: Row = row(2)
    baseline_variance: Floats
    arm_variance_rate: Floats  # an arm's σ² has a log prior of −rate·σ⁴

    # β, by effect.
    mean: Row = row(2)
    mean_prior: Row = row(2)
    mean_prior_precision: Row = row(2)

    # φ², by effect: see heterogeneity.py for its prior.
    variance: Row = row(2)
    first_variance: Row = row(2)
    sd_centre: Row = row(2)
    sd_spread: Row = row(2)
    sd_heading: Row = row(2)
    variance_step: Row = row(2)
    variance_prior_power: Row = row(2)
    variance_prior_scale: Row = row(2)
    variance_prior_df: Row = row(2)
    variance_prior_shape: Row = row(2)
    variance_ceiling: Row = row(2)
    ceiling_log_weight: Row = row(2)
    lowest_log_variance: Row = row(2)
    log_variance_span: Row = row(2)

    # ρ and κ, by EX and NEX, as the positions that `gaussian.correlation_at` maps.
    position: Row = row(2)
    position_step: Row = row(2)
    position_lower: Row = row(2)
    position_upper: Row = row(2)

    # β, φ and the positions at each landmark, indexed 2·landmark + effect: see scouting.py.
    landmark_mean: Row = row(2 * LANDMARKS)
    landmark_sd: Row = row(2 * LANDMARKS)
    landmark_position: Row = row(2 * LANDMARKS)

    scratch: Row = row(4)


class Chain(NamedTuple):
    """What the sampler's moves work on. Several records of one kind are indexed from 0."""

    subtrials: Any
    subtrial_count: int
    binary: Any  # a BinaryOutcome for each binary effect of each subtrial
    normal: Any  # a NormalOutcome for each subtrial, if efficacy is normal
    cells: NDArray[np.float32]  # of the binary outcomes' tables
    shared: Shared
    structure: Structure
    stream: Stream


class Totals:
    """Sums over a batch of sweeps, for one subtrial."""

    probability: Row = row(3)
    weight: Row = row(4)


class EffectDraw:
    effect: Row = row(2)


class SharedDraw:
    mean: Row = row(2)
    variance: Row = row(2)
    correlation: Row = row(2)


@inlined
def observation(subtrial: Subtrial) -> Observation:
    seen, variance = subtrial.seen, subtrial.seen_variance
    return Observation(seen[TOXICITY], seen[EFFICACY], variance[TOXICITY], variance[EFFICACY])


@inlined
def sharing(subtrial: Subtrial) -> tuple[Mask, Mask]:
    return subtrial.shares_t > 0.5, subtrial.shares_e > 0.5


@inlined
def ex_prior(shared: Shared) -> Normal:
    """N(β, Σ), from which exchangeable effects come."""
    mean, variance = shared.mean, shared.variance
    return correlated(mean[0], mean[1], variance[0], variance[1], shared.position[EX])


@inlined
def nex_prior(subtrial: Subtrial, position: Floats) -> Normal:
    mean, variance = subtrial.nex_mean, subtrial.nex_variance
    return correlated(mean[0], mean[1], variance[0], variance[1], position)


@inlined
def prior_information(shared: Shared) -> Information:
    mean, precision = shared.mean_prior, shared.mean_prior_precision
    tt, ee = precision[TOXICITY], precision[EFFICACY]
    return Information(tt, 0.0 * tt, ee, tt * mean[TOXICITY], ee * mean[EFFICACY])

"""Count the sequences of responses that lead through the looks to each outcome.

A count is kept as a share of all the sequences with the same patients and responses, so that it
cannot overflow. An outcome's probability is its share times each subtrial's binomial probability.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from biexnex.engines.combinations import TRIALS_AT_ONCE, combined
from biexnex.engines.contract import Fits
from biexnex.model.looks import Verdict
from biexnex.model.sample_space import SampleSpace, States, padded_arms, with_verdict
from biexnex.support.binomial import hypergeometric
from biexnex.support.tensors import along_axis


class Paths(NamedTuple):
    """The states that can be reached. An outcome's share is `joint` times its subtrials' `own`.

    Under rules on counts the subtrials stop independently, and `joint` is None.
    """

    states: list[States]
    own: list[NDArray]
    joint: NDArray | None


def count_paths(space: SampleSpace, fits: Mapping[int, Fits]) -> Paths:
    """`fits` holds those of each look that has a rule on the posterior."""
    # Whatever acts on a subtrial alone waits in its matrix, until a look needs them all together.
    joint = np.ones([1] * len(space.sizes))
    steps = [np.ones((1, len(own))) for own in space.states(0)]
    for stage, look in enumerate(space.looks):
        before, after = space.states(stage), space.states_after(stage)
        successors = [_successors(*pair, stage + 1) for pair in zip(before, after, strict=True)]
        if look.needs_posterior:
            joint = _through_look(space, stage, _applied(joint, steps), fits[stage], successors)
            steps = [np.eye(len(own)) for own in after]
        else:
            verdicts = look.verdicts(padded_arms(before), {})
            for k, own in enumerate(successors):
                moved = own[np.arange(len(own)), verdicts[: len(own), k]]
                steps[k] = steps[k] @ np.eye(len(after[k]))[moved]
        enrolling = zip(steps, after, space.states(stage + 1), strict=True)
        steps = [step @ _enrolment(now, later) for step, now, later in enrolling]

    axes = range(joint.ndim)
    margins = [joint.sum(axis=tuple(j for j in axes if j != k)) @ steps[k] for k in axes]
    reached = [np.flatnonzero(margin) for margin in margins]
    states = [tuple(space.states(space.end)[k][i] for i in reached[k]) for k in axes]
    if not any(look.needs_posterior for look in space.looks):
        return Paths(states, [margins[k][reached[k]] for k in axes], None)
    joint = _applied(joint, [steps[k][:, reached[k]] for k in axes])
    return Paths(states, [np.ones(len(own)) for own in states], joint)


def by_state(space: SampleSpace, stage: int, states: Sequence[States], values: NDArray) -> NDArray:
    """Values whose last axes follow the data that the model sees, laid out by these states."""
    for k, (own, data) in enumerate(zip(states, space.data(stage), strict=True)):
        rows = {counts: row for row, counts in enumerate(data)}
        if (places := [rows[space.modelled(state)] for state in own]) != list(range(len(data))):
            values = values.take(places, axis=k - len(states))
    return values


def probabilities_in(fits: Fits) -> Fits:
    return {name: values for name, values in fits.items() if name.startswith("p_")}


def _applied(joint: NDArray, steps: Sequence[NDArray]) -> NDArray:
    for axis, step in enumerate(steps):
        joint = along_axis(joint, step, axis)
    return joint


def _enrolment(now: States, later: States) -> NDArray:
    """The share of the sequences behind each later state that pass through each state now."""
    n, r, stopped, _ = np.transpose(now)[..., None]
    later_n, later_r, later_stopped, _ = np.transpose(later)
    onward = hypergeometric(r, n, later_r, np.maximum(later_n, n))
    is_same = np.array([[state == other for other in later] for state in now])
    return np.where(stopped | later_stopped, is_same, onward)


def _successors(before: States, after: States, look: int) -> NDArray[np.intp]:
    """The number of the next state, indexed [state, verdict]. It is −1 if there can be none."""
    numbers = {state: number for number, state in enumerate(after)}
    return np.array([[numbers.get(with_verdict(s, look, v), -1) for v in Verdict] for s in before])


def _through_look(
    space: SampleSpace, stage: int, joint: NDArray, fits: Fits, successors: Sequence[NDArray]
) -> NDArray:
    """A state after the look tells the state before it, so no two shares land in one place."""
    states, found = space.states(stage), np.zeros([len(s) for s in space.states_after(stage)])
    probabilities = {
        name: by_state(space, stage, states, values).reshape(len(states), -1)
        for name, values in probabilities_in(fits).items()
    }
    probabilities["p_joint"] = probabilities["p_effective"]
    arms, reached = padded_arms(states), np.flatnonzero(joint)
    for numbers in np.split(reached, range(TRIALS_AT_ONCE, len(reached), TRIALS_AT_ONCE)):
        own = {name: values[:, numbers].T for name, values in probabilities.items()}
        verdicts = space.looks[stage].verdicts(combined(arms, joint.shape, numbers), own)
        at = np.unravel_index(numbers, joint.shape)
        found[*(each[at[k], verdicts[:, k]] for k, each in enumerate(successors))] = joint[at]
    return found

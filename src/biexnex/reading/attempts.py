"""All of a file's doubts. Each is given its likelier answer, and the file is read again."""

from collections.abc import Callable, Sequence
from functools import reduce

from biexnex.reading.doubts import PLACEHOLDERS, Doubt, Flag, as_doubt, spelt
from biexnex.reading.options import ReadOptions
from biexnex.reading.trial_data import TrialData
from biexnex.support.errors import InputError

type Attempt = Callable[[ReadOptions], TrialData]


def find_doubts(
    attempt: Attempt, options: ReadOptions, most: int, compare: bool = True
) -> tuple[TrialData | None, list[Doubt]]:
    """What the file gives once its doubts are answered, if they can be, and those doubts."""
    doubts: list[Doubt] = []
    while len(doubts) < most:
        try:
            return attempt(options), doubts
        except InputError as error:
            doubt = as_doubt(error)
        # A fault in the place of an earlier doubt comes from the answer that was assumed.
        place = doubt.cause if doubt.flags or doubt.assumed else doubt.cause.partition(":")[0]
        if any(earlier.cause.startswith(place) for earlier in doubts):
            break
        if compare:
            doubt.cause += _side_by_side(attempt, options, doubt.readings, most)
        doubts.append(doubt)
        answer = doubt.assumed or next(iter(doubt.readings), doubt.flags)
        if not answer or any(flag[-1] in PLACEHOLDERS or "-type" in flag[0] for flag in answer):
            break
        options = reduce(ReadOptions.with_flag, answer, options)
    return None, doubts


def _side_by_side(
    attempt: Attempt, options: ReadOptions, readings: Sequence[Sequence[Flag]], most: int
) -> str:
    """The first arm on which the readings differ, as " (lung: 7 of 25 with ...; lung: ...)"."""
    found = {}
    for flags in readings:
        data, _ = find_doubts(attempt, reduce(ReadOptions.with_flag, flags, options), most, False)
        if data:
            found[spelt(flags)] = [
                f"{arm.subtrial if arm.is_only_arm else f'{arm.subtrial}, {arm.arm}'}: "
                + reader.in_words(reader.measures(arm))
                for arm in data.arms
                for reader in data.readers
            ]
    arms = list(zip(*found.values(), strict=False))
    if not arms:
        return ""
    differing = next((arm for arm in arms if len(set(arm)) > 1), arms[0])
    return f" ({', against '.join(map('{} with {}'.format, differing, found))})"

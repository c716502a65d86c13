"""Means and totals that would pass for a patient or a subtrial."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import takewhile

import numpy as np

from biexnex.reading.body import TOTAL, is_called_total
from biexnex.reading.cells import fold
from biexnex.reading.checks.values import CHANCE, measurements, rounding_step
from biexnex.reading.doubts import Doubt, flag, settled_by
from biexnex.reading.headings import key_of
from biexnex.reading.options import quote, rows_called, some
from biexnex.reading.trial_data import TrialData

_ANALYSIS_SET = re.compile(
    r"(m?itt|fas|pps?|perprotocol|safety|(full|efficacy)analysis|intent(ion)?totreat)(analysis)?"
    r"(set|population)?|everyone|(re|fe|ee|(random|fixed|common)effects?)model"
    r"|(all|total|overall|whole|entire|across)(all)?(treated|enrolled|evaluable|study|trial)?"
    r"(cohorts?|baskets|subtrials|subgroups|tumou?rs?(types)?|histologies|indications|patients"
    r"|participants|population|study|trial|comers)(combined)?|(total|overall)(n\d+)?"
)
# A name with one of these may be a subtrial's, so its numbers decide.
_MAY_BE_TOTAL = re.compile(
    r"(?<!other )\b((sub-?)?total[ei]?|overall|all|any|combined|pooled|sum(me)?|(ins)?gesamt|tous"
    r"|todos|ensemble|whole|entire|pan.?(tumou?r|cancer)|population)\b(?! other)"
    r"|合计|合計|总计|итого|всего"
)
_MAY_BE_GROUP = re.compile(r"^non(?!.?(small|hodgkin))|\b(except|excluding|but|rest)\b")
_IS_PART = re.compile(r"\W*(of (which|whom)|thereof|davon|dont|incl\w*)\b")
_STAGE = r"\W*stage ?(1|2|ii?)\b\W*"
_SMALL = 20  # of fewer patients than this, one count may well be the sum of others by chance
_UNLISTED = 0.2  # the share of a total's patients who may be in no subtrial that is listed


def mean_rows(data: TrialData) -> Doubt | None:
    """A row at an end of its arm that holds the mean of the others, in every arm or by its name."""
    if (values := measurements(data)) is None:
        return None
    table, known = data.table, ~np.isnan(values)
    arms = [own for rows in data.arm_rows if len(own := [i for i in rows if known[i]]) > 3]
    if not arms:
        return None
    step = rounding_step(values[known])
    blank = {
        role: [cell == "" for cell in cells]
        for role, cells in table.columns.items()
        if role in ("toxicity", "id")
    }
    for end in (0, -1, -2, -3):  # an SD or a count may follow it
        found, named, chance = [], [], 1.0
        for rows in arms:
            row, rest = rows[end], values[rows[:end] if end else rows[1:]]
            own_step = min(max(step, 0.1), rounding_step(values[[row]]))
            if abs(values[row] - rest.mean()) <= 0.501 * own_step and rest.std():
                found.append(row)
                is_unrounded = own_step < min(step / 10, CHANCE * rest.std())
                named += [row] if is_unrounded or any(map(_says_mean, table.rows[row])) else []
                chance *= min(1, own_step / rest.std())
                chance *= math.prod(np.mean(cells) for cells in blank.values() if cells[row])
        if named or (len(found) == len(arms) and chance < 4 * CHANCE):
            numbers = [table.row_numbers[i] for i in named or found]
            return settled_by(
                f"efficacy in {rows_called(numbers)} is the mean of the rest of its arm",
                "if that is no patient, give",
                "skip-rows",
                ",".join(map(str, numbers)),
            )
    return None


def _says_mean(cell: object) -> bool:
    return isinstance(cell, str) and re.search(r"\b(mean|average|avg)\b", fold(cell)) is not None


def total_as_subtrial(data: TrialData) -> Doubt | None:
    """A total or a subtotal, or a part of the subtrial above it. Each counts patients twice."""
    sizes = {name: sum(arm.patients for arm in arms) for name, arms in data.subtrials.items()}
    signs = {
        name: found
        for name in sorted(sizes, key=sizes.__getitem__)
        if len(sizes) > 1 and (found := _sign_of_total(data, name, sizes))
    }
    for name, (sign, may_be_chance) in signs.items():
        cause, left_out = f"{_place(data, name)} {sign}", f"subtrial!={name}"
        if not may_be_chance:
            advice = "that counts patients twice, so leave it out with"
            data.table.ask("total-as-subtrial", settled_by(cause, advice, "where", left_out))
            continue
        # Neither answer goes into the command to copy: one would drop a subtrial of real patients.
        advice = "is it a total, or a subtrial of its own? If it is a total, give "
        advice += flag("where", left_out)
        if others := [quote(other) for other in signs if other != name]:
            advice += f". Decide on {some(others)} too, as --accept keeps every row"
        doubt = Doubt(cause, advice, assumed=[("where", left_out)])
        data.table.ask("total-as-subtrial", doubt, "it is a subtrial")
    stems = Counter(re.sub(_STAGE, "", fold(name)) for name in sizes)
    if staged := [name for name in sizes if stems[re.sub(_STAGE, "", fold(name))] > 1]:
        cause = f"subtrials {some(map(quote, staged))} are named like stages of one subtrial"
        return Doubt(cause, "give the stage a column of its own")
    return None


def _sign_of_total(data: TrialData, name: str, sizes: dict[str, int]) -> tuple[str, bool] | None:
    """Why a subtrial looks like a total, and whether only its numbers say so."""
    others = [other for other in sizes if other != name]
    parts = _parts_among(data, name, sizes, _groups_of(data, name, sizes))
    rests = (fold(name).removeprefix(fold(other)).strip(" -:,()") for other in others)
    smallest = sorted(sizes[other] for other in others)[:2]
    is_named = (
        is_called_total(name)
        or _ANALYSIS_SET.fullmatch(key_of(name))
        or any(rest not in (fold(name), "all") and TOTAL.fullmatch(rest) for rest in rests)
        or (_may_be_total(name) and others[1:] and sizes[name] >= sum(smallest))
    )
    below = _indented_below(data, name)
    if parts:
        related = [other for other in others if _is_within(name, other)]
        is_rest = related and _MAY_BE_GROUP.search(fold(name)) and not {*related} & {*parts}
        is_said = is_named or parts in (related, below) or is_rest
        listed = "the others" if len(parts) == len(others) else some(map(quote, parts))
        return f"is the sum of {listed}", not is_said
    if below[1:] and sizes[name] >= sum(map(sizes.__getitem__, below)):
        return f"stands above the indented rows {some(map(quote, below))}", False
    if is_named:
        return "is named like a total", False
    return ("is named like a part of another", False) if _IS_PART.match(fold(name)) else None


def possible_total(data: TrialData) -> Doubt | None:
    """A sign of a total that sound subtrials show too often for it to stop the analysis."""
    if data.has_patients or "total-as-subtrial" in data.table.options.accept:
        return None
    sizes = {name: sum(arm.patients for arm in arms) for name, arms in data.subtrials.items()}
    names = [name for name in sizes if sizes[name]]
    for name in names:
        others = [other for other in names if other != name]
        if parts := _parts_among(data, name, sizes, [others, *_neighbours(names, name)]):
            sign = f"is the sum of {some(map(quote, parts))}"
        elif name in (names[0], names[-1]) and others[1:] and _may_hold(data, name, others):
            sign = "could hold all the others and a few more patients"
        else:
            continue
        return Doubt(
            f"{_place(data, name)} {sign}, which may be chance, and was read as a subtrial",
            f"if it is a total, leave it out with {flag('where', f'subtrial!={name}')}",
        )
    return None


def _place(data: TrialData, name: str) -> str:
    return f"subtrial {quote(name)} (row {data.table.row_numbers[data.groups[name][0][0]]})"


def _parts_among(
    data: TrialData, name: str, sizes: dict[str, int], groups: Iterable[Sequence[str]]
) -> Sequence[str]:
    """The first group of subtrials whose sum this one is, if any."""
    as_large = (group for group in groups if sum(map(sizes.__getitem__, group)) == sizes[name])
    return next((group for group in as_large if group[1:] and _is_sum(data, name, group)), [])


def _neighbours(names: Sequence[str], name: str) -> Iterator[Sequence[str]]:
    at = names.index(name)
    yield from (names[start:at] for start in range(at))
    yield from (names[at + 1 : end + 1] for end in range(at, len(names)))


def _may_hold(data: TrialData, name: str, parts: Sequence[str]) -> bool:
    """Whether each arm could be that of these subtrials, with a few patients who are not listed."""
    sides = zip(*(data.subtrials[part] for part in parts), strict=True)
    return all(
        0 <= arm.patients - sum(part.patients for part in side) <= _UNLISTED * arm.patients
        and (
            not reader.is_of_arm
            or reader.may_follow(
                reader.pooled(list(map(reader.measures, side))), reader.measures(arm)
            )
        )
        for arm, side in zip(data.subtrials[name], sides, strict=True)
        for reader in data.readers
    )


def _indented_below(data: TrialData, name: str) -> list[str]:
    """The subtrials that follow this one, as long as they are all indented alike and further."""
    table, names = data.table, list(data.subtrials)

    def indent(subtrial: str) -> int:
        stored = table.rows[data.groups[subtrial][0][0]][table.positions["subtrial"]]
        # Text loses its leading spaces when it is split.
        found = re.search(rf"^( +){re.escape(subtrial)}", table.sheet.text[:20_000], re.MULTILINE)
        text = found[0] if found else str(stored)
        return len(text) - len(text.lstrip(" \xa0\u2003-–•"))

    below = names[names.index(name) + 1 :]
    if data.has_values or not below or (depth := indent(below[0])) <= indent(name):
        return []
    return list(takewhile(lambda other: indent(other) == depth, below))


def _may_be_total(name: str) -> bool:
    # In capitals, ALL is a leukaemia.
    return _MAY_BE_TOTAL.search(fold(re.sub(r"\bALL\b(?! [A-Z]{3})", "", name))) is not None


def _groups_of(data: TrialData, name: str, sizes: dict[str, int]) -> Iterator[Sequence[str]]:
    """The sets of other subtrials whose sum this one is unlikely to be by chance."""
    names = list(sizes)
    others = [other for other in names if other != name]
    is_hinted = _may_be_total(name) or _MAY_BE_GROUP.search(fold(name))
    is_hinted = is_hinted or _ANALYSIS_SET.fullmatch(key_of(name))
    is_large = sizes[name] * len(data.readers) * len(data.subtrials[name]) >= _SMALL
    is_telling = is_large or any(reader.outcome.has_units for reader in data.readers)
    if is_hinted or is_telling:
        yield others
    if "id" in data.table.columns or not sizes[name]:
        return
    # As "Colon and rectum" holds the names of its parts, and "Lung" is in those of its own.
    related = [other for other in others if _is_within(name, other)]
    yield related
    if is_hinted:
        yield [other for other in others if other not in related]  # as for "Non-lung"
    if is_hinted or (is_telling and not data.has_patients):
        yield from _neighbours(names, name)


def _is_within(name: str, other: str) -> bool:
    shorter, longer = sorted((fold(name), fold(other)), key=len)
    return len(shorter) > 2 and shorter in longer


def _is_sum(data: TrialData, name: str, parts: Sequence[str]) -> bool:
    sides = zip(*(data.subtrials[part] for part in parts), strict=True)
    return all(
        arm.patients == sum(part.patients for part in side)
        and reader.is_pooled(reader.measures(arm), list(map(reader.measures, side)))
        for arm, side in zip(data.subtrials[name], sides, strict=True)
        for reader in data.readers
    )

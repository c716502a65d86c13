"""Each row's subtrial and arm. A label that could mean two things is asked about."""

import re
from collections.abc import Sequence

from biexnex.model.arms import ARM_NAMES, CONTROL, TREATMENT
from biexnex.reading.body import TOTAL
from biexnex.reading.cells import Cell, as_code, as_text, fold, is_missing
from biexnex.reading.doubts import Doubt, DoubtError, flag
from biexnex.reading.headings import key_of
from biexnex.reading.options import (
    MAX_NAME_LENGTH,
    MAX_SUBTRIALS,
    quote,
    some,
)
from biexnex.reading.table import TrialTable, labelled
from biexnex.support.errors import InputError

# Each line spells one arm. Labels from two lines are two arms: control and placebo may both exist.
_CONTROL_WORDS = (
    "control|controls|ctrl|ctl|c",
    "placebo|pbo",
    "standard of care|standard care|standard|soc|usual care",
    "comparator",
    "reference",
    "sham",
    "vehicle",
    "untreated|no treatment",
)
_TREATMENT_WORDS = (
    "treatment|treated|treat|trt|tx|t",
    "experimental|experiment|exp|e",
    "active",
    "intervention",
    "drug",
    "test",
)
_CODE_PAIRS: tuple[tuple[str, str], ...] = (
    ("0", "1"),
    ("n", "y"),
    ("no", "yes"),
    ("false", "true"),
)
_CODE_PAIRS += (("f", "treatment"), ("0", "treatment"))
SINGLE_ARM_ADVICE = (
    "For a single-arm trial, give what each outcome is judged against, "
    "with --reference-efficacy and --reference-toxicity"
)
_CONTROL_HINT = re.compile(
    r"contr|ctrl|placeb|standard|usual|sham|vehicle|comparator|\bsoc\b", re.IGNORECASE
)
_MEANINGS = {
    spelling: line.partition("|")[0]
    for line in (*_CONTROL_WORDS, *_TREATMENT_WORDS)
    for spelling in line.split("|")
}
_SIDES = {
    line.partition("|")[0]: side
    for side, lines in ((CONTROL, _CONTROL_WORDS), (TREATMENT, _TREATMENT_WORDS))
    for line in lines
}

# The positions in the table of each subtrial's rows, by arm. Treatment is the last.
type Groups = dict[str, tuple[list[int], ...]]


def group_rows(table: TrialTable, has_references: bool) -> Groups:
    names = _subtrial_names(table)
    if "arm" not in table.columns:
        if table.options.control or table.options.treatment:
            raise DoubtError(table.layout.ask_for(["arm"]))
        return _one_arm_each(names)
    cells = labelled(table.columns["arm"], table.coding("arm"))
    meanings = table.parse("arm", _meaning, cells)
    firsts = list(dict.fromkeys(meanings))[: MAX_SUBTRIALS + 1]
    labels = {meaning: as_text(cells[meanings.index(meaning)]) for meaning in firsts}
    named = _named_sides(labels, table)
    if has_references or (len(labels) == 1 and not table.layout.roles["arm"].is_required):
        _refuse_comparison(table, names, meanings, labels, named)
        return _one_arm_each(names)
    if len(labels) == 1:
        (label,) = labels.values()
        raise InputError(f"every row has the arm {quote(label)}: only one arm. {SINGLE_ARM_ADVICE}")
    heading = table.heading("arm")
    sides = _sides(labels, named, key_of(heading) if table.coding("arm") else heading)

    groups: Groups = {name: ([], []) for name in names}
    for i, (name, meaning) in enumerate(zip(names, meanings, strict=True)):
        rows = groups[name][sides[meaning]] if meaning in sides else None
        if rows is None or (
            rows and meanings[rows[0]] != meaning and {meanings[rows[0]], meaning} - named.keys()
        ):
            raise DoubtError(_ask_about_arms(table, names, meanings, labels, sides))
        rows.append(i)
    for name, arms in groups.items():
        for side, rows in enumerate(arms):
            if not rows:
                raise InputError(
                    f"subtrial {quote(name)} (row {table.row_numbers[names.index(name)]}) has only "
                    f"one arm: there is no {ARM_NAMES[side]} arm to compare with"
                )
    if any(fold(label) != ARM_NAMES[sides[meaning]] for meaning, label in labels.items()):
        read = (f"{quote(label)} as {ARM_NAMES[sides[m]]}" for m, label in labels.items())
        table.remarks.notes.append(f"arms read: {', '.join(read)}")
    return groups


def _one_arm_each(names: Sequence[str]) -> Groups:
    groups: Groups = {name: ([],) for name in names}
    for i, name in enumerate(names):
        groups[name][0].append(i)
    return groups


def _refuse_comparison(
    table: TrialTable,
    names: Sequence[str],
    meanings: Sequence[str],
    labels: dict[str, str],
    named: dict[str, int],
) -> None:
    """A single-arm trial may name its treatment, but a control must not be pooled with it."""
    firsts: dict[str, str] = {}
    for i, (name, meaning) in enumerate(zip(names, meanings, strict=True)):
        # Where each subtrial has an arm of its own, "C" is only the third of them.
        is_control = _SIDES.get(meaning) == CONTROL and not {"a", "b", "c"} <= labels.keys()
        side = named.get(meaning, CONTROL if is_control else None)
        if side == CONTROL or (side is None and firsts.setdefault(name, meaning) != meaning):
            raise InputError(
                f"{table.place('arm', i)}: the arms are {some(map(quote, labels.values()))}, but "
                "this is read as a single-arm trial. To compare two arms, give each a row and "
                "give no reference; otherwise choose one arm with --where, or name each "
                "with --treatment"
            )


def _subtrial_names(table: TrialTable) -> list[str]:
    # A leading apostrophe is how a spreadsheet's cell keeps "=1+1" as text.
    names = table.parse("subtrial", lambda cell: re.sub(r"^'(?=[=+\-@])", "", as_text(cell)))
    spellings: dict[str, int] = {}
    for i in map(names.index, dict.fromkeys(names)):
        number = table.row_numbers[i]
        if not names[i]:
            raise InputError(f"row {number}: the subtrial is blank; every row must name its own")
        if len(names[i]) > MAX_NAME_LENGTH:
            raise InputError(f"row {number}: the subtrial's name is over {MAX_NAME_LENGTH} letters")
        first = spellings.setdefault(fold(names[i]), i)
        if names[first] != names[i]:
            raise InputError(
                f"subtrial {quote(names[i])} in row {number} is nearly {quote(names[first])} in "
                f"row {table.row_numbers[first]}; spell them alike, or more differently"
            )
        if len(spellings) > MAX_SUBTRIALS:
            raise InputError(
                f"row {number}: there are more subtrials than the limit of {MAX_SUBTRIALS}"
            )
    return names


def side_of(cell: Cell) -> int | None:
    """The arm that a word such as "placebo" names. A lone "C" could be anything."""
    return None if len(as_text(cell)) < 2 or is_missing(cell) else _SIDES.get(_meaning(cell))


def _meaning(cell: Cell) -> str:
    if is_missing(cell):
        raise ValueError(
            "the arm is missing; leave out patients who were not randomised, with --where"
        )
    code = as_code(cell)
    return _MEANINGS.get(re.sub(r"[ _-](arm|group)$", "", code), code)


def _named_sides(labels: dict[str, str], table: TrialTable) -> dict[str, int]:
    named: dict[str, int] = {}
    for side, given in ((CONTROL, table.options.control), (TREATMENT, table.options.treatment)):
        for label in labelled(given, table.coding("arm")):
            if is_missing(label) or _meaning(label) not in labels:
                raise InputError(
                    f"no arm is called {quote(label)} (--{ARM_NAMES[side]}); "
                    f"the arms are {some(map(quote, labels.values()))}"
                )
            if named.setdefault(_meaning(label), side) != side:
                raise InputError(f"{quote(label)} cannot be both control and treatment")
    return named


def _sides(labels: dict[str, str], named: dict[str, int], heading: str) -> dict[str, int]:
    """The side of every label that is beyond doubt."""
    others = [meaning for meaning in labels if meaning not in named]
    if len(others) == 1 and len(set(named.values())) == 1:
        return named | {others[0]: 1 - next(iter(named.values()))}
    for pair in _CODE_PAIRS:
        # Under the heading "placebo", 1 is not the treatment.
        if not named and labels.keys() <= set(pair) and not _CONTROL_HINT.search(heading):
            return {code: side for side, code in enumerate(pair)}
    sides = {meaning: _SIDES[meaning] for meaning in others if meaning in _SIDES} | named
    if len(labels) == 2 and list(sides.values()) == [CONTROL]:
        # Against "placebo", a drug's name is the treatment. Against "C", "D" could be anything.
        (control,), (other,) = sides, labels.keys() - sides.keys()
        if len(labels[control]) > 1 and not _CONTROL_HINT.search(other):
            sides[other] = TREATMENT
    return sides


def _ask_about_arms(
    table: TrialTable,
    names: Sequence[str],
    meanings: Sequence[str],
    labels: dict[str, str],
    sides: dict[str, int],
) -> Doubt:
    listed, first = some(map(quote, labels.values())), next(iter(labels.values()))
    if len(labels) == 2:
        cause, advice = f"the arms are {listed}: which is the control?", "name it with --control"
        return Doubt(cause, advice, [("control", "LABEL")], assumed=[("control", first)])
    # The likeliest stray is a label that is not understood, and among those the rarest.
    stray = min(reversed(labels), key=lambda meaning: (meaning in sides, meanings.count(meaning)))
    i = meanings.index(stray)
    left_out = f"arm!={labels[stray]}"
    return Doubt(
        f"row {table.row_numbers[i]}, subtrial {quote(names[i])}: {quote(labels[stray])} is a "
        f"third arm; the arms are {listed}, and the model compares two",
        f"correct the row, leave that arm out with {flag('where', left_out)}, or pool arms by "
        "naming each with --control or --treatment",
        [("where", left_out if TOTAL.fullmatch(stray) else "arm!=LABEL")],
        assumed=[("where", left_out)],
    )

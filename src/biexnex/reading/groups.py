"""Each row's subtrial and arm. A label that could mean two things is asked about."""

import re
from collections.abc import Sequence

from biexnex.model.arms import ARM_NAMES, CONTROL, TREATMENT
from biexnex.reading.cells import Cell, as_code, as_text, fold, is_missing
from biexnex.reading.doubts import Doubt, flag
from biexnex.reading.options import MAX_NAME_LENGTH, MAX_SUBTRIALS, quote, some
from biexnex.reading.table import TrialTable, labelled
from biexnex.reading.totals import TOTAL

# Each line spells one arm. Labels from two lines are two arms: control and placebo may both exist.
_ARM_WORDS = {
    "control|controls|ctrl|ctl|c": CONTROL,
    "placebo|pbo": CONTROL,
    "standard of care|standard care|standard|soc|usual care": CONTROL,
    "comparator": CONTROL,
    "reference": CONTROL,
    "sham": CONTROL,
    "vehicle": CONTROL,
    "untreated|no treatment": CONTROL,
    "treatment|treated|treat|trt|tx|t": TREATMENT,
    "experimental|experiment|exp|e": TREATMENT,
    "active": TREATMENT,
    "intervention": TREATMENT,
    "drug": TREATMENT,
    "test": TREATMENT,
}
_MEANINGS = {word: line.partition("|")[0] for line in _ARM_WORDS for word in line.split("|")}
_SIDES = {line.partition("|")[0]: side for line, side in _ARM_WORDS.items()}
# The codes of control and treatment. By now a T has been taken for "treatment".
_CODE_PAIRS = [("0", "1"), ("n", "y"), ("no", "yes"), ("false", "true")]
_CODE_PAIRS += [("f", "treatment"), ("0", "treatment")]
SINGLE_ARM_ADVICE = (
    "For a single-arm trial, give what each outcome is judged against, "
    "with --reference-efficacy and --reference-toxicity"
)
_CONTROL_HINT = re.compile(
    r"contr|ctrl|placeb|standard|usual|sham|vehicle|comparator|\bsoc\b", re.IGNORECASE
)

# The positions in the table of each subtrial's rows, by arm. Treatment is the last.
type Groups = dict[str, tuple[list[int], ...]]


def group_rows(table: TrialTable, has_references: bool) -> Groups:
    names = _subtrial_names(table)
    if "arm" not in table.columns:
        if table.options.control or table.options.treatment:
            raise table.layout.ask_for(["arm"])
        return _one_arm_each(names)
    arms = _ArmColumn(table, names)
    if has_references or (len(arms.labels) == 1 and not table.layout.roles["arm"].is_required):
        arms.refuse_comparison()
        return _one_arm_each(names)
    return arms.two_each()


def _one_arm_each(names: Sequence[str]) -> Groups:
    groups: Groups = {name: ([],) for name in names}
    for i, name in enumerate(names):
        groups[name][0].append(i)
    return groups


def _subtrial_names(table: TrialTable) -> list[str]:
    # A leading apostrophe is how a spreadsheet's cell keeps "=1+1" as text.
    names = table.parse("subtrial", lambda cell: re.sub(r"^'(?=[=+\-@])", "", as_text(cell)))
    spellings: dict[str, int] = {}
    for i in map(names.index, dict.fromkeys(names)):
        number = table.row_numbers[i]
        if not names[i]:
            raise Doubt(f"row {number}: the subtrial is blank; every row must name its own")
        if len(names[i]) > MAX_NAME_LENGTH:
            raise Doubt(f"row {number}: the subtrial's name is over {MAX_NAME_LENGTH} letters")
        first = spellings.setdefault(fold(names[i]), i)
        if names[first] != names[i]:
            raise Doubt(
                f"subtrial {quote(names[i])} in row {number} is nearly {quote(names[first])} in "
                f"row {table.row_numbers[first]}; spell them alike, or more differently"
            )
        if len(spellings) > MAX_SUBTRIALS:
            raise Doubt(f"row {number}: there are more subtrials than the limit of {MAX_SUBTRIALS}")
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


class _ArmColumn:
    """`meanings` has each row's arm in one spelling, and `labels` the file's own for each."""

    def __init__(self, table: TrialTable, subtrials: Sequence[str]) -> None:
        self.table, self.subtrials = table, subtrials
        self.cells = cells = labelled(table.columns["arm"], table.coding("arm"))
        self.meanings = table.parse("arm", _meaning, cells)
        firsts = list(dict.fromkeys(self.meanings))[: MAX_SUBTRIALS + 1]
        self.labels = {each: as_text(cells[self.meanings.index(each)]) for each in firsts}
        self.listed = some(map(quote, self.labels.values()))
        self.named = self._named_sides()

    def refuse_comparison(self) -> None:
        """A single-arm trial may name its treatment, but a control must not be pooled with it."""
        firsts: dict[str, str] = {}
        written = set(self.cells)
        controls = {_meaning(cell) for cell in written if side_of(cell) == CONTROL}
        letters = {"a", "b", "c"} & set(map(fold, written))
        # Where each subtrial has an arm of its own, "C" is only the third of them.
        if "c" in letters and len(letters) < 3:
            controls.add("control")
        for i, (name, meaning) in enumerate(zip(self.subtrials, self.meanings, strict=True)):
            side = self.named.get(meaning, CONTROL if meaning in controls else None)
            if side == CONTROL or (side is None and firsts.setdefault(name, meaning) != meaning):
                raise Doubt(
                    f"{self.table.place('arm', i)}: the arms are {self.listed}, but this is read "
                    "as a single-arm trial. To compare two arms, give each a row and give no "
                    "reference; otherwise choose one arm with --where, or name each with "
                    "--treatment"
                )

    def two_each(self) -> Groups:
        labels, meanings, sides = self.labels, self.meanings, self._sides()
        if len(labels) == 1:
            raise Doubt(f"every row has the arm {self.listed}: only one arm. {SINGLE_ARM_ADVICE}")
        groups: Groups = {name: ([], []) for name in self.subtrials}
        for i, (name, meaning) in enumerate(zip(self.subtrials, meanings, strict=True)):
            if meaning not in sides:
                raise self._doubt(sides)
            rows = groups[name][sides[meaning]]
            first = meanings[rows[0]] if rows else meaning
            if first != meaning and {first, meaning} - self.named.keys():
                raise self._doubt(sides)
            rows.append(i)
        for name, arms in groups.items():
            if [] in arms:
                row = self.table.row_numbers[self.subtrials.index(name)]
                raise Doubt(
                    f"subtrial {quote(name)} (row {row}) has only one arm: there is no "
                    f"{ARM_NAMES[arms.index([])]} arm to compare with"
                )
        if any(fold(label) != ARM_NAMES[sides[meaning]] for meaning, label in labels.items()):
            read = (f"{quote(label)} as {ARM_NAMES[sides[m]]}" for m, label in labels.items())
            self.table.note(f"arms read: {', '.join(read)}")
        return groups

    def _named_sides(self) -> dict[str, int]:
        named, options = dict[str, int](), self.table.options
        for side, given in ((CONTROL, options.control), (TREATMENT, options.treatment)):
            for label in labelled(given, self.table.coding("arm")):
                if is_missing(label) or _meaning(label) not in self.labels:
                    cause = f"no arm is called {quote(label)} (--{ARM_NAMES[side]})"
                    raise Doubt(cause, f"the arms are {self.listed}")
                if named.setdefault(_meaning(label), side) != side:
                    raise Doubt(f"{quote(label)} cannot be both control and treatment")
        return named

    def _sides(self) -> dict[str, int]:
        """The side of every label that is beyond doubt."""
        table, labels, named = self.table, self.labels, self.named
        others = [meaning for meaning in labels if meaning not in named]
        if len(others) == 1 and len(set(named.values())) == 1:
            return named | {others[0]: 1 - next(iter(named.values()))}
        heading = table.key("arm") if table.coding("arm") else table.heading("arm")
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

    def _doubt(self, sides: dict[str, int]) -> Doubt:
        labels, meanings = self.labels, self.meanings
        if len(labels) == 2:
            cause = f"the arms are {self.listed}: which is the control?"
            first = [("control", labels[meanings[0]])]
            return Doubt(cause, "name it with --control", [("control", "LABEL")], assumed=first)
        # The likeliest stray is a label that is not understood, and among those the rarest.
        stray = min(reversed(labels), key=lambda each: (each in sides, meanings.count(each)))
        i, left_out = meanings.index(stray), f"arm!={labels[stray]}"
        return Doubt(
            f"row {self.table.row_numbers[i]}, subtrial {quote(self.subtrials[i])}: "
            f"{quote(labels[stray])} is a third arm; the arms are {self.listed}, and the model "
            "compares two",
            f"correct the row, leave that arm out with {flag('where', left_out)}, or pool arms by "
            "naming each with --control or --treatment",
            [("where", left_out if TOTAL.fullmatch(stray) else "arm!=LABEL")],
            assumed=[("where", left_out)],
        )

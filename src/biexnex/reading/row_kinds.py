"""What a row is: a patient, an arm's summary, or a count of the patients in one category."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from biexnex.reading.cells import Cell, as_code, fold, is_missing
from biexnex.reading.doubts import Doubt, Flag, settled_by
from biexnex.reading.headings import PATIENTS, RATE, SIZE, Layout, is_negated, key_of, may_mean_no
from biexnex.reading.options import quote
from biexnex.reading.reported import is_count, reported
from biexnex.reading.sizes import possible_sizes
from biexnex.reading.table import TrialTable

ROWS_SEEN = 2_000  # no table of counts is longer, and the first rows show what a longer one is
_FREQUENCY = re.compile("|".join([*PATIENTS.names, "freq(uency)?|n?counts?|number|tally|cases"]))
_MOST_LEVELS = 6  # of a column by which counts may be split, such as the stage or sex


@dataclass(frozen=True)
class RowEvidence:
    """What a table's first rows show when they are read as a row per patient."""

    table: TrialTable
    summaries: Layout  # the same headings, read as those of summaries
    binary_roles: Sequence[str]

    def layout(self) -> Layout:
        """The reading for which there is evidence. If two fit, a doubt."""
        table, stated = self.table, self.table.options.rows
        if stated is None and not self.summaries.missing and self._are_summaries():
            return self.summaries
        sizes = self._sizes()
        if stated == "counts" and len(sizes) != 1:
            raise self.summaries.ask_for(["patients"])
        if stated == "counts" or (len(sizes) == 1 and self._are_counts()):
            roles = {**table.layout.roles, "patients": PATIENTS}
            candidates = {**table.layout.candidates, "patients": sizes}
            return replace(table.layout, row_kind="counts", roles=roles, candidates=candidates)
        if doubt := self._doubt(sizes):
            raise doubt
        return table.layout

    @cached_property
    def arms(self) -> list[tuple[Cell, ...]]:
        names = list(self.table.cells("subtrial"))
        for i in range(1, len(names)):  # a table may name each subtrial once
            names[i] = names[i - 1] if names[i] == "" else names[i]
        others = [self.table.cells("arm")] if "arm" in self.table.columns else []
        return list(zip(names, *others, strict=True))

    @cached_property
    def outcomes(self) -> list[Sequence[Cell]]:
        columns = self.table.columns
        return [columns[role] for role in ("toxicity", "efficacy") if role in columns]

    @property
    def others(self) -> list[int]:
        positions = self.table.positions
        return [*self.table.unread, *(positions[r] for r in ("site", "visit") if r in positions)]

    @property
    def has_ids(self) -> bool:
        return "id" in self.table.columns

    @property
    def is_binary(self) -> bool:
        return len(self.binary_roles) == len(self.outcomes)

    def _differ(self, *columns: Sequence[Cell]) -> bool:
        """Whether these columns tell apart the rows of every arm."""
        return len(set(zip(self.arms, *columns, strict=True))) == len(self.arms)

    def _varies(self, position: int) -> bool:
        pairs = set(zip(self.arms, self.table.cells(position), strict=True))
        return len(pairs) > len(set(self.arms))

    @cached_property
    def may_be_counts(self) -> bool:
        """Whether the outcomes could be numbers of patients, and are not said to be codes."""
        options, table = self.table.options, self.table
        is_coded = options.response or options.non_response or options.toxicity_grade
        if self.summaries.missing or any(map(table.coding, self.binary_roles)):
            return False
        cells = (cell for column in self.counted for cell in column if not is_missing(cell))
        return not is_coded and all(map(is_count, cells))

    @cached_property
    def counted(self) -> list[Sequence[Cell]]:
        return [self.table.cells(self.summaries.candidates[role][0]) for role in self.binary_roles]

    @cached_property
    def is_plural(self) -> bool:
        keys = (self.table.key(role) for role in self.binary_roles)
        return any(re.search(r"s$|count|^(n|no|num|number)(of|resp|tox|dlt)", key) for key in keys)

    @cached_property
    def is_split(self) -> bool:
        """Whether a column, such as the stage, has one row of each arm for each of a few values."""
        most = max(Counter(self.arms).values())
        sizes = self.summaries.candidates["patients"]
        others = (self.table.cells(i) for i in self.others if i not in sizes)
        return any(len(set(cells)) <= min(most, 12) and self._differ(cells) for cells in others)

    def _are_summaries(self) -> bool:
        cells = [cell for column in self.counted for cell in set(column) if not is_missing(cell)]
        if cells and not any(map(is_count, cells)):
            return False
        headings, found = self.summaries.headings, self.summaries.candidates
        is_printed = any(reported(cell).value != cell for cell in cells)
        exceeds_one = self.may_be_counts and any(as_code(c) not in ("0", "1") for c in cells)
        if self._differ():
            has_size = any(found[role] for role in found if role.endswith("patients"))
            numeric = self.table.unread_counts
            has_rest = any(is_negated(headings[i], headings) for i in numeric)
            names_size = any(re.search(r"\bn ?=", fold(arm[0])) for arm in self.arms)
            has_counts = exceeds_one or names_size or (self.is_plural and not numeric)
            return has_size or has_rest or is_printed or (has_counts and not self.has_ids)
        if not self.may_be_counts or self.has_ids:
            return False
        has_size = bool(found["patients"])
        is_staged = self.is_split and (exceeds_one or (self.is_plural and has_size))
        return is_staged or (has_size and (is_printed or (self.is_plural and exceeds_one)))

    def _sizes(self) -> list[int]:
        """The columns that are headed as numbers of patients. An arm's own size is passed over."""
        if "patients" in self.table.positions:
            return [self.table.positions["patients"]]
        headings = self.table.layout.headings
        if {"t", "n"} <= set(map(key_of, headings)):  # the TNM stage
            return []
        found = [i for i in self.table.unread_counts if _FREQUENCY.fullmatch(key_of(headings[i]))]
        found = [i for i in found if not RATE.search(headings[i])] or found
        return [i for i in found if self._varies(i)] or found

    @cached_property
    def is_tabulated(self) -> bool:
        """Whether each kind of patient has one row, as in a frequency table."""
        if self.is_binary and self._differ(*self.outcomes):
            return True
        sizes = self._sizes()
        others = (self.table.cells(i) for i in self.others if i not in sizes)
        columns = [*self.outcomes, *(each for each in others if len(set(each)) <= _MOST_LEVELS)]
        kinds = math.prod(len(set(cells)) for cells in (self.arms, *columns))
        return 2 * len(self.arms) >= kinds and self._differ(*columns)

    def _are_counts(self) -> bool:
        if self.may_be_counts and (self.is_plural or self.is_split):
            return False
        if "patients" in self.table.positions:
            return not self._differ()
        is_plain = self.is_binary and self._differ(*self.outcomes)
        return is_plain and not self.has_ids and not self._differ()

    def _may_count(self, position: int) -> bool:
        """Among rows that repeat: not if it numbers them, has a 0, or is the size of the arm."""
        codes = list(map(as_code, self.table.cells(position)))
        is_long = max(Counter(self.arms).values()) > _MOST_LEVELS
        if "0" in codes or not self._varies(position) or len(set(codes)) == len(codes) > 8:
            return False
        is_size = re.fullmatch(SIZE, self.table.key(position))
        return not (is_long and (is_size or self._differ(codes)))

    def _doubt(self, sizes: Sequence[int]) -> Doubt | None:
        """A column of numbers that is left unread, and would give other counts."""
        table = self.table
        if self._differ() and not self.is_binary:
            if not sizes and not self.summaries.candidates.get("sd"):
                return None
            cause = "each arm has one row, as in a table of per-arm summaries"
            name = table.layout.name_of(table.positions["efficacy"])
            return settled_by(cause, "if it is one, give", "mean-column", name)
        may_be_any = self.is_binary and not self.has_ids
        if self.is_tabulated:
            rivals = sizes or (possible_sizes(table) if may_be_any else [])
        else:
            rivals = [i for i in sizes if may_be_any and self._may_count(i)]
        rivals = [i for i in rivals if set(map(as_code, self.table.cells(i))) != {"1"}]
        rivals = sizes if "patients" in table.positions else rivals
        if not rivals:
            return None
        names = [table.layout.name_of(position) for position in rivals]
        is_summary = self.may_be_counts and (self._differ() or self.is_split)
        kinds = ["summaries"] if is_summary else []
        if not (is_summary and self._differ()):
            kinds.append("counts")
        readings: list[list[Flag]] = [
            [("rows", kind), ("patients-column", name)] for kind in kinds for name in names[:2]
        ]
        is_open = names[1:] or may_mean_no(names[0], table.layout.headings)
        chosen = [readings[0][0], ("patients-column", "HEADING")] if is_open else readings[0]
        readings.append([("rows", "patients")])
        if not (self.is_tabulated or is_summary):
            chosen, readings = [("rows", "WHICH")], readings[::-1]
        return Doubt(
            f"column {quote(names[0])} may say how many patients each row stands for",
            "say what a row is with --rows, and name any such column with --patients-column",
            chosen,
            readings,
        )

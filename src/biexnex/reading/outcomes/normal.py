"""A normal outcome: each patient's number, or an arm's mean with its SD, SE or variance."""

import math
import re
from collections.abc import Sequence
from statistics import fmean

from biexnex.model.scale_check import ArmEfficacy, reference
from biexnex.reading.cells import Cell, Percent, as_text
from biexnex.reading.doubts import choice
from biexnex.reading.headings import Role, words_of
from biexnex.reading.options import quote
from biexnex.reading.outcomes.reader import WORDS, Comparison, Measures, OutcomeReader
from biexnex.reading.table import TrialTable

SE = "sem?|s(t|td|tandard)err(or)?(of(the)?mean)?"
_SD = "sd|std|stde?v|stddev|standarddeviation"
VARIANCE = "var|variance|s[de](2|sq|squared)"
# As words of a heading, which may be the user's own choice.
_SPREADS = {
    "sd": re.compile(r"\b(s\.?d|st(d|andard)?\.? ?dev\w*|stdv|std(?!\.? ?err))\b"),
    "se": re.compile(r"\b(s\.?e\.?m?|semean|meansem?|st(d|andard)?\.? ?err\w*)\b"),
    "variance": re.compile(r"\b(var|variance|s2|vi?$)\b|\b(var|v)(?=log|ln)"),
}
_SQUARED = re.compile(
    r"\b(s[de]|sei|err(or)?|dev\w*)\)?( ?(\^|\*\*) ?)?2\b|\bsquared\b|\bs[de]\W?sq\b"
)
_PAIR = re.compile(r"(.+?) ?(?:(?:±|\+/?[-−]) ?(.+)|[(\[](?:± ?)?([^()]+)[)\]])")


def read_pairs(table: TrialTable, first: str, second: str) -> list[list[float | None]]:
    """Two columns of numbers, or one that holds both, as "3.2 (1.1)" or "3.2 ± 1.1"."""
    cells = table.columns[first]
    if second in table.columns:
        columns = [(first, cells), (second, table.columns[second])]
    else:
        pairs = [_PAIR.fullmatch(as_text(cell)[:100]) for cell in cells]
        if not any(pairs):
            raise table.layout.ask_for([second])
        columns = [
            (first, [pair[1] if pair else cell for pair, cell in zip(pairs, cells, strict=True)]),
            (first, [pair[2] or pair[3] if pair else "" for pair in pairs]),
        ]
    return table.numbers(*((role, _in_units(table, cells)) for role, cells in columns))


def stated_spreads(table: TrialTable, first: str, second: str) -> tuple[str, list[str]]:
    """The heading of a pair's second number, and what the user or that heading says it is."""
    heading = table.heading(second if second in table.columns else first)
    if table.options.spread:
        return heading, [table.options.spread]
    if _SQUARED.search(words := words_of(heading)):
        return heading, ["variance"]
    return heading, [name for name, pattern in _SPREADS.items() if pattern.search(words)]


def root_of(variance: float) -> float:
    """A negative one stays negative, to be refused with its row."""
    return math.copysign(math.sqrt(abs(variance)), variance)


def _in_units(table: TrialTable, cells: Sequence[Cell]) -> Sequence[Cell]:
    """A percentage is a number of points, unless the user asks for the fraction that is stored."""
    factor = 1 if table.options.percent == "stored" else 100

    def converted(cell: Cell) -> Cell:
        if isinstance(cell, str) and cell.endswith("%"):
            return re.sub(r"(?<=\d) ?%$", "" if factor > 1 else "e-2", cell)
        return float(f"{factor * cell:.15g}") if isinstance(cell, Percent) else cell

    return list(map(converted, cells))


class NormalReader(OutcomeReader):
    def patient_roles(self) -> dict[str, Role]:
        return {self.role: Role((WORDS[self.role],), is_required=True, is_outcome=True)}

    def read_patients(self, table: TrialTable) -> Sequence[float | None]:
        return table.numbers((self.role, _in_units(table, table.columns[self.role])))[0]

    def summarise(self, values: Sequence[float]) -> Measures:
        n = len(values)
        if n < 2:
            return n, (values[0] if values else math.nan), math.nan
        if math.isclose(min(values), max(values), rel_tol=1e-14):
            return n, min(values), 0.0
        # Exact sums, so that the order of the rows changes nothing.
        mean = fmean(values)
        return n, mean, math.sqrt(math.fsum((x - mean) ** 2 for x in values) / (n - 1))

    def summary_roles(self) -> dict[str, Role]:
        word = f"({WORDS[self.role]})?"
        means = f"{word}mean{word}", f"{word}mean{word}({_SD}|{SE})"
        spreads = tuple(f"{word}({names}){word}" for names in (_SD, SE, VARIANCE))
        return {"mean": Role(means, is_required=True, is_outcome=True), "sd": Role(spreads)}

    def read_summaries(self, table: TrialTable, known: Sequence[int]) -> list[Measures]:
        means, spreads = read_pairs(table, "mean", "sd")
        kind = self._spread(table)
        rows: list[Measures] = []
        for n, mean, spread in zip(known, means, spreads, strict=True):
            sd = math.nan if spread is None or n < 2 else spread
            if kind != "sd":
                sd = sd * math.sqrt(n) if kind == "se" else root_of(sd)
            rows.append((n, math.nan if mean is None or n < 1 else mean, sd))
        return rows

    def _spread(self, table: TrialTable) -> str:
        heading, said = stated_spreads(table, "mean", "sd")
        if len(said) > 1 or not (said or "sd" in table.columns):
            cause = f"the heading {quote(heading)} does not say if the spread is an SD or an SE"
            raise choice(cause, "spread", "sd", "se", has_likeliest=False)
        if said not in ([], ["sd"]):
            how = "standard error: SD = SE × √n" if said == ["se"] else "variance: SD = √variance"
            table.note(f"{quote(heading)} was read as a {how}")
        return said[0] if said else "sd"

    def fault(self, measures: Measures) -> str | None:
        n, mean, sd = measures
        if n > 0 and math.isnan(mean):
            return "the mean is missing; if no patient has efficacy, set efficacy_patients to 0"
        return "the SD is missing or negative" if n > 1 and not sd >= 0 else None

    def pooled(self, parts: Sequence[Measures]) -> Measures:
        parts = [part for part in parts if part[0]] or parts[:1]
        if len(parts) == 1:
            return parts[0]
        n = sum(size for size, _, _ in parts)
        mean = math.fsum(size * each for size, each, _ in parts) / n
        within = math.fsum((size - 1) * sd**2 for size, _, sd in parts if size > 1)
        between = math.fsum(size * (each - mean) ** 2 for size, each, _ in parts)
        return n, mean, math.sqrt((within + between) / (n - 1))

    def in_words(self, measures: Measures) -> str:
        return f"a mean of {measures[1]:.4g} (SD {measures[2]:.3g}) in {measures[0]} patients"

    def is_pooled(self, whole: Measures, parts: Sequence[Measures]) -> bool:
        n, mean, sd = whole
        if n != sum(part[0] for part in parts) or n < 2:
            return n == 0
        places = next((p for p in range(6) if round(mean, p) == mean), 6)
        return abs(self.pooled(parts)[1] - mean) <= min(10.0**-places, sd / 4) + 1e-3 * sd

    def compared(self, arms: Sequence[Measures], level: float) -> Comparison:
        *controls, treatment = (ArmEfficacy(mean, sd, n) for n, mean, sd in arms)
        return controls[0] if controls else reference(level), treatment

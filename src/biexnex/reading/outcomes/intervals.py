"""An estimate's confidence interval: its limits, its level, and the scale on which it is even."""

import math
import re
from collections.abc import Sequence
from statistics import NormalDist
from typing import NamedTuple

from biexnex.reading.cells import Cell, as_text, decimals, fold, is_missing
from biexnex.reading.doubts import Doubt
from biexnex.reading.table import TrialTable

_NUMBER = r"[-−–+]?\d*[.,·]?\d+(?:e[-+]?\d+)?"
_LIMITS = re.compile(
    rf"(?:(?P<estimate>{_NUMBER})(?: ?[(\[]|[;,] )|[(\[])? ?(?:(?:\d\d ?% ?)?ci[,:]? ?)?"
    rf"(?P<lower>{_NUMBER})(?: to |, |; ?| ?[-–—−] ?|(?<=\.\d\d),|,(?=-?\d+\.))(?P<upper>{_NUMBER})"
    r"[)\]]?\**(?:[;,]? \(?p ?[=<].*)?"
)
_LEVEL = re.compile(
    r"(?<![\d.])([5-9]\d(?:\.\d+)?) ?% ?(?:wald |c\.?[il]\b|conf|lower|upper|[lu]c[li])"
    r"|(?:lower|upper|\b[lu]?c[il]|^[lu])[\W_]*0?\.?([5-9]\d)\b"
)


class Interval(NamedTuple):
    estimate: float
    lower: float
    upper: float
    rounding: float  # the most by which one of the three may be off

    def logarithm(self) -> "Interval":
        estimate, lower, upper = map(math.log, self[:3])
        return Interval(estimate, lower, upper, self.rounding / self.lower)

    @property
    def skew(self) -> float:
        """How far the estimate is from the middle, beyond rounding, in half widths."""
        gap = abs((self.lower + self.upper) / 2 - self.estimate) - 2 * self.rounding
        return max(gap, 0) / ((self.upper - self.lower) / 2)

    def standard_error(self, level: float) -> float:
        return (self.upper - self.lower) / (2 * NormalDist().inv_cdf(0.5 + level / 200))


def limits_in(cell: Cell) -> dict[str, str]:
    """The parts of "0.54 (95% CI 0.36 to 0.81)", or of the interval alone."""
    found = _LIMITS.fullmatch(fold(cell)[:100].replace("·", "."))
    return found.groupdict("") if found else {}


def number_or_blank(cell: Cell) -> Cell:
    """A model that has not converged prints limits such as Inf or 1e+40."""
    is_number = re.fullmatch(_NUMBER, text := fold(cell)) and not re.search(r"e\+?[1-9]\d", text)
    return cell if is_number else ""


def read_intervals(table: TrialTable, printed: Sequence[Cell]) -> list[Interval | None]:
    """Each row's, from the estimate's cell as printed, a column of intervals, or two of limits."""
    role = "lower" if "lower" in table.columns else "estimate"
    parts = [limits_in(cell) for cell in table.columns.get("lower", printed)]
    columns = [("estimate", list(map(number_or_blank, table.columns["estimate"])))]
    for key in ("lower", "upper"):
        if {"lower", "upper"} <= table.columns.keys():
            columns.append((key, list(map(number_or_blank, table.columns[key]))))
        else:
            columns.append((role, [part.get(key, "") for part in parts]))
    if not any(columns[-1][1]):
        return [None] * len(printed)
    intervals: list[Interval | None] = []
    for i, (estimate, lower, upper) in enumerate(zip(*table.numbers(*columns), strict=True)):
        if estimate is None and lower and upper and is_missing(table.columns["estimate"][i]):
            raise Doubt(f"{table.place('estimate', i)}: there are limits, but no estimate")
        if estimate is None or lower is None or upper is None:
            intervals.append(None)
        elif lower <= estimate <= upper and lower < upper:
            places = max(decimals(cells[i]) for _, cells in columns)
            intervals.append(Interval(estimate, lower, upper, 0.5 * 10.0**-places))
        elif "se" in table.columns:
            intervals.append(None)  # beside coef, coxph prints the limits of exp(coef)
        else:
            cause = (
                f"{table.place('estimate', i)}: {estimate:g} is not within {lower:g} to {upper:g}"
            )
            raise Doubt(cause, "name the estimate of those limits with --estimate-column")
    return intervals


def confidence_level(table: TrialTable) -> float:
    """In percent: the user's, or what the headings, cells or notes say, or else 95."""
    if table.options.confidence:
        return table.options.confidence
    roles = [role for role in ("estimate", "lower", "upper") if role in table.columns]
    if tail := re.fullmatch(r"x?(\d+(?:\.\d+)?)\W*[%.]", table.heading(roles[-1]).lower()):
        return 2 * float(tail[1]) - 100  # R heads its limits "2.5 %" and "97.5 %"
    texts = [
        *map(table.heading, roles),
        *table.cells(table.positions[roles[-1]]),
        *table.annotations.values(),
    ]
    levels = {float(a or b) for text in texts for a, b in _LEVEL.findall(fold(text))}
    for position, heading in table.unread.items():
        if re.fullmatch(r"(ci|conf\w*)[\W_]*(percent|level|pct)", fold(heading)):
            found = (
                re.search(r"[5-9]\d?(\.\d+)?", as_text(cell)) for cell in table.cells(position)
            )
            levels |= {float(each[0].ljust(2, "0")) for each in found if each}
    sides = [*texts, *(cell for i in table.unread for cell in table.cells(i)[:1])]
    if len(levels) > 1 or any(
        re.search(r"(one|1)[- ]sided (\d|c)|^(one|1)-sided$", fold(x)) for x in sides
    ):
        cause = "the intervals are one-sided, or of several levels"
        advice = "give the two-sided level of all of them with --confidence, or a standard error"
        raise Doubt(cause, advice, [("confidence", "PERCENT")])
    return levels.pop() if levels else 95

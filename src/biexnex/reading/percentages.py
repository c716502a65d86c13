"""Whether a summary's numbers are counts or rates, and the count behind a rate."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from functools import partial

from biexnex.reading.cells import Cell, Percent, as_text, decimals, fold
from biexnex.reading.doubts import Doubt, choice
from biexnex.reading.headings import RATE, key_of
from biexnex.reading.options import quote
from biexnex.reading.reported import Reported, reported, shows_denominator
from biexnex.reading.table import Column, TrialTable

type Counts = Sequence[int | None]

_PERCENT = r"%(?! ?(ci|conf))|pe?r ?cent|(\b|_)(pct|perc)|prozent|pourcent|porcent"
_UNIT_HEADING = re.compile(
    r".*units?(ofmeasure(ment)?)?|uom|avalu|statistic|(measure|param)(type)?"
)
_IS_PERCENT = re.compile(rf"({_PERCENT})|.*\((%|percent\w*)\)$")
_ALL_ARE_PERCENT = re.compile(
    r"(values|data|figures|numbers) (are |shown |given |in |as )+(perc|%)"
)
_OF_PATIENTS = r"participant|patient|subject|person|count|number|^(n|no|pts)$"
_OTHER_UNIT = re.compile(r"(number of )?(day|week|month|year|event|lesion|cycle|episode)s\b")
_RATES = ("percent", "proportion")
_GIVE_FRACTION = "write the count with its own denominator, as in 8/19"


def read_counts(table: TrialTable, column: Column, role: str, sizes: Counts) -> list[int | None]:
    """Each row's count, however it is printed. `sizes` are the denominators, where known."""
    cells = table.cells(column)
    if re.search(r"% ?[(\[]n(o\.?)?[)\]]", fold(table.heading(column))):
        cells = [re.sub(r"(?<=\d) ?(?=[(\[])", "% ", as_text(cell), count=1) for cell in cells]
    parts = [reported(cell) for cell in cells]
    if shows_denominator(cells):
        counts = table.counts(column, [as_text(part.value) + part.sign for part in parts])
        _check_percentages(table, column, parts, sizes)
        return counts
    converted = partial(_converted, table, column, [part.value for part in parts], sizes)
    if any(part.sign or isinstance(part.value, Percent) for part in parts):
        return converted("percent")
    if (stated := table.options.counted_as(role)) and stated != "without":
        return converted(stated)
    if "other-statistic" in table.options.accept:
        return converted("count")
    if units := _units_in_column(table, role):
        return converted(units)
    cause, units = _units_in_words(table, column, parts)
    if len(units) == 1:
        return converted(units[0])
    fitting = {}
    for unit in units:
        with suppress(Doubt):
            fitting[unit] = converted(unit)
    # What fits no rate may be a count, or a rate among other patients than these.
    is_suspect = list(fitting) == ["count"] and cause.startswith(table.quoted(column))
    if len(set(map(tuple, fitting.values()))) != 1 or is_suspect:
        doubt = choice(cause, f"{role}-as", *(fitting or units), has_likeliest=len(fitting) == 1)
        table.ask("other-statistic", doubt)
    return next(iter(fitting.values()))


def _units_in_column(table: TrialTable, role: str) -> Sequence[str]:
    """Each row's unit, if a column gives it, as in a trial registry's results."""
    for position, heading in table.unread.items():
        texts = [fold(cell) for cell in table.cells(position)]
        is_unit = _UNIT_HEADING.fullmatch(key_of(heading))
        units = list(map(_unit_of, texts))
        if is_unit and (other := next(filter(_OTHER_UNIT.match, texts), None)):
            cause = f"{table.place(position, texts.index(other))}: the unit is {quote(other)}"
            advice = f"choose the rows that count patients with --where, or give --{role}-as count"
            raise Doubt(cause, advice, [("where", f"{heading}!={other}")])
        if rates := sorted(set(units) - {"count"}):
            is_shared = {"toxicity", "efficacy"} <= table.columns.keys()
            if is_shared or not (is_unit or "count" not in units):
                cause = f"column {quote(heading)} may give the unit of {table.quoted(role)}"
                raise choice(cause, f"{role}-as", rates[0], "count")
            return units
    return []


def _unit_of(text: str) -> str:
    if _IS_PERCENT.match(text):
        return "percent"
    return "proportion" if re.match(r"proportion|fraction\b", text) else "count"


def _units_in_words(
    table: TrialTable, column: Column, parts: Sequence[Reported]
) -> tuple[str, Sequence[str]]:
    """The units that the heading, an interval, a title or a footnote allows, and why."""
    heading = table.heading(column)
    has_percent = re.search(_PERCENT, fold(heading))
    if RATE.search(re.sub(r"\d+ ?%", "", heading)):
        return f"{quote(heading)} is a rate", ["percent"] if has_percent else [*_RATES, "count"]
    if has_percent:
        cause = "names a count and a percentage, but its cells hold one number"
        return f"{quote(heading)} {cause}", ["count", "percent"]
    limits = [(part.value, *part.limits) for part in parts if part.limits]
    if limits and all(_number(low) <= _number(x) <= _number(high) for x, low, high in limits):
        return f"the values under {quote(heading)} have intervals", [*_RATES, "count"]
    for number, text in table.annotations.items():
        if _ALL_ARE_PERCENT.search(fold(text)):
            return "", ["percent"]
        if re.search(_PERCENT, re.sub(r"\d ?%", "", fold(text))):
            return f"row {number} speaks of percentages", ["count", "percent"]
    for position, name in table.unread.items():
        is_unit = re.fullmatch("units?(ofmeasure)?|uom", key_of(name))
        for text in map(fold, table.cells(position)):
            is_unknown = is_unit and text and not re.search(_OF_PATIENTS, text)
            if is_unknown or re.search(r"percent|per 100\b|proportion", text):
                return f"column {quote(name)} says {quote(text)}", ["count", *_RATES]
    return "", ["count"]


def _converted(
    table: TrialTable, column: Column, cells: Sequence[Cell], sizes: Counts, unit: Sequence[str]
) -> list[int | None]:
    """The counts that the cells stand for, given one unit for all, or one for each."""
    units = [unit] * len(cells) if isinstance(unit, str) else unit
    rates = {i: cell for i, cell in enumerate(cells) if units[i] in _RATES}
    counts = table.counts(column, ["" if i in rates else cell for i, cell in enumerate(cells)])
    values = table.numbers((column, [rates.get(i, "") for i in range(len(cells))]))[0]
    finest = max(map(decimals, rates.values()), default=0)
    for i, value in enumerate(values):
        if value is None or (size := sizes[i]) == 0:
            continue
        if size is None:
            raise table.layout.ask_for(["patients"])
        scale = size / (1 if units[i] == "proportion" or isinstance(rates[i], Percent) else 100)
        # A last zero may have been dropped, so the column's finest value settles a tie.
        for places in (decimals(rates[i]), finest):
            slack = 0.5 * 10.0**-places * scale + 1e-6
            least = max(0, math.ceil(value * scale - slack))
            most = min(size, math.floor(value * scale + slack))
            if least >= most:
                break
        if least != most:
            fit = f"fits {least} to {most}" if least < most else "is no whole number"
            kind = "percentage" if units[i] == "percent" else units[i]
            cause = f"{quote(as_text(rates[i]))} is a rate, and as a {kind} {fit}"
            raise Doubt(f"{table.place(column, i)}: {cause} of {size} patients", _GIVE_FRACTION)
        counts[i] = least
    for i, (count, size) in enumerate(zip(counts, sizes, strict=True)):
        if count and size is not None and count > size:
            noun = "toxicities" if column == "toxicity" else "responses"
            raise Doubt(
                f"{table.place(column, i)}: {count} {noun} are more than its {size} patients",
                "give the number of patients with an event, and not a number of events. "
                "For percentages, give --efficacy-as percent or --toxicity-as percent",
            )
    return counts


def _check_percentages(
    table: TrialTable, column: Column, parts: Sequence[Reported], sizes: Counts
) -> None:
    """In "8 (40%)", the percentage tells the denominator."""
    for i, (part, size) in enumerate(zip(parts, sizes, strict=True)):
        n = int(part.of) if part.of else size
        if part.percent and n and not is_percentage(part, n):
            cause = f"{table.place(column, i)}: {part.value} of {n} patients is not {part.percent}%"
            table.ask("percent-mismatch", Doubt(cause, _GIVE_FRACTION))


def is_percentage(part: Reported, size: int) -> bool:
    """Whether the printed percentage is the count's among so many, rounded either way."""
    gap = abs(100 * _number(part.value) / size - _number(part.percent))
    return gap < 10.0 ** -decimals(part.percent)


def _number(cell: Cell) -> float:
    text = as_text(cell).replace(",", ".")
    return float(text) if re.fullmatch(r"\d+(\.\d+)?", text) else math.nan

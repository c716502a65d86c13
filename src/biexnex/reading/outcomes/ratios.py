"""Whether estimates are ratios, and their values on the scale on which they are normal."""

import math
import re
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

from biexnex.reading.cells import as_text
from biexnex.reading.doubts import Doubt, choice
from biexnex.reading.headings import key_of, words_of
from biexnex.reading.outcomes.intervals import Interval, confidence_level, number_or_blank
from biexnex.reading.table import TrialTable

_SAYS_RATIO = re.compile(r"^(?!.*(log|\bln)).*(\ba?(hr|or|rr)\b|ratios?\b|relative risk|\bexp\b)")
_NAMES_RATIO = re.compile(
    r"^(?!.*(?i:log|\bln)).*(\b(HR|OR|RR)s?\b|(?i:(hazard|odds|risk|rate) ratio))"
)
_SAYS_DIFFERENCE = re.compile(r"log|\bln|coef|beta|diff|^(yi|te|b)$")
_SAYS_HAZARD = re.compile(r"hazard|\bhaz\b|(log|ln|\ba?)\W*hr\b(?![+-]| status)|exp\W*coef|\bcox")
# Skews, in half widths. A Wald interval has none, and a profile-likelihood interval has some.
_EVEN, _UNEVEN = 0.01, 0.25


class Estimate(NamedTuple):
    """As a row gives it. What the row lacks is NaN or None."""

    value: float
    error: float
    interval: Interval | None


def _descriptions(table: TrialTable) -> list[str]:
    """The titles, footnotes and columns of one value, any of which may say what is estimated."""
    columns = (set(map(as_text, table.cells(i))) - {""} for i in table.unread)
    return [*table.annotations.values(), *(cells.pop() for cells in columns if len(cells) == 1)]


def hazard_heading(table: TrialTable) -> str | None:
    texts = [*table.layout.headings, *_descriptions(table)] if "estimate" in table.columns else []
    return next((text for text in texts if _SAYS_HAZARD.search(words_of(text))), None)


def are_ratios(table: TrialTable, rows: Sequence[Estimate]) -> bool:
    """Their limits or their test statistics show it, even if the heading does not."""
    options, heading = table.options, table.words("estimate")
    if options.exponentiated:
        return options.exponentiated == "yes"
    is_accepted = "other-statistic" in options.accept and any(row.error > 0 for row in rows)
    if _SAYS_RATIO.search(heading) and not is_accepted:
        return True
    if any(row.value < 0 or (row.interval and row.interval.lower < 0) for row in rows):
        return False
    if _tests_logarithm(table, rows):
        return True
    with_limits = [row for row in rows if row.interval and row.interval.lower]
    if with_limits and (shown := _shown_by_limits(with_limits, heading)) is not None:
        return shown
    is_said = any(map(_NAMES_RATIO.search, _descriptions(table)))
    is_said = is_said and not _SAYS_DIFFERENCE.search(heading)
    if not (with_limits or is_said):
        return False
    cause = f"the values under {table.quoted('estimate')} may be ratios, or not"
    raise choice(cause, "exponentiated", "yes", "no", has_likeliest=is_said)


def _shown_by_limits(rows: Sequence[Estimate], heading: str) -> bool | None:
    """A ratio is in the middle of its limits on the logarithmic scale. None if they do not tell."""
    limits = [(row.error, row.interval) for row in rows if row.interval]
    as_given = fmean(interval.skew for _, interval in limits)
    as_ratio = fmean(interval.logarithm().skew for _, interval in limits)
    widths = (interval.logarithm().standard_error(95) / se for se, interval in limits if se)
    errors_fit = not any(abs(width - 1) > 0.25 for width in widths)
    is_difference = _SAYS_DIFFERENCE.search(heading)
    if as_ratio >= as_given / 2:
        return False if as_given < as_ratio / 2 or not errors_fit or is_difference else None
    if errors_fit:
        return True if as_ratio < _UNEVEN / 2 and "diff" not in heading else None
    # A bootstrap's interval is skewed too, but hardly just as a ratio's is.
    return False if as_ratio > _EVEN or is_difference else None


def _tests_logarithm(table: TrialTable, rows: Sequence[Estimate]) -> bool:
    """Whether a column of z is log(estimate) / SE, as broom prints it beside a ratio."""
    for position, heading in table.unread.items():
        if re.fullmatch(r"statistic|[zt](val|value|stat)?", key_of(heading)):
            cells = list(map(number_or_blank, table.cells(position)))
            pairs = zip(table.numbers((position, cells))[0], rows, strict=True)
            known = [(z, x, se) for z, (x, se, _) in pairs if z is not None and x > 0 and se > 0]
            gaps = [abs(math.log(x) / se - z) - 0.05 * abs(z) for z, x, se in known]
            return bool(gaps) and max(gaps) < 0.1
    return False


def on_normal_scale(table: TrialTable, i: int, row: Estimate, is_ratio: bool) -> Estimate:
    """With its standard error, and as a logarithm if it is a ratio."""
    (value, error, interval), place = row, table.place("estimate", i)
    if not is_ratio and (interval is None or not math.isnan(error)):
        return row
    if is_ratio:
        if value <= 0 or (interval and interval.lower < 0):
            advice = "if the estimates are logarithms or differences, give --exponentiated no"
            raise Doubt(f"{place}: a ratio and its limits must be above 0", advice)
        table.note("the estimates are ratios, and their logarithms are analysed")
        value = math.log(value)
        interval = interval.logarithm() if interval and interval.lower else None
    if interval is None:
        if error > 0 and not _has_errors_of_logarithm(table):
            cause = f"{place} is a ratio, and its standard error may be of that or of its logarithm"
            advice = (
                "give its limits, or the logarithm of a ratio with the standard error of that. "
                "If the standard error is the logarithm's, give --exponentiated yes"
            )
            table.ask("other-statistic", Doubt(cause, advice))
        return Estimate(value, error, None)
    level = confidence_level(table)
    implied = interval.standard_error(level)
    # broom prints the standard error of the logarithm, and Stata that of the ratio.
    errors = (error, error / row.value) if is_ratio else (error,)
    stated = min(errors, key=lambda each: abs(each - implied))
    if abs(stated - implied) <= interval.rounding + 0.1 * implied:
        return Estimate(value, stated, interval)
    if interval.skew > _UNEVEN:
        cause = f"{place}: the estimate is far from the middle of its interval"
        table.ask("other-statistic", Doubt(cause, "give its standard error instead"))
    table.note(f"standard errors are from the {level:g}% confidence intervals")
    return Estimate(value, implied, interval)


def _has_errors_of_logarithm(table: TrialTable) -> bool:
    heading = table.heading("se" if "se" in table.columns else "estimate")
    says_log = re.search(r"log|\bln|coef|^(sei|vi|se ?te|std\.error)$", words_of(heading))
    return bool(says_log or table.options.exponentiated)

"""A patient's yes or no, from the ways it is recorded: a flag, a grade or a RECIST category."""

import re
from collections.abc import Iterable

from biexnex.reading.cells import Cell, as_code, as_text, fold

_YES = {"1", "y", "yes", "t", "true", "ja", "oui", "wahr", "vrai", "verdadero"}
_NO = {"0", "n", "no", "f", "false", "nein", "non", "falsch", "faux", "falso"}
TICKS = {"x", "✓", "✔", "+"}  # yes only beside blanks that are said to mean no
NEGATION = re.compile(r"\b(no|not|non|none|never|without|absent|free|nil)\b|\bnon(?=resp|tox)")
_AFFIRMATION = {
    "toxicity": re.compile(
        r"\b(yes|present|any|tox\w*|dlt|s?ae|event|occurred|severe|serious)s?\b"
    ),
    "efficacy": re.compile(r"\b(yes|respon\w+|success|achieved|event)\b"),
}
_UNDER_GRADE = re.compile(r"(<=?|≤) ?(grade ?)?\d|\b0[-–][1-4]")
_OTHERWISE = {"other", "otherwise", "else"}

_SEVERITIES = ("none", "mild", "moderate", "severe", "life-threatening", "fatal")
_GRADES = {"death": 5, "life threatening": 4} | {
    spelling: grade
    for grade, roman in enumerate(("0", "i", "ii", "iii", "iv", "v"))
    for spelling in (str(grade), roman, _SEVERITIES[grade])
}

NOT_EVALUABLE = "NE"
_CATEGORIES = {
    "CR": "cr|completere(sponse|mission)",
    "PR": "pr|partialre(sponse|mission)",
    "uCR": "ucr|unconfirmed(cr|completeresponse)|(cr|completeresponse)unconfirmed",
    "uPR": "upr|unconfirmed(pr|partialresponse)|(pr|partialresponse)unconfirmed",
    "SD": "sd|stable(disease)?",
    "Non-CR/Non-PD": "noncrnonpd|nn",
    "PD": "pd|progressivedisease|(disease)?progression",
    NOT_EVALUABLE: "ne|(not|non|in|un)(evaluable|evaluated|assessable|assessed)",
}


def yes_or_no(cell: Cell) -> bool | None:
    """None if it is neither."""
    code = as_code(cell)
    return code in _YES if code in _YES | _NO else None


def meaning_of(label: str, role: str) -> bool | None:
    """What a code's label, such as "no DLT", says. None if that is not plain."""
    if (plain := yes_or_no(label)) is not None:
        return plain
    text = fold(label)
    if category_of(label):
        return None
    if NEGATION.search(text) or text in _OTHERWISE or _UNDER_GRADE.search(text):
        return False
    is_from_grade = re.search(
        r"(≥|>=?) ?(grade ?)?\d|\d ?(\+|or (more|higher|worse))|\d[-–]5", text
    )
    return True if _AFFIRMATION[role].search(text) or is_from_grade else None


def grade_of(cell: Cell) -> int | None:
    return _GRADES.get(re.sub(r"^(grade|gr|g)\.? ?", "", as_code(cell)))


def category_of(cell: Cell) -> str | None:
    """A RECIST category, under its usual abbreviation."""
    # A mark such as the star of "PR*" is kept: it may say that the response is unconfirmed.
    key = re.sub(r"\((cr|pr|sd|pd|ne)\)$|[\s_/(),-]", "", fold(cell))
    return next((name for name, text in _CATEGORIES.items() if re.fullmatch(text, key)), None)


def categories_in(labels: Iterable[Cell]) -> set[str]:
    return {category_of(label) or as_code(as_text(label)) for label in labels}

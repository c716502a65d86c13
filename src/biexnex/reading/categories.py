"""What a patient's value says: a yes or a no, a CTCAE grade, or a RECIST category."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache

from biexnex.reading.cells import Cell, as_code, fold, is_numeral
from biexnex.reading.headings import NEGATION

_YES = {"1", "y", "yes", "t", "true", "ja", "oui", "si", "sí", "sì", "sim", "tak", "да", "是"}
_YES |= {"wahr", "vrai", "verdadero", "vero", "waar", "verdadeiro"}
_NO = {"0", "n", "no", "f", "false", "nein", "non", "nee", "nej", "não", "nao", "nie", "нет", "否"}
_NO |= {"falsch", "faux", "falso", "onwaar"}
TICKS = {"x", "✓", "✔", "+"}  # yes only beside blanks that are said to mean no

# A label is a yes or a no only if each of its words names the event, negates it, or adds nothing.
_EVENT = {
    "toxicity": r"\w*tox\w*|dlts?|(s|te|tr)?aes?|events?|severe|serious|any",
    "efficacy": r"(non)?respon\w+|success|events?|remission",
}
_PRESENT = r"yes|present|occurred|observed|achieved|experienced"
_FILLER = (
    r"a|an|the|had|has|did|with|of|for|patients?|dose|limiting|adverse|treatment|related|grade"
    r"|objective|overall|tumou?r|clinical|confirmed|reported|at|least|one|or|more|otherwise"
)
_UNDER_GRADE = r"(<=?|≤|below|under) ?(grade ?|g)?\d|\bg?[01][-–][1-4]"
_FROM_GRADE = r"(≥|>=?) ?(grade ?|g)?\d|g?\d ?(\+|or (more|higher|worse))|g?[2-4][-–/][3-5]"

_ROMAN = ("0", "i", "ii", "iii", "iv", "v")
_GRADE = r"(?:grade|gr|g)?\.? ?([0-5]|iv|v|i{1,3})\b"
_SEVERITIES = ("no(ne| tox| ae| adverse)", "mild", "moderate", "severe", "life", "fatal|death")

NOT_EVALUABLE = "NE"
RECIST = {
    "CR": "cr|completere(sponse|mission|sponder)s?",
    "PR": "pr|partialre(sponse|mission|sponder)s?",
    "uCR": "ucr|unconfirmed(cr|completeresponse)|(cr|completeresponse)unconfirmed",
    "uPR": "upr|unconfirmed(pr|partialresponse)|(pr|partialresponse)unconfirmed",
    "SD": "sd|stable(disease)?",
    "Non-CR/Non-PD": "noncrnonpd|nn|noncompleteresponsenonprogressivedisease",
    "PD": "pd|progressivedisease|(disease)?progression",
    NOT_EVALUABLE: "ne|(not|non|in|un)(evaluable|evaluated|assessable|assessed)(for[a-z]+)?",
}


def yes_or_no(cell: Cell) -> bool | None:
    """None if it is neither."""
    code = as_code(cell)
    return code in _YES if code in _YES or code in _NO else None


def meaning_of(label: str, role: str) -> bool | None:
    """What a whole label, such as "no DLT", says. None if that is not plain."""
    text = re.sub(r"^[01] ?[-–=:.)] ?(?=[^\W\d])", "", fold(label))
    if (plain := yes_or_no(text)) is not None:
        return plain
    if text in ("other", "otherwise", "else", "failure"):
        return False
    rest = re.sub(f"{_UNDER_GRADE}|{_FROM_GRADE}", " ", text) if role == "toxicity" else text
    known = re.compile(f"{_EVENT[role]}|{_PRESENT}|{_FILLER}|{NEGATION.pattern}|\\d")
    if not all(map(known.fullmatch, re.findall(r"\w+", rest))):
        return None
    says_event = re.search(rf"\b({_EVENT[role]}|{_PRESENT})\b|{_FROM_GRADE}", text)
    if re.search(_UNDER_GRADE, text):
        return False
    if NEGATION.search(text):
        # "Not reported" negates no event.
        return False if says_event or not re.search(r"\bnot\b", text) else None
    return True if says_event else None


def grades_of(cell: Cell) -> range | None:
    """The CTCAE grades that a value such as "Grade 3 (severe)", "3-4" or "≥3" may stand for."""
    text = as_code(cell)
    if found := re.match(rf"(?:grade ?)?(≥|>=|<)? ?{_GRADE}(?![.,]\d)(.*)", text):
        upper = re.match(rf" ?(?:[-–/]|to|or) ?{_GRADE}", found[3])
        first, last = (
            _ROMAN.index(grade) if grade in _ROMAN else int(grade)
            for grade in (found[2], upper[1] if upper else found[2])
        )
        if found[1] == "<":
            return range(first)
        is_open = found[1] or re.match(r" ?(\+|or (more|higher|worse|above))", found[3])
        if is_open or upper or re.fullmatch(r"|\W+(?!or\b)[^\W\d]\D*", found[3]):
            return range(first, 6 if is_open else last + 1)
    named = [grade for grade, words in enumerate(_SEVERITIES) if re.search(rf"\b({words})", text)]
    is_negated = named != [0] and NEGATION.search(text)
    return range(named[0], named[-1] + 1) if named and not is_negated else None


@lru_cache(maxsize=4096, typed=True)
def category_of(cell: Cell) -> str | None:
    """A RECIST category under its usual abbreviation, from that, its full name, or both."""
    # A mark such as the star of "PR*" is kept: it may say that the response is unconfirmed.
    key = re.sub(r"^\d(?=\W+[a-z])\.?|[\s_/()\[\],:=–-]", "", fold(cell))
    return next((name for name, text in RECIST.items() if re.fullmatch(f"({text})+", key)), None)


def name_of(cell: Cell) -> str:
    """The form in which a user's value is compared with a cell: −9, -9.0 and -9,00 are one."""
    text = as_code(cell).replace("−", "-")
    if not is_numeral(text):
        return category_of(cell) or text
    decimals = re.fullmatch(r"(-?\d+)[.,](\d*?)0*", text)
    return f"{decimals[1]}.{decimals[2]}".removesuffix(".") if decimals else text


def split_names(lists: Iterable[str]) -> list[str]:
    """The values in a flag such as "CR,PR"."""
    return [name.strip() for text in lists for name in text.split(",")]


def names_in(lists: Sequence[str]) -> set[str]:
    """In the form in which they are compared. A comma may also be part of a value."""
    return {name_of(name.strip()) for name in (*lists, *split_names(lists))}

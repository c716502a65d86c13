"""What a column's codes stand for, where its heading says: "Arm (0=drug, 1=usual care)"."""

import re

from biexnex.reading.cells import as_code

type Coding = dict[str, str]  # a code, in the form of `as_code`, to its label

_NUMBER = r"(?<![\w.<>≤≥])-?\d+"
_LETTER = r"(?<!\w)[A-Za-z](?=\s*[=:]\s*[^\W\d])"
_LABEL = r"[^=:,;/|()\[\]]+?"
_END = r"\s*(?:[,;/|)\]]|$)"
_CODE_FIRST = re.compile(
    rf"({_NUMBER}|{_LETTER})\s*(?:[-=]>|[=:→]| for | if )\s*"
    rf"({_LABEL})(?={_END}|\s(?:-?\d+|\w)\s*[=:])"
)
_CODE_LAST = re.compile(rf"([^\W\d](?:{_LABEL})?)\s*=\s*(-?\d+)(?=\s|{_END})")
_LOOSE = re.compile(rf"({_NUMBER})[\s–-]+([^\W\d](?:{_LABEL})?)(?={_END}|\s\d)")
_LOOSE_LAST = re.compile(rf"([^\W\d](?:{_LABEL})?)\s*[\s:(–-]\s*(\d)\)?(?={_END})")
_SLASHED = re.compile(rf"(-?\d+)/(-?\d+)\s*[=:]\s*({_LABEL})/({_LABEL})(?={_END})")
_SLASHED_LAST = re.compile(rf"({_LABEL})/({_LABEL})\s*[=:]\s*(-?\d+)/(-?\d+)")


def coding_in(heading: str) -> Coding:
    heading = heading[:500]
    if slashed := _SLASHED.search(heading):
        pairs = [slashed.group(1, 3), slashed.group(2, 4)]
    elif slashed := _SLASHED_LAST.search(heading):
        pairs = [slashed.group(3, 1), slashed.group(4, 2)]
    else:
        loose = _LOOSE.findall(heading), [pair[::-1] for pair in _LOOSE_LAST.findall(heading)]
        pairs = (
            _CODE_FIRST.findall(heading)
            or [pair[::-1] for pair in _CODE_LAST.findall(heading)]
            or next((found for found in loose if len(found) > 1), [])  # "1-year" is no coding
        )
    return {as_code(code): label.strip() for code, label in pairs}


def without_coding(heading: str) -> str:
    """The heading up to a coding that is not in brackets."""
    return re.sub(r"[\s,:;]+-?\d+\s*=[^()\[\]]*$", "", heading)

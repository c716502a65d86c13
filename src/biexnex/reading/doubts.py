"""What a file leaves in doubt, and the flags that settle it."""

import shlex
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from biexnex.support.errors import InputError

# A flag without its dashes, and its value if it takes one.
type Flag = tuple[str, str] | tuple[str]
# In the command to copy, these stand for answers that the file does not suggest.
PLACEHOLDERS = {
    "G",
    "HEADING",
    "LABEL",
    "LABELS",
    "LEVEL",
    "MARK",
    "NAME",
    "PERCENT",
    "VALUE",
    "WHICH",
}


@dataclass(eq=False)
class Doubt(InputError):
    """Why a file cannot be read as it stands."""

    cause: str  # with its place
    advice: str = ""
    flags: Sequence[Flag] = ()  # the likelier answer, or a placeholder if none is
    readings: Sequence[Sequence[Flag]] = ()  # answers whose counts are shown side by side
    assumed: Sequence[Flag] = ()  # an answer that only serves to find the doubts behind this one

    def __str__(self) -> str:
        return f"{self.cause}; {self.advice}" if self.advice else self.cause


class DoubtError(InputError):
    """Every doubt that was found in one file."""

    def __init__(self, *doubts: Doubt, source: str = "") -> None:
        super().__init__(*doubts)
        self.doubts, self.source = doubts, source

    def __str__(self) -> str:
        place = f"{self.source}: " if self.source else ""
        if len(self.doubts) == 1:
            return f"{place}{self.doubts[0]}"
        listed = (f"{number}. {doubt}" for number, doubt in enumerate(self.doubts, 1))
        return "\n".join([f"{place}there are {len(self.doubts)} doubts.", *listed])


def as_doubt(error: ValueError) -> Doubt:
    """Without its traceback, which would keep a large table in memory while it is read again."""
    return error.with_traceback(None) if isinstance(error, Doubt) else Doubt(str(error))


def as_arguments(flags: Iterable[Flag]) -> list[str]:
    arguments = []
    for name, *value in flags:
        is_joined = value and value[0].startswith("-")
        arguments += [f"--{name}={value[0]}"] if is_joined else [f"--{name}", *value]
    return arguments


def spelt(flags: Iterable[Flag]) -> str:
    """Flags as they can be pasted into a shell."""
    return shlex.join(as_arguments(flags))


def flag(name: str, value: str) -> str:
    return spelt([(name, value)])


def settled_by(cause: str, advice: str, name: str, value: str) -> Doubt:
    """A doubt whose advice ends with the one flag that is likely to settle it."""
    return Doubt(cause, f"{advice} {flag(name, value)}", [(name, value)])


def choice(cause: str, name: str, *values: str, has_likeliest: bool = True) -> Doubt:
    """A doubt between some values of one flag, the likeliest first."""
    advice = f"say which with {' or '.join(flag(name, value) for value in values)}"
    flags = [(name, values[0] if has_likeliest else "WHICH")]
    return Doubt(cause, advice, flags, [[(name, value)] for value in values])


def ask_for_grade(cause: str, advice: str) -> Doubt:
    return Doubt(cause, advice, [("toxicity-grade", "G")], assumed=[("toxicity-grade", "3")])


def direction_of_hazard(heading: str) -> Doubt:
    """Most hazards are of a harm, for which the default would reverse every decision."""
    return Doubt(
        f"{heading!r} says that the estimate is of a hazard ratio",
        "give --lower-is-better if its event is a harm, such as death, or --higher-is-better "
        "if it is a benefit",
        [("lower-is-better",)],
    )

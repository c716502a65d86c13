"""What a file leaves in doubt, and the flags that settle it."""

import shlex
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from biexnex.support.errors import InputError

# A flag without its dashes, and its value if it takes one.
type Flag = tuple[str, str] | tuple[str]


class Doubt(NamedTuple):
    """`flags` give the likelier answer. Where there is none, a value is a placeholder."""

    cause: str  # with its place
    advice: str = ""
    flags: Sequence[Flag] = ()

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


def as_arguments(flags: Iterable[Flag]) -> list[str]:
    arguments = []
    for name, *value in flags:
        is_joined = value and value[0].startswith("-")
        arguments += [f"--{name}={value[0]}"] if is_joined else [f"--{name}", *value]
    return arguments


def spelt(*flags: Flag) -> str:
    """Flags as they can be pasted into a shell."""
    return shlex.join(as_arguments(flags))


def direction_of_hazard(heading: str) -> Doubt:
    """Most hazards are of a harm, for which the default would reverse every decision."""
    return Doubt(
        f"{heading!r} says that the estimate is of a hazard ratio",
        "give --lower-is-better if its event is a harm, such as death, or --higher-is-better "
        "if it is a benefit",
        [("lower-is-better",)],
    )

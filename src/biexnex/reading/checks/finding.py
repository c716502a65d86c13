"""What a check gives. One that finds nothing gives None."""

from typing import NamedTuple


class Finding(NamedTuple):
    cause: str  # with its place
    advice: str = ""

    def __str__(self) -> str:
        return f"{self.cause}; {self.advice}" if self.advice else self.cause

"""Sentences, tables and pictures that show alike in Jupyter and on a rendered page."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure

from biexnex.figures import style
from biexnex.notebooks import markup


@dataclass(frozen=True)
class Picture:
    """A figure, or the path of a PNG that the run drew, with its caption."""

    image: Figure | Path
    caption: str

    def _repr_png_(self) -> tuple[bytes, dict[str, Any]]:
        # A page links a file of the run rather than keeping a second copy of it.
        if isinstance(self.image, Path):
            return self.image.read_bytes(), {"alt": self.caption, "file": str(self.image)}
        return style.render(self.image, "png"), {"alt": self.caption}

    def __repr__(self) -> str:
        return self.caption


def show(*things: str | pd.DataFrame | Picture) -> None:
    """Show each in turn. A string is a paragraph of plain text."""
    for thing in things:
        if isinstance(thing, str):
            display({"text/markdown": markup.paragraph(thing)}, raw=True)
        else:
            display(thing)

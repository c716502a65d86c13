"""Run a Jupytext notebook and write down its prose, code and outputs as Markdown.

The cells run in this process, in an IPython shell: no kernel has to be installed, no port is
opened, and a killed job leaves nothing running.
"""

import os
import sys
from base64 import b64decode
from collections.abc import Iterator, Set
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import quote

import jupytext
import matplotlib
import pandas as pd
from IPython.core.interactiveshell import InteractiveShell
from IPython.core.pylabtools import select_figure_formats
from IPython.display import display
from IPython.utils.capture import RichOutput, capture_output
from traitlets.config import Config

from biexnex.documents.notebooks import markup


def execute(notebook: Path, pages: Path, traits: Set[str] = frozenset()) -> str:
    """The notebook as Markdown for the folder `pages`, where its new images are saved.

    A cell with tags is left out unless all of them are among `traits`.
    """
    blocks = []
    with _shell() as shell:
        for number, cell in enumerate(jupytext.read(notebook, fmt="py:percent").cells, 1):
            if not traits >= set(cell.metadata.get("tags", ())):
                continue
            if cell.cell_type == "markdown":
                blocks.append(cell.source)
                continue
            blocks.append(f"```python\n{cell.source}\n```")
            # Standard error is left alone: warnings and progress bars belong in the job's log.
            with capture_output(stderr=False) as captured:
                result = shell.run_cell(cell.source)
            if error := result.error_before_exec or shell.failure:
                raise RuntimeError(f"{notebook.name}, cell {number}:\n{cell.source}") from error
            if captured.stdout.strip():
                blocks.append(_verbatim(captured.stdout))
            for place, output in enumerate(captured.outputs, 1):
                image = pages / "images" / f"{notebook.stem}-{number}-{place}.png"
                blocks.append(_as_markdown(output, image, pages))
    return "\n\n".join(blocks) + "\n"


class _Shell(InteractiveShell):
    """Keeps any error, also one in drawing an output, which IPython would print and pass over."""

    failure: BaseException | None = None

    def enable_gui(self, gui: object = None) -> None:
        """Inline figures need no event loop."""

    def showtraceback(self, *_arguments: object, **_options: object) -> None:
        self.failure = self.failure or sys.exception()


def _show_last_value(value: object) -> None:
    if value is not None:
        display(value)


@contextmanager
def _shell() -> Iterator[_Shell]:
    with TemporaryDirectory() as profile:
        config = Config(HistoryManager={"enabled": False})
        shell = _Shell.instance(config=config, ipython_dir=profile)
        shell.display_trap.hook = _show_last_value
        shell.enable_matplotlib("inline")
        select_figure_formats(shell, {"png"})  # the inline backend tells only its first shell
        formatters = shell.display_formatter
        assert formatters is not None
        formatters.active_types = ["text/plain", "text/markdown", "image/png"]
        formatters.formatters["text/markdown"].for_type(pd.DataFrame, markup.table)
        try:
            with matplotlib.rc_context():
                yield shell
        finally:
            shell.cleanup()
            _Shell.clear_instance()


def _as_markdown(output: RichOutput, image: Path, pages: Path) -> str:
    if "text/markdown" in output.data:
        return str(output.data["text/markdown"])
    if "image/png" not in output.data:
        return _verbatim(output.data["text/plain"])
    details = output.metadata.get("image/png", {})
    if "file" in details:
        image = Path(details["file"])
    else:
        png = output.data["image/png"]
        image.parent.mkdir(parents=True, exist_ok=True)
        image.write_bytes(b64decode(png) if isinstance(png, str) else png)
    link = quote(os.path.relpath(image, pages))
    caption = markup.escape(details.get("alt", ""))
    return f"![Figure]({link})" + (f"\n<br><small>{caption}</small>" if caption else "")


def _verbatim(text: str) -> str:
    fence = "`" * max(3, text.count("`") + 1)
    return f"{fence}text\n{text.rstrip()}\n{fence}"

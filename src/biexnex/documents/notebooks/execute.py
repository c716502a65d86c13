"""Run notebooks in a Jupyter kernel, and write down their prose, code and outputs as Markdown."""

import os
import sys
from base64 import b64decode
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir
from urllib.parse import quote

from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_notebook

from biexnex.documents.notebooks import markup

# Runs before each notebook. They share one kernel, so that the libraries are imported once.
_SET_UP = """\
%reset -f
%colors nocolor
from biexnex.documents.notebooks.markup import table as _table
get_ipython().display_formatter.formatters["text/markdown"].for_type("pandas.DataFrame", _table)
"""
_LONGEST_FOLDER = 70  # a socket's path may have about 100 bytes


def execute(notebooks: Sequence[Sequence[NotebookNode]], variables: dict[str, str]) -> None:
    """Give each cell its outputs or its error. `variables` join the kernel's environment."""
    whole = new_notebook()
    whole.cells = [cell for own in notebooks for cell in (new_code_cell(_SET_UP), *own)]
    with TemporaryDirectory(dir="/tmp" if len(gettempdir()) > _LONGEST_FOLDER else None) as private:
        # This interpreter, whichever kernels the user has installed, and no port on the network.
        kernel = AsyncKernelManager(
            kernel_spec_manager=KernelSpecManager(kernel_dirs=[]),
            transport="ipc",
            connection_file=f"{private}/kernel.json",
        )
        client = NotebookClient(
            whole, kernel, coalesce_streams=True, allow_errors=True, shutdown_kernel="immediate"
        )
        environment = os.environ | variables | {"IPYTHONDIR": private}
        # Cell by cell, since `client.execute` turns Ctrl-C into an error with a traceback.
        with client.setup_kernel(cleanup_kc=True, env=environment):
            for index, cell in enumerate(whole.cells):
                client.execute_cell(cell, index)


def as_markdown(cells: Sequence[NotebookNode], name: str, pages: Path) -> str:
    """An executed notebook as a page in the folder `pages`, where its new images are saved."""
    blocks = []
    for number, cell in enumerate(cells, 1):
        if cell.cell_type == "markdown":
            blocks.append(cell.source)
            continue
        blocks.append(f"```python\n{cell.source}\n```")
        for place, output in enumerate(cell.outputs, 1):
            if output.output_type == "error":
                raise RuntimeError("\n".join([f"{name}.py:", cell.source, *output.traceback]))
            if output.get("name") == "stderr":  # warnings and progress belong in the job's log
                sys.stderr.write(output.text)
            else:
                blocks.append(_shown(output, pages / "images" / f"{name}-{number}-{place}.png"))
    return "\n\n".join(blocks) + "\n"


def _shown(output: NotebookNode, image: Path) -> str:
    if output.output_type == "stream":
        return _verbatim(output.text)
    if "text/markdown" in output.data:
        return str(output.data["text/markdown"])
    if "image/png" not in output.data:
        return _verbatim(output.data["text/plain"])
    details = output.metadata.get("image/png", {})
    if "file" not in details:
        image.parent.mkdir(parents=True, exist_ok=True)
        image.write_bytes(b64decode(output.data["image/png"]))
    link = quote(os.path.relpath(details.get("file", image), image.parents[1]))
    caption = markup.escape(details.get("alt", ""))
    return f"![Figure]({link})" + (f"\n<br><small>{caption}</small>" if caption else "")


def _verbatim(text: str) -> str:
    fence = "`" * max(3, text.count("`") + 1)
    return f"{fence}text\n{text.rstrip()}\n{fence}"

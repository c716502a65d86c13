"""Follow a page of the manual as its reader would. The words after a fence say what a block is.

- `sh` and `python` are run, in order. A slow command is marked `console`, and is not.
- `LANGUAGE title=NAME` is saved under that name.
- `text output` must be part of what the last block printed, but for white space.
"""

import io
import shlex
import subprocess
from contextlib import chdir, redirect_stdout
from pathlib import Path

from markdown_it import MarkdownIt

SECONDS_PER_BLOCK = 600


def blocks_of(page):
    """The words after the fence, the line number and the text of each block."""
    tokens = MarkdownIt().parse(page.read_text(encoding="utf-8"))
    return [
        (token.info.split(), token.map[0] + 1, token.content)
        for token in tokens
        if token.type == "fence" and token.info.strip()
    ]


def has_commands(page):
    return any(words[0] in ("sh", "python") for words, _, _ in blocks_of(page))


def follow(page, folder, environment):
    """Start in `folder`, and give the folder in which the reader ends."""
    namespace, printed, record = {"__name__": "__main__"}, "", folder / ".directory"
    for (language, *words), line, text in blocks_of(page):
        place = f"{page.name}, line {line}"
        if words and words[0].startswith("title="):
            (folder / words[0].removeprefix("title=")).write_text(text, encoding="utf-8")
        elif words == ["output"]:
            assert " ".join(text.split()) in " ".join(printed.split()), f"{place}:\n{printed}"
        elif language == "python":
            with chdir(folder), redirect_stdout(io.StringIO()) as output:
                # Blank lines make a traceback give the line of the page.
                exec(compile("\n" * line + text, str(page), "exec"), namespace)
            printed = output.getvalue()
        elif language == "sh":
            # A `cd` holds for the blocks after it, as it would in the reader's terminal.
            done = subprocess.run(
                ["bash", "-eo", "pipefail", "-c", f"{text}\npwd > {shlex.quote(str(record))}"],
                cwd=folder,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                text=True,
                timeout=SECONDS_PER_BLOCK,
            )
            assert done.returncode == 0, f"{place}:\n{text}\n{done.stdout}"
            printed, folder = done.stdout, Path(record.read_text().rstrip("\n"))
    return folder

"""Write executed notebooks twice: as HTML for a browser with no network, and for a git host."""

import re
from collections.abc import Sequence, Set
from pathlib import Path
from typing import Any, NamedTuple

import jupytext
from jinja2 import Environment, PackageLoader, StrictUndefined, select_autoescape
from latex2mathml.converter import convert
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from nbformat import NotebookNode
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from biexnex.documents.notebooks import RESULTS_VARIABLE, markup
from biexnex.documents.notebooks.execute import as_markdown, execute
from biexnex.documents.notebooks.tags import tags_of
from biexnex.figures.catalogue import few_replicates_note
from biexnex.store.stored import StoredResults
from biexnex.support.output import write_text

_CODE_OR_FORMULA = re.compile(
    r"^(?P<fence>`{3,}).*?^(?P=fence)$|\\.|`[^`\n]+`"
    r"|^\$\$\n(?P<block>.+?)\n\$\$$|\$(?P<inline>[^$\n]+)\$",
    re.DOTALL | re.MULTILINE,
)


class Chapter(NamedTuple):
    name: str
    title: str
    question: str
    cells: list[NotebookNode]

    @property
    def reads_the_run(self) -> bool:
        return any("results_folder()" in cell.source for cell in self.cells)


def read_chapter(notebook: Path, tags: Set[str]) -> Chapter:
    """A notebook opens with a heading and a question. A cell stays if its tags are among `tags`."""
    cells = jupytext.read(notebook, fmt="py:percent").cells
    heading, question, *_ = cells[0].source.split("\n\n")
    kept = [cell for cell in cells if tags >= set(cell.metadata.get("tags", ()))]
    return Chapter(notebook.stem, heading.removeprefix("# "), " ".join(question.split()), kept)


def write_pages(results: StoredResults, notebooks: Sequence[Path]) -> None:
    """Execute the notebooks on a run, and write their pages and an index."""
    study, folder = results.study, results.folder / "notebooks"
    chapters = [read_chapter(notebook, tags_of(study)) for notebook in notebooks]
    execute([chapter.cells for chapter in chapters], {RESULTS_VARIABLE: str(results.folder)})

    templates = Environment(
        loader=PackageLoader(__package__),
        autoescape=select_autoescape(),
        undefined=StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    templates.filters |= {"text": markup.escape, "paragraph": markup.paragraph}
    templates.globals |= {
        "study": study,
        "chapters": chapters,
        "caution": few_replicates_note(study),
    }
    bodies = [as_markdown(chapter.cells, chapter.name, folder) for chapter in chapters]
    for suffix, index, converted in (("html", "index", to_html), ("md", "README", to_git_host)):
        page = templates.get_template(f"page.{suffix}")
        contents = templates.get_template("index.md").render(suffix=suffix)
        write_text(
            folder / f"{index}.{suffix}", page.render(body=converted(contents), chapter=None)
        )
        for place, (chapter, body) in enumerate(zip(chapters, bodies, strict=True)):
            text = page.render(body=converted(body), chapter=chapter, place=place)
            write_text(folder / f"{chapter.name}.{suffix}", text)


def to_html(markdown: str) -> str:
    """HTML with its formulas as MathML, which a browser sets without any script."""
    parser = MarkdownIt("commonmark", {"highlight": _highlight}).enable("table")
    parser.use(dollarmath_plugin, allow_labels=False, renderer=_mathml)
    return str(parser.render(markdown))


def to_git_host(markdown: str) -> str:
    """Formulas in the code-quoted form, in which GitHub and GitLab keep `_` and `\\` intact."""

    def quote(found: re.Match[str]) -> str:
        if found["block"]:
            return f"```math\n{found['block']}\n```"
        return f"$`{found['inline']}`$" if found["inline"] else found[0]

    return _CODE_OR_FORMULA.sub(quote, markdown)


def _mathml(latex: str, options: dict[str, Any]) -> str:
    return str(convert(latex, display="block" if options["display_mode"] else "inline"))


def _highlight(code: str, language: str, _attributes: str) -> str:
    if language != "python":
        return ""
    return str(highlight(code, PythonLexer(), HtmlFormatter(nowrap=True)))

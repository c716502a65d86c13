"""Write executed notebooks twice: as HTML for a browser with no network, and for a git host."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from jinja2 import Environment, PackageLoader, StrictUndefined, select_autoescape
from latex2mathml.converter import convert
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from biexnex.documents.notebooks import markup

_CODE_OR_FORMULA = re.compile(
    r"^(?P<fence>`{3,}).*?^(?P=fence)$|\\.|`[^`\n]+`"
    r"|^\$\$\n(?P<block>.+?)\n\$\$$|\$(?P<inline>[^$\n]+)\$",
    re.DOTALL | re.MULTILINE,
)


@dataclass(frozen=True)
class Chapter:
    """A notebook's place in the index: it opens with a heading, and then the question it asks."""

    name: str
    title: str
    question: str

    @classmethod
    def read(cls, notebook: Path) -> Self:
        source = notebook.read_text(encoding="utf-8")
        opening = re.search(r"^# # (.+)\n#\n((?:# .+\n)+)", source, re.MULTILINE)
        if opening is None:
            raise ValueError(f"{notebook.name} must open with a heading and a paragraph")
        question = " ".join(line.removeprefix("# ") for line in opening[2].splitlines())
        return cls(notebook.stem, opening[1], question)


@dataclass(frozen=True)
class Site:
    """The pages of one study. `caution` is shown at the top of each."""

    folder: Path
    study: str
    chapters: Sequence[Chapter]
    caution: str = ""

    def write_chapter(self, chapter: Chapter, body: str) -> None:
        place = self.chapters.index(chapter)
        context = {
            "chapter": chapter,
            "previous": self.chapters[place - 1] if place else None,
            "next": next(iter(self.chapters[place + 1 :]), None),
        }
        self._write(f"{chapter.name}.html", "page.html", body=to_html(body), **context)
        self._write(f"{chapter.name}.md", "page.md", body=to_git_host(body), **context)

    def write_index(self, **context: Any) -> None:
        place = dict.fromkeys(("chapter", "previous", "next"))
        body = self._render("index.md", suffix="html", **context)
        self._write("index.html", "page.html", body=to_html(body), **place)
        body = self._render("index.md", suffix="md", **context)
        self._write("README.md", "page.md", body=to_git_host(body), **place)

    def _write(self, file: str, template: str, **context: Any) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        (self.folder / file).write_text(self._render(template, **context), encoding="utf-8")

    def _render(self, template: str, **context: Any) -> str:
        environment = Environment(
            loader=PackageLoader(__package__),
            autoescape=select_autoescape(),
            undefined=StrictUndefined,
            trim_blocks=True,
            keep_trailing_newline=True,
        )
        environment.filters |= {"text": markup.escape, "paragraph": markup.paragraph}
        return environment.get_template(template).render(site=self, **context)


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

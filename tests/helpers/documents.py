"""Checks on rendered pages: HTML, and Markdown as a git host would show it."""

import os
import re
import shutil
import subprocess
import sys
from collections import Counter
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit

import docx
import pytest
from markdown_it import MarkdownIt
from matplotlib.figure import Figure

from biexnex.documents.manuscript.typeset import typeset
from biexnex.figures import catalogue, style
from biexnex.replication.audit.compare import COLUMNS
from biexnex.resources import SHARE
from biexnex.stages.tables import manifest
from biexnex.support.output import write_csv

NOTEBOOKS = sorted(path.stem for path in (SHARE / "notebooks").glob("*.py"))


class Page(HTMLParser):
    """A page's elements, links, and its text outside code and formulas."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.sources, self.prose = Counter(), [], [], ""
        self._hidden = 0
        self.feed(html)

    @classmethod
    def read(cls, path):
        text = path.read_text(encoding="utf-8")
        return cls(MarkdownIt().enable("table").render(text) if path.suffix == ".md" else text)

    def handle_starttag(self, tag, attrs):
        self.tags[tag] += 1
        self._hidden += tag in ("code", "math", "style")
        self.links += [value for name, value in attrs if name == "href"]
        self.sources += [value for name, value in attrs if name == "src"]

    def handle_endtag(self, tag):
        self._hidden -= tag in ("code", "math", "style")

    def handle_data(self, data):
        if not self._hidden:
            self.prose += data


def headings(path):
    """The anchors that GitHub gives to a Markdown file's headings."""
    tokens = MarkdownIt().parse(path.read_text(encoding="utf-8"))
    titles = [tokens[n + 1] for n, token in enumerate(tokens) if token.type == "heading_open"]
    words = ("".join(part.content for part in title.children).lower() for title in titles)
    return {re.sub(r"[^\w\- ]", "", text).replace(" ", "-") for text in words}


def broken_links(path):
    """The relative links and images of a page that lead nowhere."""
    page, broken = Page.read(path), []
    for link in page.links + page.sources:
        parts = urlsplit(link)
        if parts.scheme:
            continue
        target = path.parent / unquote(parts.path) if parts.path else path
        if not target.exists() or (
            parts.fragment
            and target.suffix == ".md"
            and unquote(parts.fragment) not in headings(target)
        ):
            broken.append(link)
    return broken


def check_notebooks(results):
    """Assert that a run's notebooks are whole, work offline, and show nothing they should not."""
    results = Path(results).resolve()
    folder = results / "notebooks"
    assert len(NOTEBOOKS) == 9
    for suffix, index in ((".html", "index.html"), (".md", "README.md")):
        names = [name + suffix for name in NOTEBOOKS]
        assert set(names) <= set(Page.read(folder / index).links)
        for name in [index, *names]:
            path = folder / name
            page, text = Page.read(path), path.read_text(encoding="utf-8")
            assert broken_links(path) == [], name
            assert not any(urlsplit(source).scheme for source in page.sources), name
            assert not page.tags["script"] and not page.tags["link"], name
            assert not re.search(r"\\[a-zA-Z]{2,}", page.prose), f"raw formula in {name}"
            assert not re.search(r"Warning\b|Traceback|it/s|━|█| at 0x", text), name
            for machine_path in (results.parents[1], Path(sys.prefix), SHARE):
                assert str(machine_path) not in text, name
            if name != index:
                assert page.sources, f"no picture in {name}"
                assert index in page.links
                assert suffix == ".md" or page.tags["math"], f"no formula in {name}"


def pdf_text(path, pages=1000):
    if not shutil.which("pdftotext"):
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("needs pdftotext")
    command = ["pdftotext", "-layout", "-l", str(pages), path, "-"]
    done = subprocess.run(command, capture_output=True, check=True)
    return " ".join(done.stdout.decode().replace("\N{ZERO WIDTH SPACE}", "").split())


def report_of(results, path, audit=()):
    """The PDF's text. The figures have tests of their own, so blank ones stand in for them."""
    folder = results.folder
    blank = style.render(Figure(figsize=(7, 2)), "pdf")
    (folder / "figures").mkdir(exist_ok=True)
    for name in ["audit", *(spec.name for spec in catalogue.figures_of(results.study))]:
        (folder / "figures" / f"{name}.pdf").write_bytes(blank)
    write_csv(results.table_path("audit"), audit, COLUMNS)
    manifest(folder / "manifest.json", folder / "study.json")
    typeset(results, path)
    text = pdf_text(path)
    assert not re.search(r"\bnan\b", text)
    assert str(folder) not in text
    return text


def protocol_text(path):
    return "\n".join(paragraph.text for paragraph in docx.Document(path).paragraphs)

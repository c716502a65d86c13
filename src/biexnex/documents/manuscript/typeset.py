"""Compile manuscript/*.typ with one run's content. Users' text reaches Typst only as JSON."""

import json
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import typst

from biexnex.documents.manuscript.content import content_of
from biexnex.figures import style
from biexnex.resources import SHARE
from biexnex.store.stored import StoredResults
from biexnex.support.output import atomic


def typeset(results: StoredResults, report: Path) -> None:
    """The replication report if the study asks for claims, or else a simulation report."""
    template = "replication.typ" if results.study.claims else "simulation.typ"
    content = _legible(content_of(results)) | {"fonts": style.families()}
    # Typst reads only below one root, and the templates may be in a read-only installation.
    with TemporaryDirectory() as scratch:
        root = Path(scratch)
        for source in (SHARE / "manuscript").glob("*.typ"):
            shutil.copyfile(source, root / source.name)
        drawn = [figure["name"] for figure in content["figures"]]
        for name in [*drawn, "audit"] if content["computation"]["audit"] else drawn:
            shutil.copyfile(results.folder / "figures" / f"{name}.pdf", root / f"{name}.pdf")
        (root / "content.json").write_text(json.dumps(content, allow_nan=False), encoding="utf-8")
        fonts = typst.Fonts(include_system_fonts=False, font_paths=style.font_folders())
        compiler = typst.Compiler(root / template, root=root, font_paths=fonts)
        with atomic(report) as unfinished:
            compiler.compile(output=unfinished, format="pdf", pdf_tags=False)


def _legible(content: Any) -> Any:
    if isinstance(content, dict):
        return {key: _legible(value) for key, value in content.items()}
    if isinstance(content, list | tuple):
        return [_legible(value) for value in content]
    return style.legible(content) if isinstance(content, str) else content

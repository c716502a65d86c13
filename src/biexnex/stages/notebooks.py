"""Execute the notebooks on a run, and write their pages and index."""

import os
from pathlib import Path

from biexnex.documents.notebooks.execute import execute
from biexnex.documents.notebooks.helpers import RESULTS_VARIABLE, traits
from biexnex.documents.notebooks.pages import Chapter, Site
from biexnex.figures.catalogue import few_replicates_note
from biexnex.store.stored import StoredResults


def main(folder: str, *notebooks: str) -> None:
    study, sources = StoredResults(folder).study, [Path(notebook) for notebook in notebooks]
    chapters = [Chapter.read(source) for source in sources]
    site = Site(Path(folder) / "notebooks", study.name, chapters, few_replicates_note(study))
    os.environ[RESULTS_VARIABLE] = folder
    for chapter, source in zip(chapters, sources, strict=True):
        site.write_chapter(chapter, execute(source, site.folder, traits(study)))
    site.write_index(study=study)

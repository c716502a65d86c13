"""The jobs that write what people read. Each imports its own libraries, as these load slowly."""

from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from biexnex.store.stored import StoredResults
from biexnex.support.output import write_text


def figures(folder: str, processes: str = "1") -> None:
    """Draw all of a run's figures, in one job: importing Matplotlib costs more than one."""
    from biexnex.figures.draw import draw_all

    with ProcessPoolExecutor(int(processes)) as pool:
        each = map if processes == "1" else pool.map
        draw_all(StoredResults(folder), Path(folder) / "figures", each)


def report(folder: str, output: str) -> None:
    from biexnex.documents.manuscript.typeset import typeset

    typeset(StoredResults(folder), Path(output))


def notebooks(folder: str, *sources: str) -> None:
    from biexnex.documents.notebooks.pages import write_pages

    write_pages(StoredResults(folder), [Path(source) for source in sources])


def design_model(folder: str, output: str) -> None:
    """Write the name of the one design's model, or nothing if no design holds the limits."""
    design = StoredResults(folder).choice.design
    write_text(output, design.model.name if design else "")


def design_file(folder: str, output: str) -> None:
    StoredResults(folder).design_file.write(output)


def protocol(folder: str, output: str) -> None:
    from biexnex.documents.protocol.document import write_protocol

    write_protocol(StoredResults(folder), Path(output))

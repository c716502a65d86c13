"""Write one of the files of a run's one design."""

from pathlib import Path

from biexnex.store.stored import StoredResults
from biexnex.support.output import write_text


def main(folder: str, kind: str, output: str) -> None:
    results = StoredResults(Path(folder))
    if kind == "model":
        design = results.choice.design
        write_text(output, design.model.name if design else "")
    elif kind == "file":
        results.design_file.write(output)
    else:
        from biexnex.documents.protocol.document import write_protocol

        write_protocol(results, Path(output))

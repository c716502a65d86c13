"""For tests that run the study of `tiny_results` again, in another way, and compare."""

import sys

from helpers.workflow import ROOT, TINY_STUDY


def prepare(folder, study=TINY_STUDY):
    """Put the study into a new folder, and give the command that makes its tables there."""
    folder.mkdir()
    (folder / "study.yaml").write_text(study)
    where = ["--snakefile", ROOT / "Snakefile", "--config", "study=study.yaml"]
    return [sys.executable, "-m", "snakemake", "tables", *where]


def tables(results):
    found = {path.name: path.read_bytes() for path in (results / "tables").iterdir()}
    assert "go_rates.csv" in found
    return found

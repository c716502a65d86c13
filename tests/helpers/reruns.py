"""For tests that run the study of `tiny_results` again, in another way, and compare."""

import sys

from helpers.workflow import ROOT, TINY_STUDY


def prepare(folder, study=TINY_STUDY, target="tables"):
    """Put the study into a new folder, and give the command that makes the target there."""
    folder.mkdir()
    (folder / "study.yaml").write_text(study)
    where = ["--snakefile", ROOT / "Snakefile", "--config", "study=study.yaml"]
    return [sys.executable, "-m", "snakemake", target, *where]


def tables(results):
    found = {path.name: path.read_bytes() for path in (results / "tables").iterdir()}
    assert "go_rates.csv" in found
    return found

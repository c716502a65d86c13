"""Record what made a run's tables."""

import json
from pathlib import Path

from biexnex.support.output import write_text
from biexnex.support.provenance import build_manifest


def main(output: str, study_json: str, *tables: str) -> None:
    study = json.loads(Path(study_json).read_bytes())
    manifest = build_manifest(study, map(Path, tables))
    write_text(Path(output), json.dumps(manifest, indent=2, ensure_ascii=False) + "\n")

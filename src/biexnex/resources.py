"""The version, and where the workflow's own files are, in a checkout or an installed wheel."""

from pathlib import Path

VERSION = "0.1.0"
PACKAGE = Path(__file__).resolve().parent
# The wheel carries workflow/, profiles/, scenarios/, notebooks/ and manuscript/ under share/.
SHARE = PACKAGE / "share" if (PACKAGE / "share").is_dir() else PACKAGE.parent.parent

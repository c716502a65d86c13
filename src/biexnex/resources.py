"""Where the workflow's own files are, in a checkout or in an installed wheel."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
# The wheel carries workflow/, profiles/, scenarios/, notebooks/ and manuscript/ under share/.
SHARE = PACKAGE / "share" if (PACKAGE / "share").is_dir() else PACKAGE.parent.parent

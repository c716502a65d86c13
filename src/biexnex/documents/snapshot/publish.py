"""Copy what a reader needs from a run into the snapshot, whole or not at all."""

import json
import re
import shutil
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from biexnex.resources import SHARE
from biexnex.support.errors import InputError

MAX_FILE_BYTES = 1_000_000
MAX_TOTAL_BYTES = 10_000_000
MANIFEST = "manifest.json"
_REPLACE = "To replace it all the same, add --config replace_snapshot=true"


def publish(results: Path, files: Iterable[Path], readme: str, snapshot: Path) -> int:
    """Make `snapshot` hold these files and folders of `results`. Returns its size in bytes."""
    contents = {
        file.relative_to(results): file.read_bytes()
        for path in files
        for file in (sorted(path.iterdir()) if path.is_dir() else [path])
    }
    contents[Path("README.md")] = readme.encode()
    _check_sizes(contents)
    _check_paths(contents, results)

    new, old = (snapshot.with_name(f".{snapshot.name}.{age}") for age in ("new", "old"))
    shutil.rmtree(new, ignore_errors=True)
    for name, content in contents.items():
        (new / name).parent.mkdir(parents=True, exist_ok=True)
        (new / name).write_bytes(content)
    if snapshot.exists():
        shutil.rmtree(old, ignore_errors=True)
        snapshot.rename(old)
    new.rename(snapshot)
    shutil.rmtree(old, ignore_errors=True)
    return sum(map(len, contents.values()))


def check_same_study(results: Path, snapshot: Path) -> None:
    """Refuse to overwrite anything but a snapshot of the same study."""
    if not snapshot.exists() or not any(snapshot.iterdir()):
        return
    theirs = recorded_study(snapshot)
    if theirs is None:
        raise InputError(f"{snapshot} holds files, but no readable {MANIFEST}. {_REPLACE}")
    ours = recorded_study(results) or {}
    if changed := changed_settings(ours, theirs):
        raise InputError(
            f"{snapshot} is the snapshot of the study {theirs.get('name')!r} at "
            f"{theirs.get('replicates')} replicates, and this run differs from it in: "
            f"{', '.join(changed)}. {_REPLACE}"
        )


def recorded_study(folder: Path) -> dict[str, Any] | None:
    """The settings in a folder's manifest, if it has one that can be read."""
    try:
        return dict(json.loads((folder / MANIFEST).read_bytes())["study"])
    except (OSError, ValueError, KeyError, TypeError):
        return None


def changed_settings(ours: Mapping[str, Any], theirs: Mapping[str, Any]) -> list[str]:
    """The keys in which two resolved studies differ."""
    return [key for key in {**theirs, **ours} if ours.get(key) != theirs.get(key)]


def _check_sizes(contents: Mapping[Path, bytes]) -> None:
    for name, content in contents.items():
        if len(content) > MAX_FILE_BYTES:
            raise InputError(
                f"{name} has {len(content):,} bytes, and a file of the snapshot may have "
                f"{MAX_FILE_BYTES:,}. Nothing was published"
            )
    if (total := sum(map(len, contents.values()))) > MAX_TOTAL_BYTES:
        raise InputError(
            f"the snapshot would have {total:,} bytes, and may have {MAX_TOTAL_BYTES:,}. "
            "Nothing was published"
        )


def _check_paths(contents: Mapping[Path, bytes], results: Path) -> None:
    folders = {results.resolve(), Path.cwd(), Path.home(), Path(sys.prefix), SHARE}
    spellings = [re.escape(bytes(folder)) for folder in folders if folder.name]
    machine_path = re.compile(rb"(?<![\w.])(?:%s)(?![\w-])" % b"|".join(spellings))
    for name, content in contents.items():
        if found := machine_path.search(content):
            raise InputError(
                f"{name} holds a path of this machine, {found[0].decode(errors='replace')}. "
                "Nothing was published"
            )

import json
import sys
from pathlib import Path

import pytest

from biexnex.documents.snapshot.publish import check_same_study, publish
from biexnex.support.errors import InputError

PAPER = {"name": "paper", "replicates": 10_000, "seed": 1}


def folder_with(folder, study, files):
    for name, text in {"manifest.json": json.dumps({"study": study}), **files}.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder


def contents(folder):
    return {p.relative_to(folder).as_posix(): p.read_text() for p in folder.rglob("*.*")}


@pytest.fixture
def snapshot(tmp_path):
    return folder_with(tmp_path / "published", PAPER, {"tables/old.csv": "old"})


def test_publishing_leaves_only_the_named_files(tmp_path, snapshot):
    files = {"tables/new.csv": "new", "tables/stale.csv": "", "images/a.png": "a"}
    run = folder_with(tmp_path / "run", PAPER, files)
    check_same_study(run, snapshot)
    publish(run, [run / "tables/new.csv", run / "images"], "read me", snapshot)
    expected = {"tables/new.csv": "new", "images/a.png": "a", "README.md": "read me"}
    assert contents(snapshot) == expected
    assert sorted(path.name for path in tmp_path.iterdir()) == ["published", "run"]


@pytest.mark.parametrize("change", [{"name": "quick"}, {"replicates": 200}, {"calibration": {}}])
def test_another_study_does_not_replace_the_snapshot(tmp_path, snapshot, change):
    run = folder_with(tmp_path / "run", PAPER | change, {})
    with pytest.raises(InputError, match=rf"'paper'.* in: {next(iter(change))}\. .*replace_snap"):
        check_same_study(run, snapshot)


def test_a_folder_that_is_no_snapshot_is_not_replaced(tmp_path, snapshot):
    (snapshot / "manifest.json").unlink()
    with pytest.raises(InputError, match="no readable manifest"):
        check_same_study(folder_with(tmp_path / "run", PAPER, {}), snapshot)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"big.csv": "x" * 1_000_001}, "big.csv has 1,000,001 bytes"),
        ({f"{n}.csv": "x" * 950_000 for n in range(11)}, "the snapshot would have"),
        ({"page.md": f'File "{sys.prefix}/lib/a.py"'}, "page.md holds a path of this machine"),
        ({"page.md": f"see {Path.home()}/notes"}, "page.md holds a path of this machine"),
    ],
)
def test_a_refusal_keeps_the_old_snapshot(tmp_path, snapshot, files, message):
    before, run = contents(snapshot), folder_with(tmp_path / "run", PAPER, files)
    with pytest.raises(InputError, match=message):
        publish(run, [run / name for name in files], "", snapshot)
    assert contents(snapshot) == before

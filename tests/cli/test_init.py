import pytest

from biexnex.cli import main
from biexnex.study import load_study


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def test_a_new_folder_gets_a_valid_study_a_snakefile_and_the_profiles(tmp_path):
    folder = tmp_path / "new" / "my design"
    assert main(["init", str(folder)]) == 0
    assert load_study(folder / "study.yaml").replicates <= 1000
    assert (folder / "Snakefile").is_file()
    assert {path.name for path in (folder / "profiles").iterdir()} == {"default", "slurm"}


def test_the_example_of_a_choice_has_candidates_a_look_and_both_limits(tmp_path):
    assert main(["init", "--example", "choice", str(tmp_path)]) == 0
    study = load_study(tmp_path / "study.yaml")
    assert study.choose and study.looks and study.calibration.worst_case_target
    assert len({model.tuned_from for model in study.models}) > 3


def test_other_files_in_the_folder_are_kept(tmp_path):
    (tmp_path / "protocol.txt").write_text("mine")
    assert main(["init", str(tmp_path)]) == 0
    assert (tmp_path / "protocol.txt").read_text() == "mine"


@pytest.mark.parametrize(
    "name", ["study.yaml", "Snakefile", "profiles/slurm/config.yaml", "profiles"]
)
def test_one_file_in_the_way_stops_all_writing(tmp_path, capsys, name):
    (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / name).write_text("mine")
    before = contents(tmp_path)
    assert main(["init", str(tmp_path)]) == 2
    assert f"will not overwrite {tmp_path / name};" in capsys.readouterr().err
    assert contents(tmp_path) == before


def test_a_dangling_link_is_not_replaced(tmp_path):
    (tmp_path / "study.yaml").symlink_to(tmp_path / "unmounted" / "study.yaml")
    assert main(["init", str(tmp_path)]) == 2
    assert (tmp_path / "study.yaml").is_symlink()

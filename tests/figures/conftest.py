import pytest
from support.plates import AWKWARD, paper_settings, small_study
from support.workflow import run_stages


@pytest.fixture(scope="session")
def awkward(tmp_path_factory):
    return run_stages(small_study(**AWKWARD), tmp_path_factory.mktemp("awkward"))


@pytest.fixture(scope="session")
def paper_run(tmp_path_factory):
    study = small_study(**paper_settings() | {"replicates": 32, "audit": False})
    return run_stages(study, tmp_path_factory.mktemp("paper"))

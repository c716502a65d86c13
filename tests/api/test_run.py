import shutil

import pandas as pd
import pytest

import biexnex


@pytest.fixture
def run(tiny_results):
    return biexnex.open_run(str(tiny_results))


def test_a_run_holds_what_the_verbs_give_in_memory(run):
    trials = biexnex.simulate(run.study, "mixed", [3, 200])
    pd.testing.assert_frame_equal(run.trials("mixed", [200, 3]), trials)
    decided = biexnex.decide(run.study, biexnex.fit(run.study, trials))
    pd.testing.assert_frame_equal(run.fits("mixed", replicates=[3, 200]), decided, atol=1e-6)


def test_its_fits_give_its_table(run):
    rates = run.table("go_rates").query("scenario == 'mixed'")
    again = biexnex.summarise(run.study, run.fits("mixed"))
    assert list(again["go_rate"]) == pytest.approx(list(rates["go_rate"]))


def test_a_refit_has_the_draws_behind_the_stored_fit(run):
    draws = run.refit("mixed", "BHM", 5)["posterior"]["efficacy_effect"]
    stored = run.fits("mixed", "BHM", [5])["efficacy_median"]
    assert draws.median(["chain", "draw"]).values == pytest.approx(stored.to_numpy(), abs=1e-5)


def test_a_figure_can_be_restyled_and_saved(run, tmp_path):
    figure = run.figure("headline")
    figure.axes[0].set_title("Mine")
    figure.savefig(tmp_path / "mine.svg")
    assert "Mine" in (tmp_path / "mine.svg").read_text()


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda run: run.table("go_rate"), "did you mean 'go_rates'"),
        (lambda run: run.table("../study"), "there is no table"),
        (lambda run: run.figure("headlines"), "did you mean 'headline'"),
        (lambda run: run.fits("mixd"), "did you mean 'mixed'"),
        (lambda run: run.trials("mixed", [201]), "numbered 1 to 200"),
        (lambda run: biexnex.open_run(run.folder / "tables"), "no run is in"),
    ],
)
def test_what_a_run_lacks_is_refused_by_name(run, call, said):
    with pytest.raises(biexnex.InputError, match=said):
        call(run)


def test_fits_of_other_settings_are_never_passed_off_as_the_studys(tiny_results, tmp_path):
    study = shutil.copytree(tiny_results, tmp_path / "tiny") / "study.json"
    study.write_text(study.read_text().replace('"seed": 7', '"seed": 8'))
    with pytest.raises(biexnex.InputError, match="has no fits"):
        biexnex.open_run(study.parent).fits("mixed")

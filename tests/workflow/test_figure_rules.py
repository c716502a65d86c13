import shutil

from helpers.plates import paper_settings
from helpers.studies import write_study
from helpers.workflow import job_counts, snakemake

from biexnex.figures.catalogue import figures_of
from biexnex.simulation.results import Results


def test_snakemakes_report_shows_every_figure_with_its_caption(tiny_results, tmp_path):
    directory = shutil.copytree(tiny_results.parents[1], tmp_path / "a folder")
    assert job_counts(snakemake(directory, "figures"))["draw_figures"] == 1
    snakemake(directory, "figures", "--report", "report.html")
    page = (directory / "report.html").read_text(encoding="utf-8")
    results = Results(directory / "results" / "tiny")
    for plate in figures_of(results.study):
        assert f"{plate.name}.png" in page
        assert f"{plate.title}." in page
    assert list(results.table("null_scenarios")["scenario"]) == ["flat", "flat"]
    assert not results.has_table("claims")


def test_claims_on_another_design_stop_the_run_before_any_job(tmp_path):
    write_study(tmp_path, **paper_settings() | {"models": ["SA"]})
    done = snakemake(tmp_path, check=False)
    assert done.returncode
    assert "lacks the model BHM" in done.stdout + done.stderr
    assert not (tmp_path / "results").exists()

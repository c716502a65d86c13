"""The documents of whole studies: one with every section and awkward names, one with nothing."""

import pytest
from support.documents import NOTEBOOKS, Page, broken_links, check_notebooks
from support.workflow import job_counts, run_stages, snakemake

from biexnex import load_study
from biexnex.notebooks.run import RESULTS_VARIABLE
from biexnex.output import read_csv, write_csv
from biexnex.resources import SHARE
from biexnex.stages import audit_compare, figures, notebooks

SUBTRIALS = ["<b>x</b>", "=1+1", "$a_$", "肺癌", "<B>X</B>"]
SCENARIO, MODEL, TITLE = "a|b $(touch x) `c`", "<script>v</script>", "# *A* [trial](x.md)"
AWKWARD_STUDY = f"""\
name: awkward
title: "{TITLE}"
seed: 3
replicates: 100
audit: false
models: [SA, {{name: "{MODEL}", preset: BiEXNEX, exchangeability: [0, 0.4, 0.6, 0.8, 1]}}]
calibration: {{target: 0.1}}
sample_size: {{multiples: [1], power: 0.5}}
design:
  subtrials: {SUBTRIALS}
  patients_per_arm: [12, 12, 8, 1, 5]
  control_toxicity: 0.4
  control_efficacy: 3
  efficacy_sd: 1
scenarios:
  - {{name: "007", toxicity_effect: 0, efficacy_effect: 1}}
  - {{name: "{SCENARIO}", toxicity_effect: [-2, -2, 0, -2, 1], efficacy_effect: 1.5}}
"""


def test_the_default_target_builds_documents_that_can_be_published_and_verified(tmp_path):
    directory = tmp_path / "my study"
    directory.mkdir()
    (directory / "study.yaml").write_text(AWKWARD_STUDY, encoding="utf-8")
    results, snapshot = directory / "results" / "awkward", directory / "results" / "published"

    snakemake(directory)
    check_notebooks(results)
    assert (results / "report.pdf").read_bytes().startswith(b"%PDF")
    assert not snapshot.exists()
    pages = {path.stem: Page.read(path) for path in (results / "notebooks").glob("*.html")}
    assert all("few replicates" in page.prose for page in pages.values())
    assert not any(page.tags["b"] for page in pages.values())
    assert TITLE in pages["index"].prose
    for name in (*SUBTRIALS, SCENARIO, MODEL):
        assert name in pages["2-models"].prose
        assert name in pages["4-metrics"].prose
    rates = read_csv(results / "tables" / "go_rates.csv")
    shown = rates[(rates["scenario"] == SCENARIO) & (rates["rule"] == "joint")]
    assert all(f"{rate:.3f}" in pages["4-metrics"].prose for rate in shown["go_rate"])

    assert job_counts(snakemake(directory, "publish")) == {"publish": 1}
    assert {path.stem for path in snapshot.glob("notebooks/*.md")} == {"README", *NOTEBOOKS}
    assert [link for page in snapshot.rglob("*.md") for link in broken_links(page)] == []
    assert "few replicates" in (snapshot / "README.md").read_text(encoding="utf-8")
    assert "agrees with results/published" in snakemake(directory, "verify").stdout

    rates.loc[0, "go_rate"] += 0.4
    write_csv(snapshot / "tables" / "go_rates.csv", rates.to_dict("records"))
    failed = snakemake(directory, "verify", check=False)
    assert failed.returncode != 0
    assert "scenario '007', model 'SA', rule 'joint', subtrial '<b>x</b>'" in failed.stderr


@pytest.mark.parametrize("effect", [0, 1], ids=["nothing desirable", "all desirable"])
def test_the_notebooks_suit_the_least_study(effect, tmp_path, monkeypatch):
    design = {"patients_per_arm": 5, "control_toxicity": 0.3, "control_efficacy": 0}
    study = {
        "name": "least",
        "seed": 1,
        "replicates": 1,
        "models": ["SA"],
        "audit": False,
        "design": design | {"efficacy_sd": 1},
        "scenarios": [{"name": "only", "toxicity_effect": -effect, "efficacy_effect": effect}],
    }
    folder = str(run_stages(load_study(study), tmp_path / "least").folder)
    figures.main(folder)
    audit_compare.main(folder)
    monkeypatch.setenv(RESULTS_VARIABLE, folder)
    reading_a_run = [name for name in NOTEBOOKS if "analysing" not in name]
    notebooks.main(folder, *(str(SHARE / "notebooks" / f"{name}.py") for name in reading_a_run))

    prose = "".join(Page.read(page).prose for page in tmp_path.glob("least/notebooks/*.html"))
    for said in ("has no audit", "is not calibrated", "no sample size", "no variants"):
        assert said in prose
    assert ("No scenario has a desirable subtrial" in prose) == (effect == 0)
    assert "nan" not in prose.lower().split()

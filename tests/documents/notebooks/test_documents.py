"""The documents of whole studies: one with every section and awkward names, one with nothing."""

import re
import shutil

import jupytext
import nbclient
import nbformat
import pytest
from helpers.documents import NOTEBOOKS, Page, broken_links, check_notebooks, pdf_text
from helpers.figures import RESPONSES
from helpers.studies import responses
from helpers.workflow import job_counts, run_stages, snakemake

from biexnex import load_study
from biexnex.documents.manuscript.typeset import typeset
from biexnex.resources import SHARE
from biexnex.stages.documents import figures, notebooks
from biexnex.stages.replication import audit_compare
from biexnex.stages.tables import manifest
from biexnex.support.output import read_csv, write_csv

OWN_STUDY = {"8-an-exact-design", "9-running-the-trial"}
ON_THE_RUN = [name for name in NOTEBOOKS if name not in {*OWN_STUDY, "6-analysing-a-trial"}]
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
    uncautioned = {name for name, page in pages.items() if "few replicates" not in page.prose}
    assert uncautioned == OWN_STUDY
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
def test_the_notebooks_suit_the_least_study(effect, tmp_path):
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
    figures(folder)
    audit_compare(folder)
    notebooks(folder, *(str(SHARE / "notebooks" / f"{name}.py") for name in ON_THE_RUN))

    prose = "".join(Page.read(page).prose for page in tmp_path.glob("least/notebooks/*.html"))
    for said in ("has no audit", "is not calibrated", "no sample size", "no variants"):
        assert said in prose
    assert ("No scenario has a desirable subtrial" in prose) == (effect == 0)
    assert "nan" not in prose.lower().split()


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_notebook_keeps_to_the_public_api(name):
    source = (SHARE / "notebooks" / f"{name}.py").read_text(encoding="utf-8")
    modules = set(re.findall(r"(?m)^(?:from|import) (biexnex\S*)", source))
    assert modules <= {"biexnex", "biexnex.resources", "biexnex.documents.notebooks.helpers"}


def test_the_notebooks_run_in_a_jupyter_kernel_started_in_their_folder(tiny_results, tmp_path):
    results = shutil.copytree(tiny_results, tmp_path / "results" / "tiny")
    figures(results)
    audit_compare(results)
    (tmp_path / "notebooks").mkdir()
    cells = []
    for name in sorted({*NOTEBOOKS} - OWN_STUDY):  # with every cell, whatever its tags
        cells += jupytext.read(SHARE / "notebooks" / f"{name}.py").cells
        cells.append(nbformat.v4.new_code_cell("%reset -f"))
    notebook = nbclient.execute(nbformat.v4.new_notebook(cells=cells), cwd=tmp_path / "notebooks")

    for cell in notebook.cells:
        if re.search(r"plt\.show|display\(figure\)", cell.source) and "audit" not in cell.source:
            assert any("image/png" in shown.get("data", ()) for shown in cell.outputs), cell.source
    assert "Scenario “mixed”" in str([cell.get("outputs") for cell in notebook.cells])


@pytest.mark.parametrize(
    ("changes", "unsaid"),
    [
        (RESPONSES, r"control|randomised|toxic|\bsafe|(?:joint|separate|two|both) rules?"),
        (
            {"toxicity_type": "binary", "models": "BHM", "replicates": 20}
            | {"design": {"patients": 6, "reference_efficacy": 0.2, "reference_toxicity": 0.4}}
            | {"scenarios": [{"name": "a", "toxicity_effect": -1, "efficacy_effect": [0, 1]}]},
            "control|randomised",
        ),
        (
            {"efficacy_type": "estimate", "replicates": 20}
            | {"design": {"patients_per_arm": 6, "efficacy_sd": 1}}
            | {"scenarios": [{"name": "a", "efficacy_effect": [0, 1]}]},
            r"toxic|\bsafe|(?:joint|separate|two|both) rules?",
        ),
    ],
    ids=["response alone", "two binary outcomes", "an estimate"],
)
def test_no_page_speaks_of_what_the_trial_does_not_have(changes, unsaid, tmp_path):
    results = run_stages(load_study(responses(**changes)), tmp_path / "run")
    folder = str(results.folder)
    figures(folder)
    audit_compare(folder)
    manifest(results.folder / "manifest.json", results.folder / "study.json")
    chosen = NOTEBOOKS if changes is RESPONSES else ON_THE_RUN
    notebooks(folder, *(str(SHARE / "notebooks" / f"{name}.py") for name in chosen))
    typeset(results, tmp_path / "report.pdf")

    prose = [Page.read(page).prose for page in results.folder.glob("notebooks/*.html")]
    for text in (*prose, pdf_text(tmp_path / "report.pdf")):
        assert not re.findall(rf"(?i).{{0,40}}(?:{unsaid}|\bnan\b).{{0,20}}", text)

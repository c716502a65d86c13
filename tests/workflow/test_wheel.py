"""The package as a user gets it: built, installed outside the checkout, and run from there."""

import ast
import json
import os
import re
import subprocess
import sys
import sysconfig
import tomllib
import venv
import zipfile
from importlib import metadata

import pytest
from helpers.documents import check_notebooks
from helpers.workflow import ROOT
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from biexnex.figures.catalogue import figures_of
from biexnex.store.stored import StoredResults
from biexnex.support.provenance import describe_software

PIP = [sys.executable, "-m", "pip", "--disable-pip-version-check"]
OFFLINE = ["--no-index", "--no-deps", "--no-cache-dir"]


def run(*command, cwd):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def files_under(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*")}


@pytest.fixture
def installed(tmp_path):
    """A new environment with the wheel in it, built by way of the source distribution."""
    run(sys.executable, "-m", "hatchling", "build", "-t", "sdist", "-d", tmp_path, cwd=ROOT)
    run(*PIP, "wheel", *OFFLINE, "--no-build-isolation", *tmp_path.glob("*.tar.gz"), cwd=tmp_path)
    prefix = tmp_path / "my environment"
    venv.create(prefix, symlinks=True)
    python = prefix / "bin" / "python"
    run(*PIP, "--python", python, "install", *OFFLINE, *tmp_path.glob("*.whl"), cwd=tmp_path)
    # It borrows this environment's packages, but not its link to the checkout: Python follows no
    # .pth file in a folder that a .pth file names.
    (packages,) = prefix.glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    return prefix


def test_the_wheel_runs_a_study_and_analyses_a_trial(installed, tmp_path):
    biexnex = installed / "bin" / "biexnex"
    snakemake = [installed / "bin" / "python", "-m", "snakemake", "--cores", "all"]
    (package,) = installed.glob("lib/*/site-packages/biexnex")
    as_installed = files_under(package)

    folder = tmp_path / "my design"
    run(biexnex, "init", folder.name, cwd=tmp_path)
    # With the audit, so that every rule and both engines run from the wheel.
    study = folder / "study.yaml"
    study.write_text(study.read_text().replace("audit: false", "").replace(": 1000 ", ": 60 "))
    run(*snakemake, cwd=folder)
    inputs = run(*snakemake, "--detailed-summary", cwd=folder)
    assert str(package) in inputs
    assert str(ROOT / "src") not in inputs
    assert "Nothing to be done" in run(*snakemake, cwd=folder)

    results = folder / "results" / "my-study"
    assert "agree" in (results / "tables" / "audit.csv").read_text()
    assert list(StoredResults(results).table("null_scenarios")["scenario"]) == ["no effect"] * 2
    assert "claims" not in StoredResults(results).table_names
    check_notebooks(results)
    assert (results / "report.pdf").read_bytes().startswith(b"%PDF")
    code = json.loads((results / "manifest.json").read_bytes())["code"]
    assert code["source_sha256"] == describe_software()["code"]["source_sha256"]

    run(*snakemake, "--report", "report.html", cwd=folder)
    check_report(folder / "report.html", results)

    replayed = run(biexnex, "replay", "study.yaml", "mixed", "9", "-o", "a trial.csv", cwd=folder)
    assert replayed.count("identical to the fit stored") == 3
    run(biexnex, "analyse", "a trial.csv", "--report", "a trial.html", cwd=folder)
    assert "E-BiEXNEX" in (folder / "a trial.html").read_text(encoding="utf-8")

    assert files_under(package) == as_installed

    def audit_plan(old, new):
        (folder / "other.yaml").write_text(study.read_text().replace(old, new))
        return run(*snakemake, "audit", "--dry-run", "--config", "study=other.yaml", cwd=folder)

    assert "agree within" in (results / "audit" / "passed.txt").read_text()
    replanned = audit_plan("joint_threshold: 0.95", "joint_threshold: 0.9")
    assert "audit_compare" in replanned and "audit_refit" not in replanned
    assert "audit_refit" in audit_plan("seed: 1", "seed: 1\npriors: {efficacy_nex: {sd: 2}}")


def check_report(page, results):
    """Snakemake's report holds every figure, each with a caption."""
    listing = re.search(r"var results = (\{.*\});", page.read_text(encoding="utf-8"))
    shown = {entry["name"]: entry for entry in json.loads(listing[1]).values()}
    assert shown.keys() == {figure.name for figure in results.glob("figures/*.png")}
    for name, entry in shown.items():
        assert len(entry["caption"]) > 50, name
    for spec in figures_of(StoredResults(results).study):
        assert f"{spec.title}." in shown[f"{spec.name}.png"]["caption"]


def test_an_editable_install_holds_no_copy_of_the_workflow(tmp_path):
    build = "import sys, hatchling.build as backend; backend.build_editable(sys.argv[1])"
    run(sys.executable, "-c", build, tmp_path, cwd=ROOT)
    with zipfile.ZipFile(*tmp_path.glob("*.whl")) as wheel:
        assert not [name for name in wheel.namelist() if name.startswith("biexnex/")]


def test_the_package_declares_everything_that_it_imports():
    """The test above borrows the development packages too, and so cannot tell."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    declared = {canonicalize_name(Requirement(line).name) for line in project["dependencies"]}

    imported = set()
    for source in [*ROOT.glob("src/**/*.py"), *ROOT.glob("notebooks/*.py")]:
        for node in ast.walk(ast.parse(source.read_bytes())):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.partition(".")[0])
    owners = metadata.packages_distributions()
    for module in imported - sys.stdlib_module_names - {"biexnex"}:
        assert declared & set(map(canonicalize_name, owners[module])), module

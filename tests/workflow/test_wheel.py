"""The package as a user gets it: built, installed outside the checkout, and run from there."""

import ast
import json
import os
import re
import shlex
import subprocess
import sys
import sysconfig
import tomllib
import venv
import zipfile
from importlib import metadata

import docx
import pytest
from helpers.documents import check_notebooks
from helpers.pages import follow
from helpers.workflow import ROOT
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from biexnex.figures.catalogue import figures_of
from biexnex.store.stored import StoredResults
from biexnex.support.provenance import describe_software

PIP = [sys.executable, "-m", "pip", "--disable-pip-version-check"]
OFFLINE = ["--no-index", "--no-deps", "--no-cache-dir"]
TUTORIAL = ROOT / "docs" / "tutorial.md"


def users_environment():
    return {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, env=users_environment(), capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def files_under(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*")}


def install(source, prefix):
    """A new environment with the package in it."""
    venv.create(prefix, symlinks=True)
    python = prefix / "bin" / "python"
    run(*PIP, "--python", python, "install", *OFFLINE, source, cwd=prefix)
    # It borrows this environment's packages, but not its link to the checkout: Python follows no
    # .pth file in a folder that a .pth file names.
    (packages,) = prefix.glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    snakemake = prefix / "bin" / "snakemake"
    snakemake.write_text(f'#!/bin/sh\nexec {shlex.quote(str(python))} -m snakemake "$@"\n')
    snakemake.chmod(0o755)
    return prefix


def build_wheel(source, folder):
    run(*PIP, "wheel", *OFFLINE, "--no-build-isolation", source, cwd=folder)
    (wheel,) = folder.glob("*.whl")
    return wheel


def wheel_from_sdist(folder):
    run(sys.executable, "-m", "hatchling", "build", "-t", "sdist", "-d", folder, cwd=ROOT)
    return build_wheel(*folder.glob("*.tar.gz"), folder)


def wheel_from_git_url(folder):
    """From a repository of the files as they are now, committed or not."""
    repository = folder / "repository"
    run("git", "init", "--quiet", repository, cwd=folder)
    git = ["git", "--git-dir", repository / ".git", "--work-tree", ROOT]
    author = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
    run(*git, "add", "--all", cwd=ROOT)
    run(*git, *author, "commit", "--quiet", "--no-gpg-sign", "--no-verify", "-m", "All", cwd=ROOT)
    return build_wheel(f"git+{repository.as_uri()}", folder)


def contents(wheel):
    with zipfile.ZipFile(wheel) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    return wheel_from_sdist(tmp_path_factory.mktemp("wheel"))


@pytest.fixture(scope="module")
def installed(wheel, tmp_path_factory):
    return install(wheel, tmp_path_factory.mktemp("installed") / "my environment")


def test_a_git_url_installs_the_same_files_as_the_wheel(wheel, tmp_path):
    assert contents(wheel_from_git_url(tmp_path)) == contents(wheel)


def test_the_tutorial_runs_outside_the_checkout_and_prints_what_it_says(installed, tmp_path):
    path = os.pathsep.join([str(installed / "bin"), os.defpath])
    folder = follow(TUTORIAL, tmp_path, users_environment() | {"PATH": path})
    assert "Go or No-go" in (folder / "final.html").read_text(encoding="utf-8")

    tables = docx.Document(folder / "protocol.docx").tables
    (rule,) = (table for table in tables if "Never Go" in [c.text for c in table.rows[0].cells])
    rows = ["| " + " | ".join(cell.text for cell in row.cells) + " |" for row in rule.rows[1:]]
    assert len(rows) == 3
    assert "\n".join(rows) in TUTORIAL.read_text(encoding="utf-8")


def test_the_wheel_runs_a_study_and_analyses_a_trial(installed, tmp_path):
    biexnex = installed / "bin" / "biexnex"
    snakemake = [installed / "bin" / "snakemake", "--cores", "all"]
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
    """The tests above borrow the development packages too, and so cannot tell."""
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

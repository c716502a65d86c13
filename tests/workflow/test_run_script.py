"""`run` says why it cannot build the environment, before pip is asked to."""

import shutil
import subprocess

import pytest
from helpers.workflow import ROOT

USUAL = {"uname": "Linux x86_64", "getconf": "glibc 2.28", "python3": "3 13"}


def run_on(system, folder):
    """Run a copy where each of `system`'s programs prints its line. No environment gets built."""
    for name in ("run", "requirements.txt", "pyproject.toml"):
        shutil.copy(ROOT / name, folder)
    programs = folder / "bin"
    programs.mkdir()
    for name in ("bash", "cat", "cksum", "dirname"):
        (programs / name).symlink_to(shutil.which(name))
    for name, line in system.items():
        if line:
            (programs / name).write_text(f"#!/bin/sh\necho {line}\n")
            (programs / name).chmod(0o755)
    environment = {"PATH": str(programs), "HOME": str(folder)}
    done = subprocess.run([folder / "run", "true"], env=environment, capture_output=True, text=True)
    assert done.returncode == 1
    return done.stderr


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"uname": "Darwin x86_64"}, "Intel Mac"),
        ({"uname": "Linux ppc64le"}, "not Linux ppc64le"),
        ({"getconf": "glibc 2.17"}, "has glibc 2.17"),
        ({"getconf": None}, "another C library"),
        ({"python3": "3 14"}, "C compiler"),
        ({"python3": "3 11"}, "no Python 3.12 to 3.14"),
    ],
)
def test_an_unsuitable_system_is_refused_in_one_line(change, reason, tmp_path):
    (line,) = run_on(USUAL | change, tmp_path).splitlines()
    assert reason in line


@pytest.mark.parametrize(
    "change", [{}, {"uname": "Darwin arm64", "getconf": None}, {"python3": "3 14", "cc": "gcc"}]
)
def test_a_suitable_system_gets_as_far_as_pip(change, tmp_path):
    assert "pip could not install" in run_on(USUAL | change, tmp_path)

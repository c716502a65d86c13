"""What made a result: the code, the packages and the processor. Nothing here names the machine."""

import hashlib
import json
import os
import platform
import re
import subprocess
from collections.abc import Iterable, Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

from biexnex.resources import PACKAGE, SHARE, VERSION

MANIFEST_FORMAT = 1
# The compilers behind the two engines are not direct dependencies, but they shape the numbers.
_COMPILERS = ("llvmlite", "pytensor")
_NUMERICAL = ("numba", "numpy", "scipy", "pymc")
_VECTOR_EXTENSIONS = {"sse4_2", "avx", "avx2", "avx512f", "fma", "asimd", "sve"}


def build_manifest(study: dict[str, Any], tables: Iterable[Path]) -> dict[str, Any]:
    """The record of a run, from its resolved study and the tables that it wrote."""
    return {
        "format_version": MANIFEST_FORMAT,
        "seed": study["seed"],
        **describe_software(),
        "tables": checksums(tables),
        "study": study,
    }


def checksums(files: Iterable[Path]) -> dict[str, str]:
    return {file.name: _sha256(file) for file in sorted(files)}


def describe_software() -> dict[str, Any]:
    return {
        "code": {"version": VERSION, **_revision(), "source_sha256": _source_sha256()},
        "python": platform.python_version(),
        "platform": f"{platform.system()} {platform.machine()}",
        "cpu": _cpu(),
        "packages": _package_versions(),
    }


def software_in_words(software: Mapping[str, Any]) -> str:
    """From what `describe_software` gives, or from a manifest."""
    code, packages = software["code"], software["packages"]
    ours = f"biexnex {code['version']}"
    if code["commit"]:
        ours += f" (commit {code['commit'][:12]}{', with changes' if code['modified'] else ''})"
    libraries = (f"{name} {packages[name]}" for name in _NUMERICAL if name in packages)
    return ", ".join([ours, f"Python {software['python']}", *libraries])


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _source_sha256() -> str:
    """The same for a checkout and for a wheel built from it, which has no commit to name."""
    modules = {path for path in PACKAGE.rglob("*.py") if PACKAGE / "share" not in path.parents}
    files = {path.relative_to(PACKAGE): path for path in modules}
    files |= {path.relative_to(SHARE): path for path in (SHARE / "workflow").rglob("*.smk")}
    listing = "".join(f"{_sha256(files[name])}  {name.as_posix()}\n" for name in sorted(files))
    return hashlib.sha256(listing.encode()).hexdigest()


def _revision() -> dict[str, Any]:
    if (SHARE / ".git").exists():
        commit = _output("git", "-C", SHARE, "rev-parse", "--verify", "HEAD")
        # A run that refreshes results/published/ has not modified the code.
        status = ("status", "--porcelain", "--", "src", "workflow", "Snakefile")
        changes = _output("git", "-C", SHARE, "--no-optional-locks", *status)
        return {"commit": commit, "modified": None if changes is None else bool(changes)}
    distribution = _distribution("biexnex")
    origin = distribution.read_text("direct_url.json") if distribution else None
    commit = json.loads(origin or "{}").get("vcs_info", {}).get("commit_id")
    return {"commit": commit, "modified": None}


def _package_versions() -> dict[str, str]:
    ours = _distribution("biexnex")
    needed = [line for line in (ours and ours.requires) or [] if "extra ==" not in line]
    names = sorted({re.split(r"[^\w.-]", line)[0] for line in needed}.union(_COMPILERS))
    return {name: found.version for name in names if (found := _distribution(name))}


def _distribution(name: str) -> metadata.Distribution | None:
    return next(iter(metadata.distributions(name=name)), None)


def _cpu() -> dict[str, Any]:
    listing = Path("/proc/cpuinfo")
    lines = listing.read_text(errors="replace").splitlines() if listing.exists() else []
    facts = {key.strip(): value.strip() for key, _, value in (row.partition(":") for row in lines)}
    model = facts.get("model name") or _output("sysctl", "-n", "machdep.cpu.brand_string")
    flags = (facts.get("flags") or facts.get("Features", "")).split()
    return {
        "model": model or platform.machine(),
        "cores": os.cpu_count(),
        "vector_extensions": sorted(_VECTOR_EXTENSIONS.intersection(flags)),
    }


def _output(*command: str | Path) -> str | None:
    """What a program prints, or None where it is missing or fails."""
    try:
        done = subprocess.run(command, capture_output=True, check=True, timeout=60)
    except (OSError, subprocess.SubprocessError):
        return None
    return done.stdout.decode(errors="replace").strip()

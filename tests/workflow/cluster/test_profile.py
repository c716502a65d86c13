"""Mistakes in the SLURM profile that Snakemake would pass over in silence."""

import re
from types import SimpleNamespace

import pytest
import yaml
from helpers.workflow import ROOT
from snakemake.profiles import ProfileConfigFileParser


def profile(name):
    return yaml.safe_load((ROOT / "profiles" / name / "config.yaml").read_text())


def test_exactly_the_submitted_rules_have_requests():
    source = "".join(path.read_text() for path in ROOT.glob("workflow/rules/*.smk"))
    _, *parts = re.split(r"^ *rule (\w+):$", source, flags=re.MULTILINE)
    rules = dict(zip(parts[::2], parts[1::2], strict=True))
    submitted = {name for name, text in rules.items() if "shell:" in text}
    submitted -= {name for name, text in rules.items() if "localrule: True" in text}
    assert profile("slurm")["set-resources"].keys() == submitted
    assert profile("slurm")["groups"].keys() <= submitted


def test_the_default_profile_overrides_none_of_it():
    assert not profile("default").keys() & profile("slurm").keys()


def request(resource, replicates, engine, models="a", attempt=1, rule="fit"):
    shard = SimpleNamespace(first="1", last=str(replicates), engine=engine, models=models)
    expression = profile("slurm")["set-resources"][rule][resource]
    return eval(expression, {"wildcards": shard, "attempt": attempt})


def test_retries_of_the_papers_shards_ask_for_more_time_but_fit_a_short_partition():
    settings = profile("slurm")
    minutes = [
        settings["group-components"]["shards"]
        * sum(
            request("runtime", 10_000, "fast", "a+b+c+d+e", attempt + 1, rule)
            for rule in ("simulate", "fit")
        )
        for attempt in range(settings["retries"] + 1)
    ]
    assert minutes == sorted(set(minutes)) and minutes[-1] <= 150


@pytest.mark.parametrize(("status", "expected"), [(0, "sacct"), (1, "squeue"), (None, "squeue")])
def test_sacct_is_asked_only_where_it_answers(status, expected, tmp_path, monkeypatch):
    if status is not None:
        (tmp_path / "sacct").write_text(f"#!/bin/sh\nexit {status}\n")
        (tmp_path / "sacct").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    with (ROOT / "profiles" / "slurm" / "config.yaml").open() as file:
        assert ProfileConfigFileParser().parse(file)["slurm-status-command"] == expected


def test_a_fit_asks_for_more_with_its_size_and_on_pymc():
    minutes = request("runtime", 10_000, "fast")
    assert request("runtime", 100, "fast") < minutes < request("runtime", 10_000, "fast", "a+b+c")
    assert request("runtime", 20, "pymc") > minutes
    assert request("mem_mb", 20, "pymc") > request("mem_mb", 10_000, "fast")

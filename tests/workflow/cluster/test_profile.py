"""Mistakes in the SLURM profile that Snakemake would pass over in silence."""

import re
from types import SimpleNamespace

import yaml
from helpers.workflow import ROOT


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


def test_a_fit_asks_for_more_with_its_size_and_on_pymc():
    def request(resource, replicates, engine, models="a"):
        shard = SimpleNamespace(first="1", last=str(replicates), engine=engine, models=models)
        expression = profile("slurm")["set-resources"]["fit"][resource]
        return eval(expression, {"wildcards": shard, "attempt": 1})

    minutes = request("runtime", 10_000, "fast")
    assert request("runtime", 100, "fast") < minutes < request("runtime", 10_000, "fast", "a+b+c")
    assert request("runtime", 20, "pymc") > minutes
    assert request("mem_mb", 20, "pymc") > request("mem_mb", 10_000, "fast")

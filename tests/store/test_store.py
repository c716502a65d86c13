import re
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from helpers.studies import FLAT, MIXED, study
from helpers.workflow import run_stages
from hypothesis import given, settings
from hypothesis import strategies as st

from biexnex import open_run
from biexnex.simulation.fitting import fit_replicates
from biexnex.store import parquet
from biexnex.store.plan import Plan
from biexnex.store.shards import plan_shards
from biexnex.store.stored import StoredResults
from biexnex.support.errors import InputError

SMALL = {"models": ["BiEXNEX", "SA"], "calibration": {"target": 0.2}}


def tables(results):
    return {path.name: path.read_bytes() for path in (results.folder / "tables").iterdir()}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    return run_stages(study(**SMALL, shard_size=20), tmp_path_factory.mktemp("finished"))


@pytest.fixture
def copy(finished, tmp_path):
    return StoredResults(shutil.copytree(finished.folder, tmp_path / "copy"))


def test_tables_depend_on_neither_shard_size_nor_history(finished, tmp_path):
    run_stages(study(models=["SA"], replicates=13, shard_size=7), tmp_path)
    run_stages(study(models=["BHM", "BiEXNEX"], replicates=55, scenarios=[MIXED]), tmp_path)
    assert tables(run_stages(study(**SMALL), tmp_path)) == tables(finished)


def test_a_stored_fit_is_that_of_the_replicate_alone(finished):
    stored = finished.fits("mixed", "BiEXNEX", [33, 2])
    for row, number in enumerate([33, 2]):
        for name, values in fit_replicates(finished.study, "mixed", "BiEXNEX", [number]).items():
            assert np.array_equal(stored[name][row], values[0].astype(stored[name].dtype)), name


def test_any_parquet_reader_opens_a_shard(finished):
    path = finished.plan.fit_files(finished.plan.evaluation(finished.study.scenarios[0]))[1]
    shard = pd.read_parquet(path)
    ours = open_run(finished.folder).fits("flat", "SA", range(21, 41))
    theirs = shard[shard.method == finished.plan.method_keys["SA"]]
    for column in ("replicate", "p_joint", "converged"):
        assert theirs[column].tolist() == ours[column].tolist()


def test_a_replicate_outside_the_study_or_not_yet_fitted_is_refused(finished):
    with pytest.raises(InputError, match="numbered 1 to 40"):
        finished.fits("flat", "SA", [41])
    with pytest.raises(InputError, match="no fits of replicates 41 to 50"):
        StoredResults(finished.folder, study(replicates=50)).fits("flat", "SA")


def truncate(path, other):
    path.write_bytes(path.read_bytes()[:-100])


def flip_bits(path, other):
    raw = bytearray(path.read_bytes())
    raw[300:1500] = bytes(byte ^ 1 for byte in raw[300:1500])
    path.write_bytes(raw)


DAMAGE = {
    "truncated": (truncate, "truncated or damaged"),
    "emptied": (lambda path, other: path.write_bytes(b""), "truncated or damaged"),
    "corrupted": (flip_bits, "truncated or damaged"),
    "another shard": (lambda path, other: shutil.copy(other, path), "does not belong here"),
    "another program's": (
        lambda path, other: pd.DataFrame({"p_joint": [0.5]}).to_parquet(path),
        "not written by biexnex",
    ),
}


@pytest.mark.parametrize("kind", DAMAGE)
def test_a_bad_shard_is_named_and_deleting_it_mends_the_run(finished, copy, kind):
    path, other = sorted(copy.folder.glob("fits/*/1-20.*"))[:2]
    damage, message = DAMAGE[kind]
    damage(path, other)
    with pytest.raises(InputError, match=f"{re.escape(str(path))} .*{message}"):
        run_stages(copy.study, copy.folder)
    path.unlink()
    assert tables(run_stages(copy.study, copy.folder)) == tables(finished)


def test_a_later_format_is_not_read(tmp_path, monkeypatch):
    with monkeypatch.context() as later:
        later.setattr(parquet, "FORMAT_VERSION", 2)
        parquet.write_parquet(tmp_path / "a.parquet", [{"x": np.zeros(2)}])
    with pytest.raises(InputError, match="has format 2"):
        parquet.read_parquet(tmp_path / "a.parquet", ["x"])


def test_labels_are_no_part_of_a_fit(tmp_path):
    def files(**changes):
        plan = Plan(study(**changes), tmp_path)
        return plan.fit_files(*plan.evaluation_sets())

    labelled = FLAT | {"description": "words", "subtrials": ["a", "b", "c"]}
    plain = files(scenarios=[FLAT], models=["SA"])
    assert files(scenarios=[labelled], models=[{"name": "alone", "preset": "SA"}]) == plain
    for change in ({"seed": 2}, {"decision": {"efficacy_margin": 1}}, {"lower_is_better": True}):
        assert files(scenarios=[FLAT], models=["SA"], **change) != plain


def test_too_many_shards_are_refused(tmp_path):
    with pytest.raises(InputError, match="raise shard_size"):
        Plan(study(replicates=1_000_000, shard_size=1), tmp_path).check_size()


RUNS = st.tuples(
    st.sets(st.sampled_from("abcd"), min_size=1), st.integers(1, 60), st.integers(1, 25)
)


@settings(derandomize=True, deadline=None, max_examples=200, database=None)
@given(st.lists(RUNS, min_size=1, max_size=5), st.randoms(use_true_random=False))
def test_every_fit_is_planned_once_whatever_was_interrupted_before(runs, random):
    def fits(shards):
        return [(m, number) for s in shards for m in s.methods for number in s.replicates]

    stored = []
    for methods, replicates, size in runs:
        asked = ("cohort", "fast", sorted(methods), {replicates}, size, 3)
        planned = plan_shards(stored, *asked)
        new = [shard for shard in planned if shard not in stored]
        wanted = {(method, number + 1) for method in methods for number in range(replicates)}
        assert wanted <= set(fits(planned))
        assert sorted(fits(new)) == sorted(wanted - set(fits(stored)))
        # A cluster job plans again, and must then find the same files.
        assert plan_shards(sorted(stored + new), *asked) == planned
        stored = sorted(stored + [shard for shard in new if random.random() < 0.7])


def test_jobs_before_the_figures_import_nothing_heavy(copy):
    data = next(copy.folder.glob("data/*/*"))
    script = f"""
import sys
from biexnex.stages import tables, trials
trials.simulate({str(copy.folder)!r}, {str(data)!r})
trials.decide({str(copy.folder)!r}, {str(next(copy.folder.glob("decisions/*/*")))!r})
tables.group({str(copy.folder)!r}, "metrics")
print(*{{"pandas", "scipy", "numba", "matplotlib", "snakemake"}} & sys.modules.keys())
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "\n"

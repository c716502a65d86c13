import shutil

import numpy as np
import pandas as pd
import pytest
import yaml
from helpers.workflow import TINY_STUDY, run_stages

from biexnex import load_study
from biexnex.design.tables import tables_of
from biexnex.documents.snapshot.compare import COMPARED, compare
from biexnex.stages.snapshot import verify
from biexnex.store.stored import StoredResults
from biexnex.support.errors import InputError
from biexnex.support.output import read_csv, write_csv

# As many Go rates as the paper's study has, from one in ten thousand to nearly one.
ROWS = pd.MultiIndex.from_product(
    [[f"s{n}" for n in range(21)], list("ABCDE"), ["joint", "separate"], list("123456")],
    names=["scenario", "model", "rule", "subtrial"],
).to_frame(index=False)
TRUTH = 1 / (1 + np.exp(-np.random.default_rng(1).uniform(-9, 6, len(ROWS))))


def go_rates(seed, replicates, truth=TRUTH):
    rate = np.random.default_rng(seed).binomial(replicates, truth) / replicates
    mcse = np.sqrt(rate * (1 - rate) / replicates)
    return {"go_rates": ROWS.assign(go_rate=rate, mcse=mcse, replicates=replicates)}


@pytest.mark.parametrize("replicates", [10, 200, 10_000])
def test_honest_reruns_pass_despite_the_number_of_comparisons(replicates):
    reruns = (compare(go_rates(seed, replicates), go_rates(99 + seed, 10_000)) for seed in range(8))
    assert [found.differences for found in reruns if found.differences] == []


@pytest.mark.parametrize(("rate", "shift"), [(0.5, 0.04), (0.05, -0.02), (0.0, 0.004)])
def test_one_shifted_go_rate_is_found_and_named(rate, shift):
    snapshot = go_rates(1, 10_000, np.r_[rate, TRUTH[1:]])
    run = {"go_rates": snapshot["go_rates"].copy()}
    run["go_rates"].loc[0, "go_rate"] += shift
    (line,) = compare(run, snapshot).differences["go_rates"]
    assert line.startswith("scenario 's0', model 'A', rule 'joint', subtrial '1': go_rate is")


def test_a_small_drift_of_one_model_is_found():
    truth = np.full(len(ROWS), 0.5)
    drifted = truth + 0.008 * (ROWS["model"] == "C")
    (line,) = compare(go_rates(1, 10_000, drifted), go_rates(2, 10_000, truth)).differences[
        "go_rates"
    ]
    assert line.startswith("model 'C': its Go rates differ")


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda table: table.iloc[1:], "subtrial '1': missing from the {}"),
        (lambda table: table.iloc[:0], "subtrial '1': missing from the {}"),
        (lambda table: pd.concat([table, table.head(1)]), "subtrial '1': twice in the {}"),
        (lambda table: table.drop(columns="mcse"), "the {} lacks the column mcse"),
        (lambda table: table.assign(go_rate="high"), "the {} has text among the numbers"),
        (lambda table: table.assign(go_rate=table["go_rate"][1:]), "nan"),
        (lambda table: None, "the {} lacks this table"),
    ],
)
@pytest.mark.parametrize("side", ["run", "snapshot"])
def test_a_damaged_table_never_passes(damage, message, side):
    sides = {"run": go_rates(1, 1000), "snapshot": go_rates(1, 1000)}
    damaged = damage(sides[side].pop("go_rates"))
    if damaged is not None:
        sides[side]["go_rates"] = damaged
    assert message.format(side) in compare(**sides).differences["go_rates"][0]


def test_the_order_of_rows_does_not_matter():
    run = go_rates(1, 1000)
    found = compare(run, {"go_rates": run["go_rates"].iloc[::-1]})
    assert (found.numbers, found.differences) == (len(ROWS), {})


def tables_in(results):
    return {table.name: results.table(table.name) for table in tables_of(results.study)}


def test_another_seed_passes_and_another_threshold_fails(tiny_results, tmp_path):
    snapshot, study = (
        tables_in(StoredResults(tiny_results)),
        yaml.safe_load(TINY_STUDY) | {"seed": 8},
    )
    rerun = tables_in(run_stages(load_study(study), tmp_path))
    assert COMPARED.keys() - rerun.keys() == {"stopping"}  # it has no looks
    assert compare(rerun, snapshot).differences == {}

    lax = load_study(study | {"decision": {"joint_threshold": 0.7}})
    assert "go_rates" in compare(tables_in(run_stages(lax, tmp_path)), snapshot).differences


def test_the_stage_fails_on_a_shifted_go_rate(tiny_results, tmp_path, capsys):
    tables = list(map(str, (tiny_results / "tables").iterdir()))
    with pytest.raises(InputError, match="holds no snapshot"):
        verify(str(tiny_results), str(tmp_path), *tables)

    shutil.copytree(tiny_results / "tables", tmp_path / "tables")
    verify(str(tiny_results), str(tmp_path), *tables)
    assert "agrees with" in capsys.readouterr().out

    rates = read_csv(tmp_path / "tables" / "go_rates.csv")
    rates.loc[1, "go_rate"] += 0.25
    write_csv(tmp_path / "tables" / "go_rates.csv", rates.to_dict("records"))
    row = "go_rates.csv: scenario 'flat', model 'BHM', rule 'joint', subtrial 'breast'"
    with pytest.raises(SystemExit, match=row):
        verify(str(tiny_results), str(tmp_path), *tables)

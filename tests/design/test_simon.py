"""Simon's designs, against clinfun 1.1.5 and against a plain search."""

import re
from itertools import product

import numpy as np
import pytest
import yaml
from helpers.documents import report_of
from helpers.studies import responses
from helpers.workflow import run_stages
from scipy import stats

import biexnex
from biexnex.design.simon.search import simon_designs
from biexnex.design.simon.table import lines_to_paste
from biexnex.support.errors import InputError

CLINFUN = {
    (0.2, 0.4, 0.05): [(3, 13, 12, 43, 20.580271), (4, 18, 10, 33, 22.254693)],
    (0.1, 0.3, 0.05): [(1, 10, 5, 29, 15.014120), (1, 15, 5, 25, 19.509570)],
    (0.15, 0.45, 0.1): [(1, 6, 3, 13, 7.564610), (1, 8, 3, 11, 9.028451)],
}


def with_simon(reference, target, error=0.1, **changes):
    design = {"subtrials": ["a", "007"], "patients": 12, "reference_efficacy": reference}
    scenarios = [
        {"name": "null", "treatment_efficacy": reference},
        {"name": "target", "treatment_efficacy": target},
    ]
    given = {"design": design | {"target_efficacy": target}, "scenarios": scenarios}
    given |= {"simon": {"error": error, "power": 0.8}, "models": ["CPP"], "replicates": 40}
    return responses(**given | changes)


def go_rate(r1, n1, r, n, rate):
    first = np.arange(r1 + 1, n1 + 1)
    return stats.binom.pmf(first, n1, rate) @ stats.binom.sf(r - first, n - n1, rate)


@pytest.mark.parametrize(("given", "expected"), CLINFUN.items())
def test_the_designs_are_those_of_clinfun(given, expected):
    run = biexnex.evaluate(with_simon(*given))
    rows = run.table("simon").query("subtrial == '007'")
    assert list(rows["design"]) == ["optimal", "minimax"]
    for row, (*design, size) in zip(rows.itertuples(), expected, strict=True):
        assert [row.r1, row.n1, row.r, row.n] == design
        assert row.expected_patients == pytest.approx(size, abs=5e-7)
        assert row.error == pytest.approx(go_rate(*design, given[0]))
        assert row.power == pytest.approx(go_rate(*design, given[1]))
        assert row.stop_rate == pytest.approx(stats.binom.cdf(row.r1, row.n1, given[0]))
    rates = run.table("simon_rates").query("subtrial == '007'")
    assert list(rates["go_rate"]) == [*rows["error"], *rows["power"]]


@pytest.mark.parametrize("seed", range(6))
def test_a_plain_search_finds_nothing_better(seed):
    rng = np.random.default_rng(seed)
    null, error, power = rng.uniform(0.05, 0.5), rng.uniform(0.05, 0.2), rng.uniform(0.7, 0.9)
    rates, found = np.array([null, null + rng.uniform(0.35, 0.45)]), []
    for n1, n2 in product(range(1, 16), range(1, 21)):
        first, rs = np.arange(n1 + 1)[:, None, None], np.arange(n1 + n2)[:, None]
        terms = stats.binom.pmf(first, n1, rates) * stats.binom.sf(rs - first, n2, rates)
        gos = terms[::-1].cumsum(axis=0)[::-1][1:]  # by r1, r and rate
        for r1 in np.flatnonzero(((gos[..., 0] <= error) & (gos[..., 1] >= power)).any(axis=1)):
            found.append((n1 + n2, n1 + n2 * stats.binom.sf(r1, n1, null)))
    designs = simon_designs(*rates, error, power)
    minimax, optimal = designs["minimax"], designs["optimal"]
    assert (minimax.n, minimax.expected_patients(null)) == pytest.approx(min(found))
    assert optimal.expected_patients(null) == pytest.approx(min(size for _, size in found))


def test_a_target_too_near_the_reference_gets_a_note_and_no_lines():
    given = with_simon(0.3, [0.31, 0.6])
    rows = biexnex.evaluate(given).table("simon")
    assert list(rows["n"].isna()) == [True, False] * 2
    assert "No design with up to 400 patients" in rows["note"][0]
    assert lines_to_paste(biexnex.load_study(given), "optimal") is None


def test_three_verdicts_with_a_target_for_each_subtrial_change_no_design():
    given = with_simon([0.2, 0.15], [0.4, 0.45])
    three = given | {"decision": {"threshold": 0.9, "target_threshold": 0.4}}
    assert biexnex.evaluate(three).table("simon").equals(biexnex.evaluate(given).table("simon"))


def test_the_lines_copied_from_the_report_are_the_designs(tmp_path):
    study = biexnex.load_study(with_simon([0.2, 0.15], [0.4, 0.45]))
    text = report_of(run_stages(study, tmp_path), tmp_path / "report.pdf")
    assert "007 45.0% 1 of 6 3 of 13 8.4% 80.3% 7.6 77.6%" in text
    copied = re.findall(r"design: \{.*?\} looks: .*? decision: \{.*?\}", text)
    for criterion, lines in zip(("optimal", "minimax"), copied, strict=True):
        assert yaml.safe_load(re.sub(" (?=looks|models|decision)", "\n", lines)) == yaml.safe_load(
            lines_to_paste(study, criterion)
        )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"design": {"patients": 9, "reference_efficacy": 0.2}}, "simon: .* add target_efficacy"),
        ({"simon": {"error": 0.3, "power": 0.2}}, "must exceed error"),
        ({"simon": {"error": 5}}, r"simon\.error: must be less than or equal to 0.5"),
        (
            {"design": {"patients_per_arm": 9, "control_efficacy": 0.2, "target_effect": 1}},
            "simon: Simon's designs are for one arm and a response alone",
        ),
    ],
)
def test_a_study_without_simon_designs_is_refused_by_name(changes, message):
    with pytest.raises(InputError, match=message):
        biexnex.load_study(with_simon(0.2, 0.4, models=["SA"], **changes))

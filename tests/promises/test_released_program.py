"""Promise 1: a program written against a release keeps working, and gets what it got."""

import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers.monte_carlo import allowances, is_same_line, scores

RELEASES = [Path(__file__).parent / commit for commit in ("a16d7a6", "87b2ce8")]
# How far the mean of 512 draws may move: a third of its posterior SD, or less.
MEANS = {
    "trial: sample": {
        "toxicity_effect": 0.2,
        "efficacy_effect": 1.2,
        "toxicity_ex_mean": 0.5,
        "efficacy_ex_mean": 4,
        "toxicity_heterogeneity": 0.08,
        "efficacy_heterogeneity": 1,
    },
    "commands: draws": {
        "toxicity_effect": 0.12,
        "efficacy_effect": 0.06,
        "toxicity_ex_mean": 0.2,
        "efficacy_ex_mean": 0.12,
        "toxicity_heterogeneity": 0.08,
        "efficacy_heterogeneity": 0.07,
    },
}
CORRELATIONS = {"ex_correlation": 0.18, "nex_correlation": 0.18}


def differences(then, now, place="", allowed=None):
    """Where `now` fails to hold all that `then` did. It may hold more keys, in any place.

    What was sampled may move within Monte Carlo error, which `allowed` gives in the same shape.
    """
    if isinstance(then, dict) and isinstance(now, dict):
        if place.endswith("/lines"):
            now = {next((old for old in then if is_same_line(old, x)), x): now[x] for x in now}
        if [key for key in now if key in then] != list(then):
            yield f"{place}: had {list(then)}, has {list(now)}"
            return
        allowed = _allowances(then, now, place)
        for key in then:
            yield from differences(then[key], now[key], f"{place}/{key}", allowed.get(key))
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        for number, pair in enumerate(zip(then, now, strict=True)):
            own = None if allowed is None else allowed[number]
            yield from differences(*pair, f"{place}[{number}]", own)
    elif allowed and type(then) is float and type(now) is int:  # a CSV file writes 0.0 as 0
        yield from differences(then, float(now), place, allowed)
    elif type(now) is not type(then) or not _is_near(then, now, allowed):
        yield f"{place}: was {then!r}, is {now!r}"


def _allowances(then, now, place):
    if place.endswith("/means"):
        return MEANS[place.split("/")[1]] | CORRELATIONS
    is_sampled = "mcse_joint" in then and len(then["p_joint"]) == len(now["p_joint"])
    if is_sampled and not any(then["mcse_joint"]):  # by quadrature, whose grid may be refined
        numbers = [name for name in then if name.startswith(("p_", "w_", "efficacy_"))]
        return {name: [1e-3 * max(1, abs(x or 0)) for x in then[name]] for name in numbers}
    return allowances(then, now) if is_sampled else {}


def _is_near(then, now, allowed):
    if allowed and then is not None:
        return abs(now - then) <= allowed
    return now == (pytest.approx(then, rel=1e-5, abs=1e-7) if isinstance(then, float) else then)


def overall_move(then, now):
    """The RMS move of every probability, in standard errors: near 1 if only the draws changed."""
    tables = [
        [part[name].get("table", part[name]) for part in (then, now)] for name in sampled(then)
    ]
    return np.sqrt(np.mean(np.square([z for pair in tables for z in scores(*pair)])))


def recorded(name, release=RELEASES[0]):
    return json.loads((release / name).read_bytes())


def sampled(gave):
    """The names of the results that hold sampled fits."""
    tables = {name: got.get("table", got) for name, got in gave.items() if isinstance(got, dict)}
    return [name for name, table in tables.items() if any(table.get("mcse_joint", []))]


each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


@each_release
def test_the_released_program_gives_what_it_gave(release, tmp_path):
    command = [sys.executable, release / "program.py", "got.json"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    got = json.loads((tmp_path / "got.json").read_bytes())
    assert list(differences(recorded("gave.json", release), got)) == []
    assert overall_move(recorded("gave.json", release), got) < 1.3


@each_release
def test_the_programs_use_every_released_name_and_flag(release):
    so_far = RELEASES[: RELEASES.index(release) + 1]
    programs = "".join((each / "program.py").read_text("utf-8") for each in so_far)
    words = set(re.findall(r"biexnex\.\w+|--?[a-z][a-z-]*", programs))
    interface = recorded("interface.json", release)
    assert {*interface["flags"], *(f"biexnex.{name}" for name in interface["names"])} <= words


@pytest.mark.parametrize(
    "now",
    [
        {"a": [1.0, 2.001], "b": True},
        {"a": [1.0], "b": True},
        {"a": [1.0, 2.0], "b": 1},
        {"a": [1.0, 2.0]},
        {"b": True, "a": [1.0, 2.0]},
    ],
    ids=["a value", "a row", "a type", "a column", "the order"],
)
def test_any_loss_is_a_difference_and_a_new_column_is_not(now):
    then = {"a": [1.0, 2.0], "b": True}
    assert list(differences(then, now))
    assert not list(differences(then, {"a": [1.0, 2.0], "new": 0, "b": True}))


@pytest.mark.parametrize(
    ("name", "column", "change"),
    [
        ("trial: analyse", "p_joint", lambda x: x + 0.02),
        ("trial: analyse", "mcse_joint", lambda x: x + 0.01),
        ("trial: analyse", "w_both", lambda x: x + 0.1),
        ("trial: analyse", "efficacy_median", lambda x: 0.7 * x),
        ("trial: analyse", "efficacy_lower", lambda x: 0.6 * x),
        ("trial: analyse", "go_joint", lambda x: not x),
        ("trial: analyse", "iterations", float),
        ("study: simulate", "efficacy_mean", lambda x: x + 0.01),
    ],
)
def test_a_change_beyond_monte_carlo_error_is_a_difference(name, column, change):
    then = recorded("gave.json")[name]
    assert list(differences(then, then | {column: [change(x) for x in then[column]]}))


@pytest.mark.parametrize(
    ("name", "column", "change"),
    [
        ("trial: clusters", "p_joint", 0.002),
        ("trial: clusters", "efficacy_rate_mean", 0.002),
        ("trial: as designed", "efficacy_rate_mean", 0.05),
        ("trial: as designed", "joint_threshold", 0.0001),
    ],
)
def test_a_change_to_a_single_arm_s_result_is_a_difference(name, column, change):
    then = recorded("gave.json", RELEASES[1])[name]
    assert list(differences(then, then | {column: [x + change for x in then[column]]}))


def test_a_small_shift_of_every_probability_shows():
    then, now = recorded("gave.json"), recorded("gave.json")
    for name in sampled(then):
        table = now[name].get("table", now[name])
        table["p_joint"] = [0.98 * p for p in table["p_joint"]]
    assert overall_move(then, now) > 1.3


@pytest.mark.parametrize(
    "now", ["Lung  0.70  Go", "Lung  0.60  No-go", "Lunge  0.60  Go", "Lung  0.60", "Lung 0.6 Go!"]
)
def test_a_printed_row_may_move_only_within_monte_carlo_error(now):
    assert is_same_line("Lung  0.60  Go", "Lung   0.61  Go*")
    assert not is_same_line("Lung  0.60  Go", now)

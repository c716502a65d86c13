"""Promise 1: a program written against a release keeps working, and gets what it got."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

RELEASE = Path(__file__).parent / "a16d7a6"


def differences(then, now, place=""):
    """Where `now` fails to hold all that `then` did. It may hold more keys, in any place."""
    if isinstance(then, dict) and isinstance(now, dict):
        if [key for key in now if key in then] != list(then):
            yield f"{place}: had {list(then)}, has {list(now)}"
        for key in then.keys() & now.keys():
            yield from differences(then[key], now[key], f"{place}/{key}")
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        for number, pair in enumerate(zip(then, now, strict=True)):
            yield from differences(*pair, f"{place}[{number}]")
    elif type(now) is not type(then) or now != _nearly(then):
        yield f"{place}: was {then!r}, is {now!r}"


def _nearly(value):
    return pytest.approx(value, rel=1e-5, abs=1e-7) if isinstance(value, float) else value


def recorded(name):
    return json.loads((RELEASE / name).read_bytes())


def test_the_released_program_gives_what_it_gave(tmp_path):
    command = [sys.executable, RELEASE / "program.py", "got.json"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    got = json.loads((tmp_path / "got.json").read_bytes())
    assert list(differences(recorded("gave.json"), got)) == []


def test_the_program_uses_every_released_name_and_flag():
    program, interface = (RELEASE / "program.py").read_text("utf-8"), recorded("interface.json")
    words = set(re.findall(r"biexnex\.\w+|--?[a-z][a-z-]*", program))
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

"""A stored search is refused once it has changed, and those of a release still open."""

import json
import re
from pathlib import Path

import pytest

from biexnex.store.searches import read_search_result, write_search_result
from biexnex.support.errors import InputError

RELEASED = Path(__file__).parents[1] / "promises" / "87b2ce8" / "folder" / "results" / "one-arm"
SEARCHES = sorted((RELEASED / "searches").iterdir())


@pytest.fixture
def stored(tmp_path):
    path = tmp_path / SEARCHES[0].name
    write_search_result(path, read_search_result(SEARCHES[0]))
    return path


@pytest.mark.parametrize("path", SEARCHES, ids=lambda path: path.stem)
def test_a_released_search_opens_whole(path):
    found = read_search_result(path).model_dump(mode="json", exclude_unset=True)
    assert {"format_version": 1} | found == json.loads(path.read_bytes())


def test_a_search_comes_back_as_it_was_stored_whatever_ends_its_line(stored):
    assert read_search_result(stored) == read_search_result(SEARCHES[0])
    stored.write_bytes(stored.read_bytes().replace(b"\n", b"\r\n"))
    assert read_search_result(stored) == read_search_result(SEARCHES[0])


def test_a_changed_digit_is_refused(stored):
    text = stored.read_text()
    places = [digit.start() for digit in re.finditer(r"\d", text)]
    for i in places[:50] + places[50::40]:
        stored.write_text(text[:i] + str((int(text[i]) - 1) % 10) + text[i + 1 :])
        with pytest.raises(InputError, match=f"{stored.name} .* Delete it and run again"):
            read_search_result(stored)


def test_a_search_that_was_copied_over_another_is_refused(stored):
    with pytest.raises(InputError, match="copied from another search"):
        read_search_result(stored.rename(stored.with_name(SEARCHES[1].name)))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "damaged"),
        ("[]", "damaged"),
        ('{"format_version":2,"held":{},"worst":[],"pulls":[]}', "damaged"),
        ('{"format_version":3}', "has format 3"),
    ],
)
def test_what_is_no_search_of_this_version_is_refused(stored, text, cause):
    stored.write_text(text)
    with pytest.raises(InputError, match=cause):
        read_search_result(stored)

"""A random trial in any layout gives its own counts or stops, and a sound one hardly ever stops."""

from collections import Counter

import pytest
from helpers.doubts import read_quietly
from helpers.random_tables import LAYOUTS, RandomTrial

import biexnex


def test_each_gives_its_own_counts_or_stops(tmp_path):
    read, false_stops, sound = Counter(), [], 0
    for seed in range(50 * len(LAYOUTS)):
        layout, trial = LAYOUTS[seed % len(LAYOUTS)], RandomTrial(seed)
        example = getattr(trial, layout)()
        sound += not example.is_doubtful
        try:
            got = read_quietly(example.save(tmp_path, trial.pick(",;\t")), **example.keywords)
        except biexnex.InputError as error:
            false_stops += [] if example.is_doubtful else [f"{seed}: {error}"]
            continue
        rows = got[list(example.columns)].to_numpy().tolist()
        assert rows == [pytest.approx(row, abs=1e-3) for row in example.expected], (seed, layout)
        read[layout] += 1
    assert set(LAYOUTS) - set(read) <= {"summaries_with_unknown_size", "summaries_and_subtotal"}
    assert len(false_stops) <= sound / 100, false_stops

"""Reading a file as a user does who follows the command that a stop ends with."""

import warnings

import biexnex
from biexnex.reading.doubts import PLACEHOLDERS, DoubtError

REPEATED = {"where", "missing", "response", "non_response", "skip_rows", "accept"}


def read_quietly(source, **keywords):
    with warnings.catch_warnings(action="ignore"):
        return biexnex.read_trial(source, **keywords)


def advised(error, keywords, answers=()):
    """The keywords with the flags of the command to copy. `answers` fill in its placeholders."""
    keywords = dict(keywords)
    assert all(doubt.flags for doubt in error.doubts), str(error)
    for name, *value in (flag for doubt in error.doubts for flag in doubt.flags):
        key = name.replace("-", "_")
        if not value:
            continue  # a direction, which reading does not need
        if value[0].rpartition("=")[2] in PLACEHOLDERS:
            assert key in answers, str(error)
            value = [answers[key]]
        before = [keywords[key]] if isinstance(keywords.get(key), str) else keywords.get(key, [])
        keywords[key] = [*before, *value] if key in REPEATED else value[0]
    return keywords


def read_as_advised(source, answers=(), **keywords):
    """The table, and the stop that came before it, if one did. A second stop is a failure."""
    try:
        return read_quietly(source, **keywords), None
    except DoubtError as error:
        return read_quietly(source, **advised(error, keywords, answers)), str(error)

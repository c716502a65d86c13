import io
import logging

import pytest

from biexnex.stages import watching
from biexnex.stages.watching import Watcher


@pytest.fixture(autouse=True)
def no_settling(monkeypatch):
    monkeypatch.setattr(watching, "_SETTLING", 0)


class Terminal(io.StringIO):
    def isatty(self):
        return True


def watched(stream):
    logger, handler = logging.Logger("run"), logging.StreamHandler(stream)
    handler.name = "DefaultStreamHandler"
    logger.addHandler(handler)
    watcher = Watcher(logger, dict.fromkeys(range(400), 1.0))
    for job in range(300):
        logger.info("a job's files", extra={"event": "job_info"})
        logger.info("Finished", extra={"event": "job_finished", "job_id": job})
    logger.error("Error in rule [fit]", extra={"event": "job_error"})
    logger.warning("Note: ours")
    watcher.stop()
    logger.info("the end")
    return stream.getvalue()


def test_a_pipe_gets_a_few_lines_and_every_failure_and_note():
    lines = watched(io.StringIO()).splitlines()
    assert lines[0].startswith("10%, 40 of 400 jobs, about") and len(lines) == 10
    assert lines[-3:] == ["Error in rule [fit]", "Note: ours", "the end"]


def test_a_terminal_gets_a_bar_with_the_time_left(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    shown = watched(Terminal())
    assert "━" in shown and "75%, 300 of 400 jobs, about" in shown
    assert "Error in rule [fit]" in shown and "files" not in shown and shown.endswith("the end\n")

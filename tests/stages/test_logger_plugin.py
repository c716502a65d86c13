import logging
from types import SimpleNamespace

import pytest
from snakemake_interface_logger_plugins.common import LogEvent

import snakemake_logger_plugin_biexnex as plugin

FLAGS = ("dryrun", "verbose", "printshellcmds", "quiet", "stdout", "nocolor")


@pytest.fixture
def shown(monkeypatch, capsys):
    """What a run of 400 like jobs shows, if it fails after 300."""
    monkeypatch.setattr(plugin, "_SETTLING", 0)

    def run(**flags):
        handler = plugin.LogHandler(SimpleNamespace(**dict.fromkeys(FLAGS) | flags), None)

        def log(text, event=None, level=logging.INFO, **fields):
            record = {"msg": text, "levelno": level, "event": event, **fields}
            handler.handle(logging.makeLogRecord(record))

        log("the plan", LogEvent.RUN_INFO, stats={"fit": 400, "total": 400})
        for job in range(300):
            log("starting", LogEvent.JOB_STARTED)
            log("a job's files", LogEvent.JOB_INFO, jobid=job, rule_name="fit", created=job)
            log("finished", LogEvent.JOB_FINISHED, job_id=job, created=job + 1)
            log(None, LogEvent.PROGRESS, done=job + 1, total=400)
            log("selecting")
        log("a warning", level=logging.WARNING)
        log("Error in rule [fit]", LogEvent.JOB_ERROR, logging.ERROR)
        log("the end")
        handler.close()
        return capsys.readouterr().err

    return run


def test_a_pipe_gets_a_few_lines_and_every_failure_and_warning(shown):
    lines = shown().splitlines()
    assert lines[0] == "the plan" and len(lines) == 1 + 7 + 3
    assert lines[1].startswith("10%, 40 of 400 jobs, about")
    assert lines[-3:] == ["a warning", "Error in rule [fit]", "the end"]


def test_a_terminal_gets_a_bar_with_the_time_left_and_its_cursor_back(shown, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("TTY_COMPATIBLE", "1")
    text = shown()
    assert "━" in text and "75%, 300 of 400 jobs, about" in text
    assert "Error in rule [fit]" in text and "files" not in text and text.endswith("the end\n")
    assert text.rindex("\x1b[?25h") > text.rindex("\x1b[?25l")


@pytest.mark.parametrize("flag", ["dryrun", "verbose", "printshellcmds"])
def test_every_job_is_listed_when_asked_for(shown, flag):
    assert shown(**{flag: True}).count("a job's files") == 300

"""`snakemake --logger biexnex`: a run's progress, in place of the lines for every job.

Snakemake's log file keeps those lines. It imports every plugin, so this one imports no biexnex.
"""

import logging
import sys
from collections import Counter, defaultdict
from statistics import fmean

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn
from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent

# Rough seconds of a rule's job, until one has been timed. A module may put a prefix on its name.
_GUESSES = {"audit_refit": 30, "fit": 5, "worst_case": 20, "draw_figures": 20, "notebooks": 25}
_LINES = 10  # where there is no terminal
_SETTLING = 20  # seconds, before which the pace says little


class LogHandler(LogHandlerBase):
    writes_to_stream = True
    writes_to_file = has_filter = has_formatter = needs_rulegraph = False

    def __post_init__(self) -> None:
        asked = self.common_settings
        self._lists_jobs = asked.dryrun or asked.verbose or asked.printshellcmds or asked.quiet
        stream = sys.stdout if asked.stdout else sys.stderr
        self._console = Console(file=stream, no_color=asked.nocolor or None)
        columns = BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
        is_piped = not self._console.is_terminal
        self._bar = Progress(
            *columns, console=self._console, refresh_per_second=2, disable=is_piped
        )
        self._task = self._bar.add_task("", total=1)
        self._planned: Counter[str] = Counter()
        self._started: dict[int, tuple[str, float]] = {}
        self._seconds: dict[str, list[float]] = defaultdict(list)
        self._is_working, self._lines = False, 0

    def emit(self, record: logging.LogRecord) -> None:
        fields, event = vars(record), getattr(record, "event", None)
        if self._lists_jobs or record.levelno > logging.INFO:
            if record.levelno >= logging.ERROR:
                self._stop()
            self._show(record)
        elif event in (LogEvent.JOB_STARTED, LogEvent.GROUP_INFO):
            self._is_working = True
            self._bar.start()
        elif event == LogEvent.JOB_INFO:
            self._started[fields["jobid"]] = fields["rule_name"], record.created
        elif event == LogEvent.JOB_FINISHED:
            rule, start = self._started.pop(fields["job_id"], ("", record.created))
            self._seconds[rule].append(record.created - start)
        elif event == LogEvent.PROGRESS:
            self._advance(fields["done"], fields["total"])
        elif event or not self._is_working:  # between jobs, the rest is the scheduler's routine
            self._planned = Counter(fields.get("stats", self._planned))
            self._show(record)

    def _show(self, record: logging.LogRecord) -> None:
        if (text := self.format(record)) not in ("", "None"):
            style = {logging.WARNING: "yellow", logging.ERROR: "red"}.get(record.levelno)
            self._console.out(text, style=style, highlight=False)

    def _advance(self, done: int, total: int) -> None:
        spent = sum(map(sum, self._seconds.values()))
        left = sum(self._seconds_left(rule) for rule in self._planned.keys() - {"total"})
        share = spent / (spent + left) if left and done < total else done / total
        task = self._bar.tasks[0]
        share = max(share, task.completed)
        status, elapsed = f"{int(100 * share)}%, {done} of {total} jobs", task.elapsed or 0
        if 0.05 < share < 1 and elapsed >= _SETTLING:
            wait = elapsed * (1 - share) / share
            rounded = f"{wait / 60:.0f} min" if wait > 90 else f"{max(round(wait, -1), 10):.0f} s"
            status += f", about {rounded} left"
        self._bar.update(self._task, completed=share, description=status)
        if done == total:
            self._stop()
        elif self._bar.disable and self._lines < int(_LINES * share):
            self._lines = int(_LINES * share)
            self._console.out(status, highlight=False)

    def _seconds_left(self, rule: str) -> float:
        guess = next((seconds for end, seconds in _GUESSES.items() if rule.endswith(end)), 0.5)
        timed = self._seconds[rule]
        return max(self._planned[rule] - len(timed), 0) * fmean(timed or [guess])

    def _stop(self) -> None:
        self._is_working = False
        self._bar.live.stop()

    def close(self) -> None:
        self._stop()  # after Ctrl-C too, to give the terminal its cursor back
        super().close()

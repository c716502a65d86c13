"""Show a run's progress in place of Snakemake's lines for every job, which its log file keeps."""

import logging
import sys
import time
from collections.abc import Mapping

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

_EVERY_JOB = {"job_info", "group_info", "job_started", "job_finished", "progress"}
_CHATTER = ("Select jobs to execute", "Execute ")
_LINES = 10  # where there is no terminal
_SETTLING = 20  # seconds, before which the pace says little


class Watcher(logging.Filter):
    """`costs` holds each job's rough seconds, by its id. Only their proportions matter."""

    def __init__(self, logger: logging.Logger, costs: Mapping[int, float]) -> None:
        super().__init__()
        self._costs, self._total = dict(costs), sum(costs.values()) or 1.0
        self._jobs, self._start, self._lines = len(costs), time.monotonic(), 0
        # A logger plugin that the user chose has taken the place of this handler.
        self._handler = next((h for h in logger.handlers if h.name == "DefaultStreamHandler"), None)
        self._bar: Progress | None = None
        if isinstance(self._handler, logging.StreamHandler):
            self._stream = self._handler.stream
            self._handler.addFilter(self)
            if self._stream.isatty():
                self._show_bar(self._handler)

    def _show_bar(self, handler: logging.StreamHandler) -> None:
        columns = BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
        self._bar = Progress(*columns, console=Console(file=self._stream), refresh_per_second=2)
        self._task = self._bar.add_task(self._status(), total=self._total)
        self._bar.start()
        handler.setStream(sys.stderr)  # which now prints above the bar

    def filter(self, record: logging.LogRecord) -> bool:
        event = str(getattr(record, "event", ""))
        if event == "job_finished":
            self._costs.pop(getattr(record, "job_id", -1), None)
            self._advance()
        is_routine = event in _EVERY_JOB or str(record.msg).startswith(_CHATTER)
        return record.levelno > logging.INFO or not is_routine

    def _advance(self) -> None:
        if self._bar:
            self._bar.update(self._task, completed=self._done, description=self._status())
        elif self._lines < (reached := int(_LINES * self._done / self._total)) < _LINES:
            self._lines = reached
            print(self._status(), file=self._stream, flush=True)

    @property
    def _done(self) -> float:
        return self._total - sum(self._costs.values())

    def _status(self) -> str:
        share = self._done / self._total
        status = f"{int(100 * share)}%, {self._jobs - len(self._costs)} of {self._jobs} jobs"
        elapsed = time.monotonic() - self._start
        if not 0.05 < share < 1 or elapsed < _SETTLING:
            return status
        seconds = elapsed * (1 - share) / share
        left = f"{seconds / 60:.0f} min" if seconds > 90 else f"{max(round(seconds, -1), 10):.0f} s"
        return f"{status}, about {left} left"

    def stop(self) -> None:
        if isinstance(self._handler, logging.StreamHandler):
            self._handler.removeFilter(self)
            self._handler.setStream(self._stream)
        if self._bar:
            self._bar.stop()

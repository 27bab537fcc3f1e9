"""What happens between evaluations: the callback, and the line of progress."""

import sys
import time
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from ._nought import Run
from ._result import Result

Callback: TypeAlias = Callable[[Result], object]

# The seconds between updates of a terminal's line, and between lines in a log.
_TERMINAL_PAUSE = 0.1
_LOG_PAUSE = 5.0


class Watcher:
    """Calls back after each iteration, and reports progress on stderr."""

    def __init__(
        self, run: Run, result: Callable[[], Result], callback: Callback | None, progress: bool
    ) -> None:
        if callback is not None and not callable(callback):
            raise TypeError(f"callback must be callable, and a {type(callback).__name__} is not")
        self._run, self._callback, self._progress = run, callback, progress
        self._result, self._iterations = result, run.iterations()
        self._terminal = progress and sys.stderr.isatty()
        self._began = self._due = time.monotonic()
        self._earlier = run.spent()

    def __call__(self) -> None:
        if self._callback is not None and self._run.iterations() != self._iterations:
            self._iterations = self._run.iterations()
            try:
                answer = self._callback(self._result())
            except StopIteration:
                answer = True
            if answer is True or answer is np.True_:
                self._callback = None
                self._run.finish()
        if self._progress and time.monotonic() >= self._due:
            self._due = time.monotonic() + (_TERMINAL_PAUSE if self._terminal else _LOG_PAUSE)
            self._report(last=False)

    def close(self) -> None:
        """Leaves the final state on the screen."""
        if self._progress:
            self._report(last=True)

    def _report(self, last: bool) -> None:
        result, spent, budget = self._result(), self._run.spent(), self._run.budget()
        line = f"{spent}/{budget} evaluations"
        if result.nfev != spent:
            line += f", {result.nfev} begun"
        if result.failures:
            line += f", {result.failures} failed"
        if not np.isnan(result.fun):
            line += f", value {result.fun:.6g}"
        if result.standard_error:
            line += f" +/- {result.standard_error:.2g}"
        if not last and spent > self._earlier:
            pace = (time.monotonic() - self._began) / (spent - self._earlier)
            line += f", about {pace * (budget - spent):.0f} s left"
        if self._terminal:
            line = f"\r{line:<79}"
        print(line, end="" if self._terminal and not last else "\n", file=sys.stderr, flush=True)

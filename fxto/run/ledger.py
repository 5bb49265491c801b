"""What a run has spent, over all the processes that have worked on it."""

from __future__ import annotations

import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from fxto.analysis.engine import Analysis
from fxto.output.checkpoint import Head


class Ledger:
    """Adds this process's time and solves, since `began`, to those of a checkpoint."""

    def __init__(self, analysis: Analysis, earlier: Head, began: float) -> None:
        self._analysis = analysis
        self._began = began
        self._solves = earlier.linear_solves
        self._seconds = defaultdict(float, {"total": 0.0, "master": 0.0, **earlier.seconds})
        self._since = time.perf_counter()

    def restart(self) -> None:
        self._since = time.perf_counter()

    def book(self, phase: str, *, less: float = 0.0) -> None:
        """Count the time since the last booking or restart for a phase."""
        self._seconds[phase] += time.perf_counter() - self._since - less
        self.restart()

    @contextmanager
    def recalling(self) -> Iterator[None]:
        """Keep the total while the analysis takes over an earlier process's count."""
        self._solves += self._analysis.linear_solves
        yield
        self._solves -= self._analysis.linear_solves

    def entered_in(self, head: Head) -> Head:
        seconds = self._seconds.copy()
        seconds["total"] += time.perf_counter() - self._began
        for phase, spent in self._analysis.seconds.items():
            seconds[phase] += spent
        solves = self._solves + self._analysis.linear_solves
        return replace(head, linear_solves=solves, seconds=dict(seconds))

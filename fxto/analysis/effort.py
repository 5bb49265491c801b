"""What the analysis has spent."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import contextmanager

PHASES = ("compile", "setup", "assemble", "solve", "sensitivity", "filter", "transfer")


class Effort:
    """Counts and times.

    Attributes:
        seconds: By phase. Time in a nested phase counts for that phase alone.
        linear_solves: Right-hand sides solved for.
        iterations: Those of iterative linear solvers.
        fallbacks: Analyses that were repeated on the whole mesh because void mattered.
    """

    def __init__(self) -> None:
        self.seconds = dict.fromkeys(PHASES, 0.0)
        self.linear_solves = 0
        self.iterations = 0
        self.fallbacks = 0
        self._open: list[str] = []
        self._since = 0.0

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        self._book()
        self._open.append(name)
        try:
            yield
        finally:
            self._book()
            self._open.pop()

    def _book(self) -> None:
        now = time.perf_counter()
        if self._open:
            self.seconds[self._open[-1]] += now - self._since
        self._since = now

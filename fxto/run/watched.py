"""The analysis, with what a run must do on all ranks after each solve."""

from __future__ import annotations

from typing import Any

from fxto.analysis.engine import Analysis
from fxto.model.problem import Problem
from fxto.output.scene import Fields
from fxto.run.fields import FieldGatherer
from fxto.run.signals import Interrupts


class WatchedAnalysis(Analysis):
    """Shares signals among the ranks, and with `snapshots` leaves `last_fields` on rank 0."""

    def __init__(self, problem: Problem, interrupts: Interrupts, *, snapshots: bool) -> None:
        super().__init__(problem)
        self.interrupts = interrupts
        self.last_fields: Fields | None = None
        self._gatherer = FieldGatherer(problem) if snapshots else None

    def analyze(self, *arguments: Any, **settings: Any) -> Any:
        self.last_fields = None
        evaluation = super().analyze(*arguments, **settings)
        self.interrupts.share()
        if self._gatherer is not None:
            self.last_fields = self._gatherer.everything()
        return evaluation

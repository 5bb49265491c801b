"""Rank 0's part of a run: the optimiser, and the bookkeeping after each analysis."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from fxto.arrays import Choice, Layout
from fxto.manufacturing import apply_rules
from fxto.model.problem import Problem
from fxto.optimizer.interface import Evaluation, Status, Step, Task
from fxto.optimizer.loop import minimize
from fxto.optimizer.options import Options
from fxto.optimizer.soundness import BROKEN, TOO_THIN, falls_short, leans_on_void
from fxto.output.checkpoint import Arrays, Best, Head
from fxto.output.files import log
from fxto.output.history import Record
from fxto.output.progress import Progress
from fxto.run.assessment import material_use
from fxto.run.designs import mesh_data
from fxto.run.identity import check_effects, first_analysis
from fxto.run.journal import Diverged, Journal
from fxto.run.ledger import Ledger
from fxto.run.recorder import Recorder
from fxto.run.watched import WatchedAnalysis

if TYPE_CHECKING:
    from fxto.output.picture.animation import Frame

type Callback = Callable[[Record], bool | None]


@dataclass(frozen=True, kw_only=True)
class Audience:
    """Who follows a run. `frames` is None unless an animation is wanted."""

    progress: Progress
    recorder: Recorder | None
    callback: Callback | None
    frames: list[Frame] | None


class Session:
    """One call of `optimize`, which may go on from a checkpoint.

    Attributes:
        head: How far the run has come.
        rule_tolerance: The length by which the cells miss the manufacturing rules' geometry.
        warnings: What the user should know about the design.
    """

    def __init__(
        self,
        problem: Problem,
        task: Task,
        options: Options,
        start: Choice | None,
        audience: Audience,
        began: float,
    ) -> None:
        self.audience = audience
        self.rule_tolerance = 0.0
        self._problem, self._task, self._options, self._began = problem, task, options, began
        recorder = audience.recorder
        fresh = Head(fingerprint=recorder.fingerprint if recorder else {}, options={}, start=start)
        self.head = (recorder and recorder.resumed) or fresh
        self._is_stopping = False
        self._recalled = False
        self._unsaved: dict[int, Arrays] = {}
        self.warnings: list[str] = []

    def run(self, analysis: WatchedAnalysis, analyzer: Any) -> tuple[Best, Status]:
        """Optimise; the analysis then keeps the state of the design that is returned."""
        self._analysis, self._analyzer = analysis, analyzer
        self._ledger = Ledger(analysis, self.head, self._began)
        recorder = self.audience.recorder
        if recorder is not None and recorder.resumed is not None:
            check_effects(recorder.folder, self.head.best, analyzer, self._problem)
            self.audience.progress.say(f"Resuming after analysis {len(self.head.records)}.")
        try:
            status = self._optimize()
        except Exception as error:
            if recorder and self.head.best and (path := recorder.salvage(self.head.best)):
                error.add_note(f"The best design so far is in {path}.")
            raise
        best = self._with_state()
        if best.merit[0] > 0 and status != "stopped":
            status = "infeasible"
        self.head = self._ledger.entered_in(self.head)
        return best, status

    def _optimize(self) -> Status:
        settings, earlier = asdict(self._options), self.head.options
        limit = self._options.max_analyses
        is_alike = bool(earlier) and {**settings, **earlier, "max_analyses": limit} == settings
        was_finished = is_alike and self.head.converged
        self._is_extended = is_alike and limit > earlier["max_analyses"]
        self._journal = self._new_journal()
        if was_finished:
            self.rule_tolerance = self._reduced().tolerance
            return "converged"
        self.head = replace(self.head, options=settings, converged=False)
        try:
            return self._minimize()
        except Diverged:
            assert self.head.best is not None
            self.audience.progress.say("The run cannot be retraced; going on from its best design.")
            self.head = replace(self.head, start=self.head.best.choice, replies=0, memory={})
            self._journal = self._new_journal()
            return self._minimize()

    def _minimize(self) -> Status:
        reduced = self._reduced()
        self.rule_tolerance = reduced.tolerance
        self._offset = len(self.head.records) - self.head.replies
        allowed = max(self._options.max_analyses - self._offset, 1)
        self._ledger.restart()
        outcome = minimize(
            reduced.task,
            reduced.analyzer,
            replace(self._options, max_analyses=allowed),
            start=None if self.head.start is None else reduced.restrict(self.head.start),
            observer=lambda step: self._observe(step, reduced.expand(step.layout)),
        )
        self._ledger.book("master", less=self._journal.take_seconds())
        if self._journal.done == self.head.replies:
            self._journal.go_live()
        return outcome.status

    def _reduced(self) -> Any:
        design = self._problem.design
        return apply_rules(design.rules, mesh_data(design), self._task, self._journal)

    def _new_journal(self) -> Journal:
        recorder = self.audience.recorder
        folder = None if recorder is None else recorder.folder
        return Journal(self._analyzer, folder, self.head.replies, self._on_live)

    def _on_live(self, is_complete: bool) -> None:
        head, done = self.head, self._journal.done
        if is_complete:
            with self._ledger.recalling():
                self._recalled = bool(head.memory) and self._analyzer.load_history(head.memory)
        elif head.best is not None and head.replies - done > 1 and not self._is_extended:
            raise Diverged
        else:
            # What is dropped led to no design, or was hurried by a limit that has been raised.
            self.head = replace(head, records=head.records[: self._offset + done], replies=done)

    def _observe(self, step: Step, layout: Layout) -> bool:
        self._ledger.book("master", less=self._journal.take_seconds())
        audience, number = self.audience, self._offset + self._journal.done
        replies = self._journal.take_replies()
        if audience.frames is not None:
            from fxto.output.picture.animation import Frame

            value = self._problem.sign * step.objective
            audience.frames.append(Frame.of(layout, f"analysis {number}  ·  objective {value:.6g}"))
        if self._journal.is_replaying:
            return False
        record = self._record(step, layout, number)
        if audience.recorder is not None:
            self._unsaved[self._journal.done] = replies
            self._store(audience.recorder, layout)
        audience.progress.row(record)
        self._ledger.book("checkpoint")
        if audience.callback is not None:
            answer = audience.callback(replace(record, layout=layout.copy()))
            self._is_stopping |= isinstance(answer, bool | np.bool_) and bool(answer)
        self._is_stopping |= bool(self._analysis.interrupts.number)
        audience.progress.busy(f"{number + 1:>8}  working")
        self._ledger.restart()
        return self._is_stopping

    def _record(self, step: Step, layout: Layout, number: int) -> Record:
        problem, head = self._problem, self._ledger.entered_in(self.head)
        excesses = tuple(map(float, step.constraints)) or (math.nan,) * len(problem.constraints)
        best = Best(layout, float(step.objective), excesses)
        is_best = bool(step.is_best) and (head.best is None or best.merit < head.best.merit)
        volume, mass = material_use(problem, mesh_data(problem.design).volumes, layout)
        record = Record(
            number=number,
            stage=step.stage,
            objective=problem.sign * best.objective,
            estimate=problem.sign * float(step.estimate),
            radius=float(step.radius),
            cuts=int(step.cuts),
            relaxation=float(step.relaxation),
            volume_fraction=float(volume.sum()),
            mass_fraction=float(mass.sum()),
            constraints=tuple(
                c.value_at(e) for c, e in zip(problem.constraints, best.excesses, strict=True)
            ),
            is_best=is_best,
            seconds=round(head.seconds["total"], 3),
        )
        self.head = replace(
            head, records=(*head.records, record), best=best if is_best else head.best
        )
        return record

    def _store(self, recorder: Recorder, layout: Layout) -> None:
        solved = [record for record in self.head.records if math.isfinite(record.objective)]
        if not solved:
            return
        recorder.clear()
        # A resumed run skips the analysis that closed a stopped one, and retries a last failure.
        if not self._is_stopping and solved[-1] is self.head.records[-1]:
            self.head = replace(self.head, replies=self._journal.done, memory={})
            first = first_analysis(*self._journal.last, self._problem) if len(solved) == 1 else None
            memory = self._analyzer.save_history()
            recorder.commit(replace(self.head, memory=memory), self._unsaved, first)
            self._unsaved = {}
        recorder.history(self.head.records)
        if self._analysis.last_fields is not None:
            recorder.snapshot(len(self.head.records), layout, self._analysis.last_fields)

    def _with_state(self) -> Best:
        """The best design, solved once more if its fields were lost with an earlier process."""
        best, kept = self.head.best, self._journal.kept
        assert best is not None
        if kept and (kept[2] or self._recalled) and np.array_equal(kept[0], best.choice):
            evaluation = kept[1]
        else:
            evaluation = self._analyzer.analyze(best.choice)
            self._analyzer.keep()
        if warning := self._doubt(evaluation):
            self.warnings.append(warning)
            log.warning(warning)
        excesses = tuple(float(each.value) for each in evaluation.constraints)
        return Best(best.choice, float(evaluation.objective.value), excesses)

    def _doubt(self, evaluation: Evaluation) -> str | None:
        if leans_on_void(evaluation):
            return BROKEN
        graded = [record.objective for record in self.head.records if record.stage == "graded"]
        # A graded design may owe its objective to a limit that it misses.
        if not graded or evaluation.constraints:
            return None
        is_short = falls_short(evaluation.objective.value, self._problem.sign * graded[-1])
        return TOO_THIN if is_short else None

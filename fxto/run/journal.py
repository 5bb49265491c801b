"""An analyzer that records its replies, and gives them again to a resumed run.

The optimiser is deterministic, so the same replies lead it to the same state. Nothing of its
insides is stored.
"""

from __future__ import annotations

import hashlib
import time
from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from fxto.arrays import Floats, Layout
from fxto.errors import SolverError
from fxto.optimizer.interface import Analyzer, Evaluation, Sensitivity
from fxto.output import checkpoint
from fxto.output.checkpoint import Arrays


class Diverged(Exception):
    """The optimiser asks for something else than it did before, or a reply is lost."""


class Journal:
    """Replays `count` analyses from a folder, then asks the live analyzer.

    Args:
        live: Who answers when there is no stored reply.
        folder: The checkpoint's; None to record nothing.
        count: How many analyses are stored.
        on_live: Called once before the first live request, with whether all was replayed. It may
            raise `Diverged`.

    Attributes:
        done: How many analyses have been answered.
        last: The layout, the settings and the reply of the last one.
        kept: The layout that the optimiser last asked to keep, its reply, and whether it was live.
    """

    def __init__(
        self, live: Analyzer, folder: Path | None, count: int, on_live: Callable[[bool], None]
    ) -> None:
        self.done = 0
        self.is_replaying = count > 0
        self.last: tuple[Layout, dict[str, Any], Evaluation]
        self.kept: tuple[Layout, Evaluation, bool] | None = None
        self._seconds = 0.0
        self._live = live
        self._folder = folder
        self._count = count
        self._on_live = on_live
        self._stored: deque[Arrays] = deque()
        self._pending: list[Arrays] = []
        self._failure: SolverError | None = None

    def analyze(
        self, layout: Layout, *, relaxation: float = 0.0, penalty: float = 3.0, rough: bool = False
    ) -> Evaluation:
        settings: dict[str, Any] = {"relaxation": relaxation, "penalty": penalty, "rough": rough}
        request = [layout, np.array([relaxation, penalty, rough], dtype=float)]

        def ask() -> Arrays:
            try:
                return _packed(self._live.analyze(layout, **settings), layout)
            except SolverError as error:
                self._failure = error
                return {"failure": str(error)}

        self._failure = None
        reply = self._answer(request, ask)
        self.done += 1
        if "failure" in reply:
            raise self._failure or SolverError(str(reply["failure"]))
        self.last = (layout, settings, _unpacked(reply, layout))
        return self.last[2]

    def smooth(self, densities: Floats, *, conserving: bool = False) -> Floats:
        def ask() -> Arrays:
            return {"smooth": self._live.smooth(densities, conserving=conserving)}

        request = [densities, np.ones(1)] if conserving else [densities]
        return np.array(self._answer(request, ask)["smooth"])

    def keep(self) -> None:
        self.kept = (self.last[0], self.last[2], not self.is_replaying)
        if not self.is_replaying:
            self._live.keep()

    def take_replies(self) -> Arrays:
        """All replies since the last call, as the arrays of one file."""
        replies, self._pending = self._pending, []
        return {f"{i}.{name}": a for i, reply in enumerate(replies) for name, a in reply.items()}

    def take_seconds(self) -> float:
        """The time spent on replies since the last call, as against in the optimiser."""
        seconds, self._seconds = self._seconds, 0.0
        return seconds

    def go_live(self) -> None:
        if self.is_replaying:
            self.is_replaying = False
            self._on_live(self.done == self._count)

    def _answer(self, request: list[Any], ask: Callable[[], Arrays]) -> Arrays:
        began = time.perf_counter()
        if self._folder is None:
            reply = ask()
        else:
            digest = _digest(request)
            reply = self._replayed(self._folder, digest) or {"request": digest, **ask()}
            self._pending.append(reply)
        self._seconds += time.perf_counter() - began
        return reply

    def _replayed(self, folder: Path, digest: Any) -> Arrays | None:
        if self.is_replaying and not self._stored and self.done < self._count:
            arrays = checkpoint.read_arrays(folder / checkpoint.replies_name(self.done + 1))
            replies: dict[str, Arrays] = {}
            for key, array in (arrays or {}).items():
                index, _, name = key.partition(".")
                replies.setdefault(index, {})[name] = array
            self._stored.extend(replies.values())
        if self.is_replaying and self._stored:
            reply = self._stored.popleft()
            if np.array_equal(reply["request"], digest):
                return reply
        self.go_live()
        return None


def _digest(arrays: list[Any]) -> Any:
    digest = hashlib.sha256()
    for array in arrays:
        digest.update(f"{array.dtype.str}{array.shape}".encode())
        digest.update(np.ascontiguousarray(array).data)
    return np.frombuffer(digest.digest(), dtype=np.uint8)


def _packed(evaluation: Evaluation, layout: Layout) -> Arrays:
    responses = evaluation.responses
    arrays = {
        "values": np.array([response.value for response in responses]),
        "gradients": np.array([response.gradient for response in responses]),
    }
    if layout.ndim > 1:
        return {**arrays, "strength": evaluation.strength}
    by_option = np.zeros(int(layout.max()) + 1)
    by_option[layout] = evaluation.strength
    return {**arrays, "strengths": by_option}


def _unpacked(arrays: Arrays, layout: Layout) -> Evaluation:
    objective, *constraints = map(Sensitivity, arrays["values"].tolist(), arrays["gradients"])
    strength = arrays["strength"] if layout.ndim > 1 else arrays["strengths"][layout]
    return Evaluation(objective, tuple(constraints), strength)

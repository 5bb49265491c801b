"""A Taylor test of a problem's sensitivities."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise
from math import inf, isfinite, log

import numpy as np

from fxto.analysis.engine import Analysis
from fxto.arrays import Floats
from fxto.errors import InputError
from fxto.model.checks import finite, positive
from fxto.model.problem import Problem

_STEPS = 4
_SHRINK = 3.0
_LEAST_RATE = 1.8
_NOISE = 1e-10
_LARGEST_STEP = 0.2


@dataclass(frozen=True)
class ResponseCheck:
    """How one response's change along a random direction compares with its gradient.

    Attributes:
        name: "objective" or the constraint's.
        remainders: The error of the linear prediction at each step, the steps shrinking.
        rates: The order of that error from step to step: 2 if the gradient is right, else 1.
        passed: Whether the last rate is about 2, or the prediction is exact but for rounding.
    """

    name: str
    remainders: tuple[float, ...]
    rates: tuple[float, ...]
    passed: bool


@dataclass(frozen=True)
class GradientCheck:
    """The checks of the objective and of each constraint. It is true if all have passed."""

    responses: tuple[ResponseCheck, ...]

    @property
    def passed(self) -> bool:
        return all(response.passed for response in self.responses)

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        return "\n".join(
            f"{item.name}: {'passed' if item.passed else 'FAILED'}, "
            f"rates {', '.join(f'{rate:.2f}' for rate in item.rates)}"
            for item in self.responses
        )


def check_gradient(
    problem: Problem, *, seed: int = 0, step: float = 0.02, relaxation: float = 0.0
) -> GradientCheck:
    """Compare the derived gradients with differences, on a random graded design. Collective.

    A peak is checked through the norm that guides it. The check takes five analyses, and leaves
    the unknowns and the design's properties as they were.

    Args:
        problem: What to check. A coarse mesh is as good as a fine one.
        seed: Picks the design and the direction.
        step: The largest change in a cell's fill, at most 0.2.
        relaxation: 0 for the final void, 1 for the relaxed one.
    """
    if positive(step, "step") > _LARGEST_STEP or not 0 <= finite(relaxation, "relaxation") <= 1:
        raise InputError(f"Give a step of at most {_LARGEST_STEP} and a relaxation from 0 to 1.")
    analysis = Analysis(problem, exact=True)
    layout, direction = _random_design(problem, seed)
    steps = step / _SHRINK ** np.arange(_STEPS)
    analysis.keep()
    try:
        base = analysis.analyze(layout, relaxation=relaxation)
        moved = [analysis.values(layout + h * direction, relaxation=relaxation) for h in steps]
    finally:
        analysis.restore()
        analysis.close()
    lines = base and [
        (item.value, float(np.vdot(item.gradient, direction)))
        for item in (base.objective, *base.constraints)
    ]
    names = ["objective", *(constraint.name for constraint in problem.constraints)]
    values = np.array([(objective, *excesses) for objective, excesses in moved]).T
    checks = zip(names, analysis.comm.bcast(lines), values, strict=True)
    return GradientCheck(tuple(_judge(name, line, steps, row) for name, line, row in checks))


def _random_design(problem: Problem, seed: int) -> tuple[Floats, Floats]:
    random = np.random.default_rng(seed)
    shape = (problem.design.domain.n_cells, len(problem.design.materials))
    mixture = random.uniform(0.2, 1, shape)
    layout = random.uniform(0.4, 0.8, (shape[0], 1)) * mixture / mixture.sum(axis=1, keepdims=True)
    # Mostly of one sign: over many cells, an error in the gradient would otherwise cancel.
    return layout, random.uniform(-0.3, 1, shape) * layout


def _judge(name: str, line: tuple[float, float], steps: Floats, values: Floats) -> ResponseCheck:
    value, slope = line
    remainders = tuple(np.abs(values - value - slope * steps).tolist())
    rates = tuple(log(a / b, _SHRINK) if a > 0 and b > 0 else inf for a, b in pairwise(remainders))
    is_exact = remainders[-1] <= _NOISE * abs(value) + 1e-7 * abs(slope) * steps[-1]
    passed = isfinite(sum(remainders)) and (rates[-1] >= _LEAST_RATE or is_exact)
    return ResponseCheck(name, remainders, rates, bool(passed))

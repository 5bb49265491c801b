"""How the trust region follows the quality of the master's estimates."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from fxto.optimizer.options import Options


def merit_ratio(starts: Sequence[float], estimate: float, objective: float) -> float:
    """The real gain over the estimated gain, the least among the proposing cuts' values."""

    def ratio(start: float) -> float:
        if start == estimate:
            return math.copysign(math.inf, start - objective)
        return (start - objective) / (start - estimate)

    return min(map(ratio, starts))


@dataclass(frozen=True, kw_only=True)
class RadiusRule:
    """The update of the radius. The defaults are those of Ye and Pan."""

    initial: float = 0.3
    shrink: float = 0.7
    grow: float = 1.5
    smallest: float = 1e-3
    largest: float = 0.6
    fixed: bool = False

    def overridden_by(self, options: Options) -> RadiusRule:
        """This rule with the user's settings; a default gives way to a setting that excludes it."""
        given = [r for r in (options.initial_radius, options.min_radius, options.max_radius) if r]
        smallest = options.min_radius or min([self.smallest, *given])
        largest = options.max_radius or max([self.largest, *given])
        return RadiusRule(
            initial=options.initial_radius or min(max(self.initial, smallest), largest),
            shrink=options.shrink or self.shrink,
            grow=options.grow or self.grow,
            smallest=smallest,
            largest=largest,
            fixed=options.fixed_radius or self.fixed,
        )

    def after(self, radius: float, ratio: float) -> float:
        """The radius that follows a step within `radius` whose merit ratio was `ratio`."""
        if self.fixed:
            return self.initial
        if ratio >= 1:
            return min(self.grow * radius, self.largest)
        factor = self.shrink if ratio >= 0 else min(0.5, self.shrink)
        return max(factor * radius, self.smallest)

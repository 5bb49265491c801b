"""Column generation: finds the rows' prices, at which every cell decides alone."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fxto.arrays import Choice, Floats
from fxto.master.rounding import blend
from fxto.master.rows import HARD, OBJECTIVE, Rows

_SPAN = 1e3  # The rows' range inside the LP, whose tolerances are absolute.
_GAP = 2e-8 * _SPAN
_MET = 1e-10 * _SPAN
_MAX_PASSES = 600


@dataclass(frozen=True, eq=False)
class Relaxation:
    """The master problem solved with fractions of cells.

    Attributes:
        level: OBJECTIVE, or the first level whose rows cannot be met.
        prices: The rows' prices; those of `level` sum to 1.
        bound: A proven lower bound on the largest row of `level`.
        choice: The fractional design rounded, which may leave a row over by a few cells.
    """

    level: int
    prices: Floats
    bound: float
    choice: Choice


def generate_columns(rows: Rows, hint: Relaxation | None = None) -> Relaxation:
    """Solve the relaxation level by level, from the prices of a similar problem if there is one."""
    mixture = _Mixture(rows)
    for level in np.unique(rows.levels).tolist():
        start = hint.prices if hint is not None and hint.level == level else None
        prices, bound, is_met = _minimize_level(rows, mixture, level, start)
        if not is_met:
            break
    return Relaxation(level, prices, bound, blend(rows, *mixture.designs()))


def _minimize_level(
    rows: Rows, mixture: _Mixture, level: int, start: Floats | None
) -> tuple[Floats, float, bool]:
    """The best prices, their bound, and whether this level's rows can all be at most 0."""
    mixture.aim_at(level)
    unit = float(mixture.units[rows.levels == level][0])
    best: Floats = np.zeros(len(rows.levels))
    bound = -np.inf

    def try_prices(prices: Floats) -> Floats:
        nonlocal best, bound
        choice = rows.cheapest(rows.costs(prices))
        values = rows.values(choice)
        if prices @ values > bound:
            best, bound = prices, float(prices @ values)
        mixture.add(choice, values)
        return values

    if start is not None:
        try_prices(start)
    for _ in range(_MAX_PASSES):
        if (mixed := mixture.solve()) is None:
            break
        value, prices = mixed
        if level != OBJECTIVE and value <= _MET * unit:
            return prices, bound, True
        is_settled = value - bound <= _GAP * unit and (level == OBJECTIVE or bound > 0)
        if is_settled or (level == HARD and bound > 0):
            break
        known = len(mixture)
        # Prices between the LP's and the best so far oscillate less, but may find nothing new.
        if bound == -np.inf or prices @ try_prices((prices + best) / 2) >= value - _GAP * unit:
            try_prices(prices)
        if len(mixture) == known:
            break
    return best, bound, level != OBJECTIVE and bound <= 0


class _Mixture:
    """The small LP that mixes the designs found so far."""

    def __init__(self, rows: Rows) -> None:
        import highspy

        self.units = rows.spans() / _SPAN
        self._levels = rows.levels
        self._origin = rows.values(rows.anchor)
        self._designs: list[Choice] = []
        self._seen: set[bytes] = set()
        self._indices = np.arange(len(rows.levels) + 1, dtype=np.int32)
        self._shares = np.ones(1)
        self._optimal = highspy.HighsModelStatus.kOptimal
        self._lp = lp = highspy.Highs()
        lp.setOptionValue("output_flag", False)
        lp.setOptionValue("presolve", "off")
        lp.setOptionValue("simplex_strategy", 4)  # Primal: a new column keeps the basis feasible.
        for _ in rows.levels:
            lp.addRow(-np.inf, np.inf, 0, [], [])
        lp.addRow(1, 1, 0, [], [])
        lp.addCol(1, -np.inf, np.inf, 0, [], [])
        self.add(rows.anchor, self._origin)

    def __len__(self) -> int:
        return len(self._designs)

    def add(self, choice: Choice, values: Floats) -> None:
        if values.tobytes() not in self._seen:
            self._seen.add(values.tobytes())
            self._designs.append(choice)
            column = np.append((values - self._origin) / self.units, 1.0)
            self._lp.addCol(0, 0, np.inf, len(column), self._indices, column)

    def aim_at(self, level: int) -> None:
        """Minimise the largest row of this level, while the lower levels stay met."""
        self._level = level
        self._lp.clearSolver()  # The old basis can be singular for the new rows.
        self._offset = float(self._origin[self._levels == level].max())
        for row, own in enumerate(self._levels):
            ceiling = self._offset if own == level else 0.0 if own < level else np.inf
            room = (ceiling - self._origin[row]) / self.units[row]
            self._lp.changeRowBounds(row, -np.inf, room + 2 * _MET * (own < level))
            self._lp.changeCoeff(row, 0, -float(own == level))

    def solve(self) -> tuple[float, Floats] | None:
        """The best mixture's value and the rows' prices; None if the LP is too ill-conditioned."""
        self._lp.run()
        if self._lp.getModelStatus() != self._optimal:
            self._lp.clearSolver()
            self._lp.run()
            if self._lp.getModelStatus() != self._optimal:
                return None
        solution = self._lp.getSolution()
        self._shares = np.array(solution.col_value[1:])
        aimed = self._levels == self._level
        prices = np.maximum(-np.array(solution.row_dual[:-1]), 0) / self.units
        prices[self._levels > self._level] = 0
        if not prices[aimed].any():
            prices[aimed] = 1
        value = self._offset + solution.col_value[0] * self.units[aimed][0]
        return value, prices / prices[aimed].sum()

    def designs(self) -> tuple[list[Choice], Floats]:
        """The designs of the last mixture, and their shares."""
        used = np.flatnonzero(self._shares > 1e-9)
        return [self._designs[index] for index in used], self._shares[used]

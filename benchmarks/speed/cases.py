"""The timed problems and the record of a run. NumPy only, as the peers import this too."""

import argparse
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

POISSON = 0.3
VOID = 1e-9


@dataclass(frozen=True)
class Case:
    """Unit cells, E = 1 and a unit load downward.

    In 2D it is half an MBB beam. In 3D it is a cantilever, clamped on the left, whose load is
    shared equally by the nodes of its lower right edge.
    """

    shape: tuple[int, ...]
    radius: float
    volume: float

    @classmethod
    def parse(cls, text: str) -> "Case":
        shape = tuple(map(int, text.split("x")))
        return cls(shape, max(2.0, shape[1] / 20), 0.3) if len(shape) == 2 else cls(shape, 2.0, 0.2)

    @property
    def dim(self) -> int:
        return len(self.shape)

    @property
    def cells(self) -> int:
        return int(np.prod(self.shape))

    def fixed(self, points: np.ndarray) -> np.ndarray:
        """Which components are held at each node, shape (nodes, dim)."""
        x, y = np.rint(points[:, :2]).T
        if self.dim == 2:
            return np.column_stack([x == 0, (x == self.shape[0]) & (y == 0)])
        return np.column_stack(3 * [x == 0])

    def forces(self, points: np.ndarray) -> np.ndarray:
        x, y = np.rint(points[:, :2]).T
        at = (x == 0) & (y == self.shape[1]) if self.dim == 2 else (x == self.shape[0]) & (y == 0)
        forces = np.zeros((len(points), self.dim))
        forces[at, 1] = -1 if self.dim == 2 else -1 / (self.shape[2] + 1)
        return forces

    def cell_numbers(self, centroids: np.ndarray) -> np.ndarray:
        """The place of each cell in fxto's order, in which x runs fastest."""
        sites = np.floor(centroids[:, : self.dim]).astype(int)
        return np.ravel_multi_index(tuple(sites.T), self.shape, order="F")


class Trace:
    """A tool's density after each iteration, with the time of day then and before the first."""

    def __init__(self) -> None:
        parser = argparse.ArgumentParser()
        parser.add_argument("case", type=Case.parse)
        parser.add_argument("iterations", type=int)
        parser.add_argument("path", type=Path)
        parser.add_argument("--patience", type=float, default=np.inf)
        parser.add_argument("--solver")
        self.given = parser.parse_args()
        self._deadline = time.time() + self.given.patience
        self._times: list[float] = []
        self._densities: list[np.ndarray] = []

    def start(self) -> None:
        self._times.append(time.time())

    @property
    def is_done(self) -> bool:
        """Whether the iterations are made, or the patience is spent after at least one."""
        count = len(self._densities)
        return count >= self.given.iterations or (count >= 1 and time.time() > self._deadline)

    def add(self, density: np.ndarray) -> None:
        self._times.append(time.time())
        self._densities.append(np.array(density, dtype=np.float32))

    def save(self, cell_numbers: np.ndarray) -> None:
        densities = np.array(self._densities)[:, np.argsort(cell_numbers)]
        np.savez(self.given.path, times=self._times, densities=densities)

"""The link between one rank's part of a mesh and the whole."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from dolfinx.mesh import Mesh

from fxto.arrays import Ints, Mask
from fxto.mesh.data import MeshData
from fxto.mesh.rows import Numbering
from fxto.parallel import from_root


@dataclass(frozen=True, eq=False)
class LocalPart:
    """A rank's DOLFINx mesh, with the index in the analysis mesh of each cell and geometry node."""

    mesh: Mesh
    data: MeshData | None
    cells: Ints
    nodes: Ints

    @property
    def n_owned(self) -> int:
        return int(self.mesh.topology.index_map(self.mesh.topology.dim).size_local)

    def ask[T](self, question: Callable[[MeshData], T]) -> T:
        """The answer that rank 0 finds in the whole mesh, on all ranks."""
        return from_root(self.mesh.comm, lambda: question(self.data))  # type: ignore[arg-type]

    def find(self, cells: Ints, *, ghosts: bool = False) -> tuple[Mask, Ints]:
        """Which of these analysis cells are on this rank, and the local numbers of those."""
        local = self._numbering.find(cells)
        here = (local >= 0) & (ghosts | (local < self.n_owned))
        return here, local[here].astype(np.int32)

    @cached_property
    def _numbering(self) -> Numbering:
        return Numbering(self.cells)

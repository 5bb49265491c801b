"""The link between one rank's part of a mesh and the whole."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from dolfinx.mesh import Mesh

from fxto.arrays import Ints, Mask
from fxto.mesh.data import MeshData
from fxto.mesh.rows import positions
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
        local = positions(self.cells if ghosts else self.cells[: self.n_owned], cells)
        return local >= 0, local[local >= 0].astype(np.int32)

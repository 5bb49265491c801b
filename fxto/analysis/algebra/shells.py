"""Python functions as PETSc operators, so that SNES and SLEPc can use our linear solver."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from petsc4py import PETSc

from fxto.arrays import Floats


class Shell:
    """A map between arrays of owned dofs.

    Attributes:
        failure: The function's last error. PETSc sees it as a result that is not a number.
    """

    def __init__(self, function: Callable[[Floats], Floats]) -> None:
        self._function = function
        self.failure: Exception | None = None

    def apply(self, _: Any, source: Any, target: Any) -> None:
        try:
            target.array[:] = self._function(source.array_r)
        except Exception as error:
            self.failure = error
            target.array[:] = np.nan

    mult = apply

    def as_matrix(self, size: int, comm: Any) -> Any:
        shape = (size, comm.allreduce(size))
        matrix = PETSc.Mat().createPython((shape, shape), self, comm=comm)
        matrix.setUp()
        return matrix

    def install_as_inverse(self, ksp: Any) -> None:
        ksp.setType("preonly")
        ksp.getPC().setType("python")
        ksp.getPC().setPythonContext(self)

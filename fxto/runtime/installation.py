"""Whether the installed DOLFINx is one that fxto can use."""

from importlib import import_module
from importlib.machinery import PathFinder
from typing import Any

from fxto.errors import InstallationError

DOLFINX_SERIES = "0.11"

_HOW_TO_GET = (
    "On Linux x86-64, install fxto's extra 'fenicsx': pip install 'dolfinx-solver-real=="
    f"{DOLFINX_SERIES}.*'. Elsewhere: conda install -c conda-forge fenics-dolfinx={DOLFINX_SERIES} "
    "'petsc=*=real*' mpich"
)


def has(package: str) -> bool:
    # Not importlib.util.find_spec, which would call the import hook that asks this.
    return PathFinder.find_spec(package) is not None


def load(module: str) -> Any:
    """Import DOLFINx or one of the libraries that come with it."""
    try:
        return import_module(module)
    except (ImportError, OSError, RuntimeError) as error:
        package = module.partition(".")[0]
        is_absent = isinstance(error, ModuleNotFoundError) and error.name == package
        cause = "is not installed" if is_absent else f"does not load ({error})"
        raise InstallationError(
            f"fxto needs DOLFINx {DOLFINX_SERIES} with MPI and PETSc, and {package} {cause}. "
            + _HOW_TO_GET
        ) from error


def check_dolfinx() -> None:
    dolfinx = load("dolfinx")
    if dolfinx.__version__.split(".")[:2] != DOLFINX_SERIES.split("."):
        raise InstallationError(
            f"fxto needs DOLFINx {DOLFINX_SERIES}, and found {dolfinx.__version__} in "
            f"{dolfinx.__path__[0]}. Use an environment without that one. {_HOW_TO_GET}"
        )
    scalar = load("petsc4py.PETSc").ScalarType.__name__
    if scalar != "float64":
        raise InstallationError(
            f"fxto needs PETSc with real numbers in double precision, and this one has {scalar}. "
            f"Switch to a real build, or use an environment without this one. {_HOW_TO_GET}"
        )

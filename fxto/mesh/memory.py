"""Refusing a mesh that cannot fit in memory, before it is made."""

import os
from pathlib import Path

from fxto.errors import InputError

# Below what even a scalar problem needs, so that nothing which could run is refused.
BYTES_PER_CELL = {"triangle": 600, "quad": 1000, "tetra": 700, "hexahedron": 2000}
# Rank 0 holds the whole mesh, however many machines share the rest.
BYTES_PER_CELL_ON_ROOT = 300
MAX_CELLS = 2**31 // 8

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def check_fits(cells: float, cell_type: str, what: str, remedy: str, machines: int = 1) -> None:
    """Raise an InputError if machines like this one cannot hold so many cells."""
    memory = available_memory()
    need = max(BYTES_PER_CELL[cell_type] // machines, BYTES_PER_CELL_ON_ROOT)
    limit = min(memory // need, MAX_CELLS)
    if cells > limit:
        raise InputError(
            f"{what} has {min(cells, 1e300):.3g} cells, but at most {limit:.3g} fit in this "
            f"machine's {memory / 2**30:.1f} GiB of memory. {remedy}"
        )


def available_memory() -> int:
    """The machine's memory in bytes, or the container's if that is less."""
    sizes = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    for path in map(Path, _CONTAINER_LIMITS):
        if os.access(path, os.R_OK) and (text := path.read_text().strip()).isdigit():
            sizes.append(int(text))
    return min(sizes)

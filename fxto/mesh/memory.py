"""Refusing a mesh that cannot fit in memory, before it is made."""

import os
from pathlib import Path

from fxto.errors import InputError

# Below what even a scalar problem needs, so that nothing which could run is refused.
BYTES_PER_CELL = {2: 600, 3: 1000}
MAX_CELLS = 2**31 // 8

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def check_fits(cells: float, dim: int, what: str, remedy: str) -> None:
    """Raise an InputError if this machine cannot hold so many cells."""
    memory = available_memory()
    limit = min(memory // BYTES_PER_CELL[dim], MAX_CELLS)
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

"""`fxto mesh`."""

from argparse import Namespace
from collections import Counter
from typing import Any

import numpy as np

from fxto.cli.console import Screen
from fxto.mesh.data import MeshData
from fxto.mesh.places import show
from fxto.mesh.read import read_mesh_data
from fxto.mesh.regions import Region


def execute(arguments: Namespace, screen: Screen) -> int:
    data = read_mesh_data(arguments.file, arguments.cell_size)
    facts = _facts(data)
    screen.result("" if arguments.json else _described(data, facts), facts)
    return 0


def _facts(data: MeshData) -> dict[str, Any]:
    types: Counter[str] = Counter()
    for block in data.blocks:
        types[block.type] += len(block.cells)
    return {
        "cells": data.n_cells,
        "measure": data.measure,
        "dimension": data.dim,
        "points": len(data.points),
        "cell_types": dict(types),
        "cell_size": data.cell_size,
        "bounds": data.bounds.tolist(),
        "bodies": data.n_bodies,
        "regions": [{"name": r.name, "kind": r.kind, "count": r.count} for r in data.regions],
    }


def _described(data: MeshData, facts: dict[str, Any]) -> str:
    types = ", ".join(f"{count:,} {name}" for name, count in facts["cell_types"].items())
    rows = {
        "cells": f"{types}, about {facts['cell_size']:.3g} across",
        "points": f"{facts['points']:,}",
        "area" if facts["dimension"] == 2 else "volume": f"{facts['measure']:.8g}",
        "bounds": _span(*facts["bounds"]),
        "bodies": facts["bodies"],
        "regions": len(facts["regions"]) or "none; use points and boxes as places",
    }
    lines = [f"{label:<9}{value}" for label, value in rows.items()]
    width = min(40, max((len(region.name) for region in data.regions), default=0))
    for region in data.regions:
        size = f"{region.count:>9,} {region.kind:<7}"
        lines.append(f"  {region.name:<{width}} {size} {_extent(data, region)}")
    return "\n".join(lines)


def _extent(data: MeshData, region: Region) -> str:
    """Where a region lies, which tells more than its name."""
    nodes = region.members
    if region.kind == "cells":
        nodes = data.analysis.cells[np.isin(data.analysis.parent, nodes)]
    points = data.analysis.points[nodes[nodes >= 0]]
    return _span(points.min(axis=0), points.max(axis=0)) if len(points) else ""


def _span(low: Any, high: Any) -> str:
    return f"{show(low)} to {show(high)}"

"""Problems beyond the paper's. The defaults were chosen on kinds like those in `DEVELOPMENT`.

Those in `HELD_OUT` played no part in that choice, and those in `FRESH` were first run after it.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import fxto
from fxto import Box, Point
from fxto.physics import Elasticity, Heat

MESHES = Path(__file__).parent.parent / "meshes"
UNIT = fxto.Material("solid", young=1.0, poisson=0.3, conductivity=1.0)


def _part(
    shape: Sequence[int], radius: float, cell: str | None = None, **design: Any
) -> Elasticity:
    domain = fxto.grid(shape, cell=cell)
    return Elasticity(fxto.Design(domain, UNIT, filter_radius=radius, **design))


def _stiffest(part: Elasticity | Heat, volume: float) -> fxto.Problem:
    objective = part.compliance()
    return fxto.Problem(part.design, part.states(), minimize=objective, volume_fraction=volume)


def mbb(nx: int, ny: int, radius: float, volume: float) -> fxto.Problem:
    beam = _part((nx, ny), radius, mirror="left")
    beam.support("left", fix=["x"])
    beam.support(Point(nx, 0), fix=["y"])
    beam.load(Point(0, ny), force=(0, -1))
    return _stiffest(beam, volume)


def cantilever(
    nx: int, ny: int, radius: float, volume: float, height: float, cell: str | None = None
) -> fxto.Problem:
    beam = _part((nx, ny), radius, cell)
    beam.support("left")
    beam.load(Point(nx, height * ny), force=(0, -1))
    return _stiffest(beam, volume)


def l_shape() -> fxto.Problem:
    part = _part((80, 80), 2, keep_void=Box((32, 32), (80, 80)))
    part.support(Box((0, 80), (32, 80)))
    part.load(Box((80, 29), (80, 32)), force=(0, -1))
    return _stiffest(part, 0.22)


def three_loads() -> fxto.Problem:
    truss = _part((120, 40), 2)
    truss.support(Point(0, 0))
    truss.support(Point(120, 0), fix=["y"])
    for x in (30, 60, 90):
        truss.load(Point(x, 0), force=(0, -1), case=f"at {x}")
    return _stiffest(truss, 0.3)


def mechanism(
    part: Elasticity, entry: Point, output: Point, direction: Sequence[float], spring: float
) -> fxto.Problem:
    """Pushed along x at `entry`, it is to move `output` along `direction` against a spring."""
    part.load(entry, force=(1, 0))
    part.spring(entry, direction=(1, 0), stiffness=0.1)
    part.spring(output, direction=direction, stiffness=spring)
    motion = part.displacement(output, direction)
    return fxto.Problem(part.design, part.states(), maximize=motion, volume_fraction=0.25)


def gripper(nx: int, radius: float, jaw: float, spring: float) -> fxto.Problem:
    ny, gap = nx // 2, round(jaw * nx / 2)
    mouth = Box((nx - 2 * gap, ny - gap), (nx, ny))
    part = _part((nx, ny), radius, mirror="top", keep_void=mouth)
    part.support(Box((0, ny), (nx - 2 * gap, ny)), fix=["y"])
    part.support(Box((0, 0), (0, ny // 10)))
    return mechanism(part, Point(0, ny), Point(nx, ny - gap), (0, 1), spring)


def cantilever_3d() -> fxto.Problem:
    beam = _part((32, 16, 6), 1.5, mirror="back")
    beam.support("left")
    beam.support("back", fix=["z"])
    beam.load(Box((32, 0, 0), (32, 0, 6)), force=(0, -1, 0))
    return _stiffest(beam, 0.2)


def right_angle_lever() -> fxto.Problem:
    part = _part((90, 90), 2.5)
    part.support(Box((0, 0), (8, 0)))
    part.support(Box((82, 0), (90, 0)))
    return mechanism(part, Point(0, 60), Point(60, 90), (0, 1), 0.05)


def overhang() -> fxto.Problem:
    beam = _part((200, 40), 2.5)
    beam.support(Point(0, 0))
    beam.support(Point(140, 0), fix=["y"])
    beam.load(Point(70, 40), force=(0, -2), case="span")
    beam.load(Point(200, 40), force=(0, -1), case="tip")
    return _stiffest(beam, 0.35)


def deck_bridge() -> fxto.Problem:
    bridge = _part((120, 60), 2.5, mirror="left")
    bridge.support("left", fix=["x"])
    bridge.support(Box((114, 0), (120, 0)))
    bridge.load("top", force=(0, -1))
    return _stiffest(bridge, 0.2)


def mast() -> fxto.Problem:
    tower = _part((50, 200), 2)
    tower.support("bottom")
    tower.load(Point(25, 200), force=(1, 0), case="wind")
    tower.load(Point(0, 140), force=(0, -4), case="hoist")
    return _stiffest(tower, 0.25)


def wheel() -> fxto.Problem:
    part = _part((140, 70), 2.2)
    part.support(Point(0, 0))
    part.support(Point(140, 0), fix=["y"])
    part.load(Point(70, 0), force=(0, -1))
    return _stiffest(part, 0.12)


def table_3d() -> fxto.Problem:
    table = _part((22, 16, 22), 1.6)
    for x in (0, 22):
        for z in (0, 22):
            table.support(Point(x, 0, z), fix=None if x == 0 else ["y"])
    table.load(Box((9, 16, 9), (13, 16, 13)), force=(0.2, -1, 0))
    return _stiffest(table, 0.12)


def twisted_bar_3d() -> fxto.Problem:
    bar = _part((30, 14, 14), 1.6)
    bar.support("left")
    for y, z in ((0, 0), (14, 0), (14, 14), (0, 14)):
        bar.load(Point(30, y, z), force=(0, (7 - z) / 7, (y - 7) / 7))
    return _stiffest(bar, 0.2)


def spot_cooler() -> fxto.Problem:
    plate = Heat(fxto.Design(fxto.grid((120, 80)), UNIT, filter_radius=3))
    plate.fix(Box((0, 0), (10, 0)))
    plate.source(power=1.0)
    return _stiffest(plate, 0.25)


def two_spans() -> fxto.Problem:
    beam = _part((180, 36), 2.2)
    beam.support(Point(0, 0))
    for x in (100, 180):
        beam.support(Point(x, 0), fix=["y"])
    beam.load(Point(45, 36), force=(0, -1), case="left")
    beam.load(Point(145, 36), force=(0.5, -1), case="right")
    return _stiffest(beam, 0.4)


def hook() -> fxto.Problem:
    part = _part((70, 100), 2.4, keep_void=Box((30, 25), (70, 70)))
    part.support(Box((40, 100), (70, 100)))
    part.load(Box((60, 25), (66, 25)), force=(0, -1))
    return _stiffest(part, 0.3)


def shelf_3d() -> fxto.Problem:
    shelf = _part((20, 16, 12), 1.5)
    shelf.support("left")
    shelf.load(Point(20, 16, 0), force=(0, -1, 0))
    shelf.load(Point(14, 16, 12), force=(0, -1, 0))
    return _stiffest(shelf, 0.15)


def crane() -> fxto.Problem:
    part = _part((110, 110), 2.3, keep_void=Box((35, 0), (110, 70)))
    part.support(Box((0, 0), (35, 0)))
    part.load(Box((110, 70), (110, 74)), force=(0, -1), case="lift")
    part.load(Box((0, 106), (0, 110)), force=(0.4, 0), case="wind")
    return _stiffest(part, 0.2)


def tied_arch() -> fxto.Problem:
    bridge = _part((160, 48), 2.4, keep_solid=Box((0, 0), (160, 2)))
    bridge.support(Point(0, 0))
    bridge.support(Point(160, 0), fix=["y"])
    bridge.load("bottom", force=(0, -1))
    return _stiffest(bridge, 0.3)


def plate_with_window() -> fxto.Problem:
    part = _part((126, 70), 2.6, keep_void=Box((40, 22), (75, 48)))
    part.support("left")
    part.load(Point(126, 14), force=(0.5, -1))
    return _stiffest(part, 0.38)


def cruncher() -> fxto.Problem:
    part = _part((110, 66), 2.2)
    part.support(Box((0, 0), (0, 6)))
    part.support("top", fix=["y"])
    return mechanism(part, Point(0, 66), Point(88, 0), (0, 1), 0.06)


def edge_cooler() -> fxto.Problem:
    plate = Heat(fxto.Design(fxto.grid((90, 60), cell="triangle"), UNIT, filter_radius=2.2))
    plate.fix(Box((0, 24), (0, 36)))
    plate.source(power=1.0)
    return _stiffest(plate, 0.3)


def cooled_block_3d() -> fxto.Problem:
    block = Heat(fxto.Design(fxto.grid((28, 20, 28)), UNIT, filter_radius=1.7))
    block.fix(Box((11, 0, 11), (17, 0, 17)))
    block.source(power=1.0)
    return _stiffest(block, 0.2)


def tower_3d() -> fxto.Problem:
    tower = _part((14, 36, 14), 1.6)
    tower.support("bottom")
    tower.load(Point(7, 36, 7), force=(1, -1, 0), case="east")
    tower.load(Point(7, 36, 7), force=(0, -1, 1), case="south")
    return _stiffest(tower, 0.16)


def tetrahedral_arm() -> fxto.Problem:
    arm = _part((24, 10, 8), 1.5, "tetrahedron")
    arm.support("left")
    arm.load(Box((24, 0, 0), (24, 0, 8)), force=(0, -1, 0.3))
    return _stiffest(arm, 0.3)


def from_file(name: str, support: str, load: str, force: Any, volume: float) -> fxto.Problem:
    part = Elasticity(fxto.Design(fxto.read_mesh(MESHES / name), UNIT))
    part.support(support)
    part.load(load, force=force)
    return _stiffest(part, volume)


type Builders = dict[str, Callable[[], fxto.Problem]]

DEVELOPMENT: Builders = {
    "MBB 150×50, 0.15": partial(mbb, 150, 50, 2, 0.15),
    "MBB 120×40, 0.6": partial(mbb, 120, 40, 3, 0.6),
    "Slender cantilever 192×32, 0.4": partial(cantilever, 192, 32, 2, 0.4, 0.5),
    "Sparse cantilever 150×90, 0.1": partial(cantilever, 150, 90, 2.5, 0.1, 0.5),
    "Corner-loaded cantilever 100×50, 0.35": partial(cantilever, 100, 50, 3, 0.35, 0),
    "L-shape 80×80, 0.22": l_shape,
    "Three load cases 120×40, 0.3": three_loads,
    "Gripper 96×48, 0.25": partial(gripper, 96, 2, 0.25, 0.1),
    "3D cantilever 32×16×6, 0.2": cantilever_3d,
    "Wheel 140×70, 0.12": wheel,
    "MBB 72×24, 0.17": partial(mbb, 72, 24, 2, 0.17),
    "Spot cooler 120×80, 0.25": spot_cooler,
    "Bracket, Gmsh triangles, 0.2": partial(from_file, "bracket.msh", "bolts", "pin", (1, -1), 0.2),
}

HELD_OUT: Builders = {
    "MBB 250×50, 0.45": partial(mbb, 250, 50, 2.5, 0.45),
    "Triangle cantilever 90×60, 0.25": partial(cantilever, 90, 60, 2, 0.25, 0.8, "triangle"),
    "Overhanging beam 200×40, 0.35": overhang,
    "Deck bridge 120×60, 0.2": deck_bridge,
    "Mast 50×200, 0.25": mast,
    "Soft gripper 140×70, 0.25": partial(gripper, 140, 2.5, 0.15, 0.02),
    "Right-angle lever 90×90, 0.25": right_angle_lever,
    "3D table 22×16×22, 0.12": table_3d,
    "3D twisted bar 30×14×14, 0.2": twisted_bar_3d,
    "Mount, Gmsh tetrahedra, 0.2": partial(
        from_file, "mount.msh", "pads", "pin", (0, -1, 0.5), 0.2
    ),
    "Hub, Gmsh triangles, 0.25": partial(from_file, "heat_sink.msh", "sink", "rim", (0, -1), 0.25),
    "Two spans 180×36, 0.4": two_spans,
    "Hook 70×100, 0.3": hook,
    "Stubby cantilever 72×96, 0.18": partial(cantilever, 72, 96, 2.3, 0.18, 0.25),
    "MBB 132×66, 0.22": partial(mbb, 132, 66, 2.7, 0.22),
    "Wide gripper 112×56, 0.25": partial(gripper, 112, 2.2, 0.35, 0.05),
    "3D shelf 20×16×12, 0.15": shelf_3d,
}

FRESH: Builders = {
    "MBB 180×45, 0.33": partial(mbb, 180, 45, 2.2, 0.33),
    "MBB 96×40, 0.18": partial(mbb, 96, 40, 1.8, 0.18),
    "Long cantilever 210×42, 0.55": partial(cantilever, 210, 42, 3.2, 0.55, 1),
    "Triangle cantilever 100×40, 0.4": partial(cantilever, 100, 40, 2.4, 0.4, 0.3, "triangle"),
    "Crane 110×110, 0.2": crane,
    "Tied arch 160×48, 0.3": tied_arch,
    "Plate with a window 126×70, 0.38": plate_with_window,
    "Gripper 128×64, 0.25": partial(gripper, 128, 2.6, 0.2, 0.07),
    "Cruncher 110×66, 0.25": cruncher,
    "Edge cooler, triangles, 0.3": edge_cooler,
    "3D cooled block 28×20×28, 0.2": cooled_block_3d,
    "3D tower 14×36×14, 0.16": tower_3d,
    "Arm, tetrahedra, 0.3": tetrahedral_arm,
    "Bracket, pulled up, 0.35": partial(from_file, "bracket.msh", "bolts", "pin", (0.3, 1), 0.35),
}

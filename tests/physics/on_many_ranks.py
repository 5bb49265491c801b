"""Run under mpirun: on meshes so small that ranks are empty, results and refusals are alike."""

import pytest

from fxto import Box, InputError, Point
from fxto.physics import Elasticity, Flow, Heat
from tests.physics import test_checks, test_elasticity, test_flow, test_heat, test_vibration
from tests.physics.helpers import FLUID, design, on_rollers, value

bar = on_rollers(Elasticity(design((2, 1))))
bar.load("right", pressure=-3)
assert value(bar, bar.compliance()) == pytest.approx(9 * 2 / 200)
assert bar.design.solid_cells.tolist() == [False, True]

flow = Flow(design((2, 1), FLUID))
flow.inlet("left", rate=1)
flow.outlet("right")
assert value(flow, flow.pressure_drop()) == pytest.approx(12)

loose = Elasticity(design((2, 1)))
loose.support(Point(2, 1))
with pytest.raises(InputError, match=r"rotate about the point \(2, 1\)"):
    loose.states()
with pytest.raises(InputError, match="Nothing sets the temperature"):
    Heat(design((2, 1))).states()

test_checks.test_kept_void_must_leave_the_load_a_path(Box((3, 0), (4, 4)), "not carried")
test_checks.test_kept_void_may_cut_off_a_piece_with_no_load()
test_elasticity.test_compliance_with_every_kind_of_load_is_twice_the_lost_potential()
test_elasticity.test_loaded_surfaces_stay_solid(Box((2, 1), (9, 9)), {}, [3, 5, 6, 7])
test_flow.test_half_a_channel_with_symmetry()
test_flow.test_a_square_duct_meets_the_series_solution()
test_heat.test_a_flux_leaves_by_convection()
test_vibration.test_a_payload_on_a_spring()
print("alike")

import numpy as np
import pytest

from fxto.errors import InputError
from fxto.manufacturing import apply_rules
from fxto.master.problem import Budget, Space
from fxto.mesh.grid import grid_data
from fxto.model.rules import DrawDirection, Extrusion, Symmetry
from fxto.optimizer.interface import Evaluation, Sensitivity, Task


class Squares:
    """An objective and a constraint that are sums of squares."""

    def analyze(self, layout, **_):
        scale = np.arange(layout.size).reshape(layout.shape)
        response = Sensitivity(float((scale * layout**2).sum()), 2 * scale * layout)
        return Evaluation(response, (response,), layout[:, 0])


def reduced(rules, shape=(6, 4), *, solid=(), void=(), materials=1, size=None):
    mesh = grid_data(shape, size=size)
    allowed = np.ones((mesh.n_cells, materials + 1), dtype=bool)
    allowed[list(solid), 0] = allowed[list(void), 1:] = False
    budget = Budget("volume", np.ones(materials), 0.3)
    task = Task(Space(mesh.volumes / mesh.measure, allowed, (budget,)), np.ones(materials), 0.01)
    return apply_rules(rules, mesh, task, Squares())


@pytest.mark.parametrize(
    ("rules", "shape", "count"),
    [
        ([Symmetry((1, 0))], (5, 4), 12),
        ([Symmetry((1, 0)), Symmetry((0, -1))], (5, 5), 9),
        ([Symmetry((1, 0, 0), (1.5e-3, 7, 7))], (6, 4, 2), 24),
        ([Extrusion((0, 0, 1)), Symmetry((0, 0, 1))], (6, 4, 3), 24),
        ([Extrusion((0, 0, 1)), Extrusion((0, 1, 0))], (6, 4, 3), 6),
        ([Extrusion((0, 1)), DrawDirection((0, -1))], (6, 4), 6),
        ([DrawDirection((1, 0))], (6, 4), 24),
    ],
    ids=str,
)
def test_stretched_grids_link_exactly_the_cells_that_they_must(rules, shape, count):
    reduction = reduced(rules, shape, size=(3e-3, 4e-2, 1e-3)[: len(shape)])
    assert len(reduction.task.space.volumes) == count
    assert reduction.task.space.volumes.sum() == pytest.approx(1)
    assert reduction.tolerance == 0


def test_linked_gradients_match_differences():
    analyzer = reduced([Symmetry((1, 0))], materials=2).analyzer
    layout, step = np.random.default_rng(0).uniform(0, 0.5, (2, 12, 2))
    up, down = (analyzer.analyze(layout + sign * step).objective.value for sign in (1, -1))
    found = analyzer.analyze(layout)
    for response in (found.objective, *found.constraints):
        assert np.vdot(response.gradient, step) == pytest.approx((up - down) / 2)


def test_any_start_is_brought_to_keep_the_rules():
    reduction = reduced([Symmetry((1, 0)), DrawDirection((0, 1))], solid=[6], materials=2)
    start = np.random.default_rng(0).integers(0, 3, 24).astype(np.int8)
    kept = reduction.expand(reduction.restrict(start))
    rows = kept.reshape(4, 6)
    assert (rows == rows[:, ::-1]).all()
    assert (np.diff((rows > 0).astype(int), axis=0) <= 0).all()
    assert rows[:2, 0].all()
    assert (reduction.expand(reduction.restrict(kept)) == kept).all()


@pytest.mark.parametrize(
    ("rules", "places", "message"),
    [
        ([Symmetry((1, 0), (2, 0))], {}, "not symmetric"),
        ([Symmetry((1, 0))], {"solid": [0], "void": [5]}, "kept solid to one kept void"),
        ([DrawDirection((0, 1))], {"solid": [18], "void": [0]}, "kept solid to one kept void"),
        ([DrawDirection((0, 1))], {"void": range(6)}, "no room for material"),
        ([Extrusion((1, 0))], {"solid": [0, 6]}, "over its budget"),
        ([DrawDirection((0, 1)), DrawDirection((1, 0))], {}, "several draw directions"),
        ([DrawDirection((0, 1)), Symmetry((0, 1))], {}, "crosses the plane"),
        ([DrawDirection((0, 1)), Extrusion((1, 1))], {}, "oblique"),
        ([Symmetry((0, 1)), Extrusion((1, 1))], {}, "oblique"),
    ],
)
def test_rules_that_cannot_hold_are_refused(rules, places, message):
    with pytest.raises(InputError, match=message):
        reduced(rules, **places)

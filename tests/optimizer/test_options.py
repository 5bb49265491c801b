import math

import numpy as np
import pytest

from fxto.errors import InputError
from fxto.optimizer.options import Options
from fxto.optimizer.radius import RadiusRule, merit_ratio


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("strategy", "simp"),
        ("master", None),
        ("milp", "all"),
        ("max_analyses", 0),
        ("max_analyses", None),
        ("max_analyses", True),
        ("max_cuts", 2.5),
        ("tolerance", math.nan),
        ("tolerance", "0.1"),
        ("initial_radius", 1.5),
        ("shrink", 0),
        ("grow", 0.9),
        ("fixed_radius", 0.1),
        ("budget_stages", 4),
        ("master_time_limit", math.inf),
    ],
)
def test_a_bad_value_is_refused_by_name(key, value):
    with pytest.raises(InputError, match=key):
        Options(**{key: value})


def test_radii_must_be_in_order():
    with pytest.raises(InputError, match=r"min_radius .* max_radius"):
        Options(min_radius=0.3, max_radius=0.2)


def test_numpy_numbers_become_plain_ones():
    options = Options(max_analyses=np.int64(5), shrink=np.float32(0.5))
    assert (type(options.max_analyses), type(options.shrink)) == (int, float)


@pytest.mark.parametrize(
    ("radius", "ratio", "after"),
    [(0.2, 1, 0.3), (0.2, 0.5, 0.14), (0.2, -1, 0.1), (0.5, 2, 0.6), (1e-3, -1, 1e-3)],
)
def test_the_radius_follows_the_papers_rule(radius, ratio, after):
    assert RadiusRule().after(radius, ratio) == pytest.approx(after)


def test_defaults_give_way_to_settings():
    assert RadiusRule().overridden_by(Options(max_radius=0.1)).initial == 0.1
    fixed = RadiusRule().overridden_by(Options(initial_radius=0.9, fixed_radius=True))
    assert (fixed.after(0.9, -1), fixed.largest) == (0.9, 0.9)


def test_the_merit_ratio_is_the_least_over_the_cuts():
    assert merit_ratio([10, 14], estimate=6, objective=8) == 0.5
    assert merit_ratio([10], estimate=10, objective=11) < 0

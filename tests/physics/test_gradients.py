import json
from functools import cache

import pytest

from tests.physics import gradients

in_serial = cache(gradients.check)


@pytest.mark.parametrize(("build", "shape"), gradients.CASES)
def test_taylor_remainders_are_of_second_order(build, shape):
    assert all(remainder > 0 for remainder in in_serial(build, shape))


def test_two_ranks_pass_with_the_same_remainders(mpirun):
    found = json.loads(mpirun(2, "-m", "tests.physics.gradients").stdout)
    for case, remainders in zip(gradients.CASES, found, strict=True):
        assert remainders == pytest.approx(in_serial(*case), rel=1e-3, abs=0), case

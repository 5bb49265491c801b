import pytest

from fxto.errors import InputError
from fxto.mesh.places import Box, Point
from fxto.mesh.regions import Region, find_region
from tests.mesh import domain_checks, file_checks

KINDS = ("facets", "nodes", "cells")


@pytest.mark.parametrize("check", domain_checks.CHECKS, ids=lambda check: check.__name__)
def test_on_one_rank(check):
    check()


@pytest.mark.parametrize("check", file_checks.CHECKS, ids=lambda check: check.__name__)
def test_files_on_one_rank(check, tmp_path):
    check(tmp_path)


def test_on_three_ranks(mpirun, tmp_path):
    mpirun(3, "-m", "mpi4py", "-m", "tests.mesh.file_checks", tmp_path)


def test_names_match_in_any_case_unless_that_is_ambiguous():
    listed = [("Hole", "cells"), ("Hole", "nodes"), ("top", "facets"), ("TOP", "facets")]
    regions = [Region(name, kind, []) for name, kind in [*listed, ("côté", "facets")]]
    assert find_region(regions, "HOLE ", KINDS) is regions[1]
    assert find_region(regions, "cells:hole", KINDS) is regions[0]
    assert find_region(regions, "TOP", KINDS) is regions[3]
    assert find_region(regions, "CO\u0302TE\u0301", KINDS) is regions[4]
    with pytest.raises(InputError, match="Spell it exactly"):
        find_region(regions, "Top", KINDS)
    with pytest.raises(InputError, match="nor any other"):
        find_region([], "top", KINDS)


def test_places_check_their_numbers():
    assert Box((2, 0), (1, 3)) == Box([1, 0], [2, 3])
    for make in (
        lambda: Point(0, float("nan")),
        lambda: Point(0, float("inf")),
        lambda: Point("a", 1),
        lambda: Box((0, 0), (1, 1, 1)),
        lambda: Box(0, 1),
    ):
        with pytest.raises(InputError):
            make()

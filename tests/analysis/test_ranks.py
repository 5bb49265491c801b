import pytest

SCRIPT = ("-m", "mpi4py", "-m", "tests.analysis.on_ranks")


@pytest.mark.parametrize("ranks", [2, 3])
def test_ranks_agree_with_serial_and_share_their_errors(mpirun, ranks):
    mpirun(
        ranks,
        *SCRIPT,
        "results",
        "faults",
        "interior_facets",
        env={"MPIR_CVAR_ENABLE_HEAVY_YIELD": "1"},
    )


def test_a_rank_that_fails_between_messages_ends_the_job(mpirun):
    result = mpirun(2, *SCRIPT[2:], "lone_failure", timeout=60, check=False)
    assert result.returncode != 0
    assert "MemoryError" in result.stderr

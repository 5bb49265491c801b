def test_three_ranks_give_the_exact_values_and_the_same_refusals(mpirun):
    assert mpirun(3, "-m", "tests.physics.on_many_ranks").stdout.count("alike") == 3

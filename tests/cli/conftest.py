import pytest


@pytest.fixture
def command(mpirun, tmp_path):
    """Run `fxto ARGS...` in an empty folder, and check its exit status."""

    def run(*args, ranks=1, status=0, env=None):
        done = mpirun(ranks, "-m", "fxto", *args, cwd=tmp_path, env=env, check=False, timeout=120)
        assert done.returncode == status, done.stdout + done.stderr
        assert "Traceback" not in done.stderr or "--debug" in args
        assert done.stderr.count("fxto: error: ") == (status in (1, 2)) or "usage:" in done.stderr
        return done

    return run

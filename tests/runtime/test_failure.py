"""An uncaught error in a script ends every rank, with one traceback."""

import pytest

SCRIPT = """
from fxto import runtime

runtime.failure.PATIENCE = {patience}
world = runtime.start_mpi()
world.barrier()
if world.rank in {failing}:
    raise KeyError("the " + "cause")
world.barrier()
"""


@pytest.mark.parametrize("failing", [[0], [1], [1, 2], [0, 2], [0, 1, 2]], ids=str)
def test_no_rank_is_left_waiting(mpirun, failing):
    everywhere = len(failing) == 3
    script = SCRIPT.format(failing=failing, patience=20 if everywhere else 1.5)
    done = mpirun(3, "-c", script, check=False, timeout=60)
    assert done.returncode != 0
    assert done.stderr.count("KeyError: 'the cause'") == 1
    assert not (everywhere and "Abort" in done.stderr)


def test_a_closed_pipe_or_a_request_to_stop_is_no_crash(mpirun):
    script = (
        "import fxto, signal; fxto.grid((1, 1)); signal.raise_signal(signal.SIGPIPE); "
        "print('alive', flush=True); signal.raise_signal(signal.SIGTERM)"
    )
    done = mpirun(1, "-c", script, check=False)
    assert (done.returncode, done.stdout, done.stderr) == (-15, "alive\n", "")

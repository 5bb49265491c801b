"""A run that is told to stop keeps its best design, and can be taken up again."""

import json
import signal
import subprocess
import sys

from tests.conftest import CLEAN_ENVIRONMENT


def test_sigterm_saves_a_design_and_resume_finishes_it(command, tmp_path):
    command("init", "cantilever")
    run = ["run", "cantilever.toml", "--json"]
    with subprocess.Popen(
        ["mpirun", "-n", "2", sys.executable, "-m", "fxto", *run],
        cwd=tmp_path,
        env=CLEAN_ENVIRONMENT,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        next(line for line in process.stderr if line.split()[:1] == ["2"])
        process.send_signal(signal.SIGTERM)
        stdout, stderr = process.communicate(timeout=100)
    stopped = json.loads(stdout)
    assert stopped["status"] == "stopped"
    assert "--resume" in stderr
    assert process.returncode == 128 + signal.SIGTERM
    assert (tmp_path / "out/cantilever/design.vtu").exists()

    finished = json.loads(command(*run, "--resume").stdout)
    assert finished["status"] == "converged"
    assert finished["objective"] < stopped["objective"]

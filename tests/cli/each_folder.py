"""Runs, in each folder below the given one, the command line that its arguments.json holds."""

import io
import json
import sys
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path

from mpi4py import MPI

from fxto.cli import main

for folder in sorted(Path(sys.argv[1]).iterdir()):
    said = io.StringIO()
    with chdir(folder), redirect_stdout(said), redirect_stderr(said):
        status = main(json.loads(Path("arguments.json").read_text()))
    outcome = {"status": status, "said": said.getvalue()}
    (folder / f"rank{MPI.COMM_WORLD.rank}.json").write_text(json.dumps(outcome))

"""Bad input ends the real command with status 2 and one message, before any long work."""

import json
from pathlib import Path

import pytest

from tests.case.samples import BAR, SQUARE_MESH, edited, written

LOAD = '[[load]]\nat = "right"\nforce = [3, 0]\nkeep_solid = false'

# The case, further arguments, and the words that the message must have.
FAULTS = {
    "unknown key": (
        edited(BAR, "poisson", "poison"),
        [],
        "'poison' is unknown. Did you mean poisson",
    ),
    "out of range": (edited(BAR, "0.5", "1.5"), [], "volume_fraction is 1.5"),
    "not finite": (edited(BAR, "[3, 0]", "[nan, 0]"), [], "force is nan"),
    "flag not finite": (BAR, ["--filter-radius", "inf"], "filter_radius is inf"),
    "empty selection": (edited(BAR, '"right"', "{ box = [[9, 9], [10, 10]] }"), [], "(9, 9)"),
    "point off the mesh": (edited(BAR, "[0, 0]", "[0, 50]"), [], "(0, 50)"),
    "no load": (edited(BAR, LOAD, ""), [], "There is no load"),
    "zero load": (edited(BAR, "[3, 0]", "[0, 0]"), [], "[[load]]: The force"),
    "free to move": (edited(BAR, "{ point = [0, 0] }", '"left"\nfix = "x"'), [], "free to"),
    "solid over budget": (BAR + 'solid = ["top", "bottom"]', [], "over its budget"),
    "unwritable folder": (BAR, ["--out", "case.toml/result"], "cannot be written"),
    "grid beyond memory": (edited(BAR, "[8, 2]", "[9000, 9000, 9000]"), [], "memory"),
    "too deep": (BAR + "void = " + "[" * 999, [], "nested deeper"),
    "too large": (BAR + " " * 2**22, [], "the limit is"),
    "no mesh file": (edited(BAR, "grid = [8, 2]", 'file = "a.msh"'), [], "no file a.msh"),
    "damaged mesh": (edited(BAR, "grid = [8, 2]", 'file = "cut.msh"'), [], "cut.msh"),
    "no start file": (BAR, ["--start", "absent.vtu"], "absent.vtu"),
    "bad setting": (BAR, ["--set", "young=3"], "TABLE.KEY=VALUE"),
}


@pytest.fixture(scope="module")
def outcomes(mpirun, tmp_path_factory):
    """Each fault's statuses and output on 2 ranks, from one launch."""
    root = tmp_path_factory.mktemp("faults")
    for name, (text, args, _) in FAULTS.items():
        written(root / name, text)
        written(root / name, SQUARE_MESH[:-40], "cut.msh")
        written(root / name, json.dumps(["run", "case.toml", *args]), "arguments.json")
    mpirun(2, Path(__file__).with_name("each_folder.py"), root, timeout=120)
    return root


@pytest.mark.parametrize("name", FAULTS)
def test_on_two_ranks(outcomes, name):
    first, second = (json.loads((outcomes / name / f"rank{n}.json").read_text()) for n in (0, 1))
    assert second == {"status": 2, "said": ""}
    assert first["status"] == 2
    assert first["said"].count("fxto: error: ") == 1
    assert FAULTS[name][2] in first["said"]
    assert not list((outcomes / name).glob("out/case/*"))


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("name", ["unknown key", "free to move"])
def test_as_a_process(command, tmp_path, name, ranks):
    written(tmp_path, FAULTS[name][0])
    done = command("run", "case.toml", "--json", ranks=ranks, status=2)
    assert done.stdout == ""
    assert done.stderr.count("\n") == 1
    assert FAULTS[name][2] in done.stderr


def test_files_of_the_wrong_kind(command, tmp_path):
    written(tmp_path, SQUARE_MESH, "square.msh")
    assert "fxto init" in command("run", "square.msh", status=2).stderr
    assert "no file absent.toml" in command("analyze", "absent.toml", status=2).stderr
    assert "no file absent.msh" in command("mesh", "absent.msh", ranks=2, status=2).stderr
    assert "Traceback" in command("view", "absent", "--debug", status=2).stderr


def test_a_failed_solve_has_status_1(command, tmp_path):
    written(tmp_path, BAR + '[petsc]\nksp_type = "cg"\npc_type = "none"\nksp_max_it = 1')
    assert "DIVERGED" in command("analyze", "case.toml", ranks=2, status=1).stderr


def test_a_fault_on_one_rank_ends_the_others_with_one_message(mpirun, tmp_path):
    script = (
        "import fxto, fxto.cli\n"
        "fxto.runtime.failure.PATIENCE = 1\n"
        "world = fxto.runtime.start_mpi()\n"
        "fxto.optimize = lambda *_, **__: bytes(2**60) if world.rank else world.barrier()\n"
        "raise SystemExit(fxto.cli.main(['run', 'case.toml']))"
    )
    written(tmp_path, BAR)
    done = mpirun(2, "-c", script, cwd=tmp_path, check=False, timeout=60)
    assert done.returncode != 0
    assert done.stderr.count("fxto: error: There is not enough memory") == 1
    assert "Traceback" not in done.stderr

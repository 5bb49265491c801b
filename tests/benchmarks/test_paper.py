import pytest

import fxto
from benchmarks import paper
from benchmarks.__main__ import main
from benchmarks.problems import Case, cantilever, inverter, mbb
from benchmarks.runs import Run, read_records

SMALL = Case("mbb", 36, 12, 1.5, 0.5)


@pytest.mark.parametrize(
    ("case", "objective"),
    [(mbb(240, 80), 130.749694), (cantilever(240, 0.3), 40.462981), (inverter(200), 1.297745)],
)
def test_the_solid_problems_match_an_independent_code(case, objective):
    assert fxto.analyze(case.build()).objective == pytest.approx(objective, rel=1e-6)


def test_the_command_runs_every_method_stores_it_and_continues(tmp_path, monkeypatch, capsys):
    runs = [
        paper.published(SMALL),
        Run.of(SMALL, "simp", iterations=30),
        Run.of(SMALL, "simp", iterations=100),
        Run.of(SMALL, "heaviside"),
        Run.of(SMALL, "benders", steps=24),
    ]
    monkeypatch.setitem(paper.TABLES, "small", [paper.Entry(r.name, r, (200.0, 9)) for r in runs])
    results = tmp_path / "results.csv"
    command = ["small", "--results", str(results), "--pictures", str(tmp_path)]
    main([*command, "--only", "simp"])
    assert len(read_records(results)) == 2
    capsys.readouterr()
    main(command)
    progress, table = capsys.readouterr().out.split("## small")
    assert "simp" not in progress
    assert "| mbb-36x12-0.5 | 200 (9) |" in table
    records = read_records(results)
    assert len(records) == len(list(tmp_path.glob("*.png"))) == 5
    published, *densities, benders = (records[run.name].objective for run in runs)
    assert max(densities) < 1.03 * min(densities)
    # The 0/1 methods are erratic on so coarse a grid; a disconnected beam would score about 1e9.
    solid = fxto.analyze(SMALL.build()).objective
    assert all(solid < objective < 10 * solid for objective in (published, benders))

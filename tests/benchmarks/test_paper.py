import pytest

import fxto
from benchmarks import paper
from benchmarks.__main__ import main
from benchmarks.problems import Case, cantilever, inverter, mbb
from benchmarks.runs import Run, read_records

# At lower budgets Benders, which has no trust region, can cut a member of so coarse a beam.
SMALL = Case("mbb", 36, 12, 1.5, 0.6)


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
    assert "| mbb-36x12-0.6 | 200 (9) |" in table
    objectives = [record.objective for record in read_records(results).values()]
    assert len(objectives) == len(list(tmp_path.glob("*.png"))) == 5
    assert max(objectives) < 1.15 * min(objectives)

"""Compares the robust strategy with thresholded SIMP, and measures what each ingredient adds.

python -m benchmarks.further [development] [held-out] [fresh] [ingredients]
"""

from __future__ import annotations

import argparse
from collections.abc import Callable
from pathlib import Path
from statistics import mean

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

import fxto
from benchmarks import physics_problems, problems
from benchmarks.baselines import simp
from benchmarks.further_problems import DEVELOPMENT, FRESH, HELD_OUT, Builders
from benchmarks.runs import Record, read_records, store_records
from fxto.analysis.engine import Analysis
from fxto.arrays import Choice
from fxto.model.task import make_task
from fxto.optimizer.interface import Outcome
from fxto.optimizer.loop import minimize
from fxto.optimizer.recipe import Recipe

RESULTS = Path(__file__).parent / "results" / "further.csv"
PICTURES = Path("out") / "further"

WITHOUT = {
    "Momentum": Recipe(momentum=0),
    "Faster outlines": Recipe(outline_boost=0),
    "Sharpening": Recipe(focuses=(0,), contrasts=(1,)),
    "The two brakes": Recipe(damping=1, curvature=1e9),
    "The gentle start": Recipe(gentle=False),
    "Further roundings": Recipe(ridges=(0,)),
    "Bridges": Recipe(bridges=False),
    "The 0/1 loop": Recipe(refines=False),
    "Cuts of failed steps": Recipe(max_cuts=1),
    "Steps on outlines": Recipe(outline_steps=False),
    "Reciprocal value": Recipe(reciprocal=0),
}
ABLATED: Builders = {
    **DEVELOPMENT,
    "Inverter 100×50": problems.Case("inverter", 100, 50, 2, 0.3).build,
    "Two materials": problems.TWO_MATERIAL_MBB.build,
    "Five materials": problems.five_material_cantilever(90, "set1").build,
    **{
        name: physics_problems.PROBLEMS[name]
        for name in ("l-bracket-stress", "lightest-deflection", "lightest-stress", "self-weight")
    },
}


def count_parts(problem: fxto.Problem, choice: Choice) -> int:
    """How many parts of a design share no node."""
    mesh = problem.design.domain.data.analysis
    cells = mesh.cells[choice[mesh.parent] > 0]
    links = (np.repeat(cells[:, 0], cells.shape[1]), cells.ravel())
    graph = coo_array((np.ones(cells.size), links), shape=(len(mesh.points),) * 2)
    return len(np.unique(connected_components(graph, directed=False)[1][cells]))


def measured(
    name: str, build: Callable[[], fxto.Problem], recipe: Recipe | None, max_analyses: int = 100
) -> Record:
    """The stored record of a run, which is made if there is none. No recipe means SIMP."""
    if name not in read_records(RESULTS):
        problem = build()
        task, analysis = make_task(problem), Analysis(problem)
        found: Outcome
        if recipe is None:
            found = simp(task, analysis, (100,))[100]
        else:
            found = minimize(task, analysis, fxto.Options(max_analyses=max_analyses), recipe=recipe)
        analysis.close()
        parts = count_parts(problem, found.choice)
        status = found.status if parts == 1 else f"{found.status}, {parts} parts"
        objective = float(f"{found.objective:.7g}")
        store_records(RESULTS, [Record(name, objective, found.analyses, status, 0.0)])
        if name.endswith(" robust"):
            PICTURES.mkdir(parents=True, exist_ok=True)
            fxto.analyze(problem, found.choice, picture=PICTURES / f"{name}.png")
    return read_records(RESULTS)[name]


def loss(record: Record, reference: Record) -> float:
    return 100 * (record.objective - reference.objective) / abs(reference.objective)


def compare(builders: Builders) -> None:
    print("| Problem | SIMP 100 | `robust` | Difference | Analyses | In 20 | Status |")
    print("|---" * 7 + "|")
    losses, counts = [], []
    for name, build in builders.items():
        rival = measured(f"{name} simp", build, None)
        own = measured(f"{name} robust", build, Recipe())
        short = measured(f"{name} robust in 20", build, Recipe(), max_analyses=20)
        losses.append(loss(own, rival))
        counts.append(own.analyses)
        figures = f"{rival.objective:.5g} | {own.objective:.5g} | {losses[-1]:+.1f}%"
        figures += f" | {own.analyses} | {loss(short, rival):+.1f}%"
        print(f"| {name} | {figures} | {own.status} |", flush=True)
    summary = f"mean {mean(losses):+.1f}%, median {np.median(losses):+.1f}%"
    print(f"\n{summary}, worst {max(losses):+.1f}%, {mean(counts):.1f} analyses\n")


def ablate() -> None:
    print("| Without | Mean | Worst | On | Analyses |\n" + "|---" * 5 + "|")
    whole = {name: measured(f"{name} robust", build, Recipe()) for name, build in ABLATED.items()}
    for ingredient, recipe in WITHOUT.items():
        runs = {n: measured(f"{n} without {ingredient}", b, recipe) for n, b in ABLATED.items()}
        # A broken or infeasible design counts as twice the objective.
        losses = {
            name: 100 if "infeasible" in run.status else min(loss(run, whole[name]), 100)
            for name, run in runs.items()
        }
        worst = max(losses, key=lambda name: losses[name])
        extra = mean(run.analyses - whole[name].analyses for name, run in runs.items())
        figures = f"{mean(losses.values()):+.2f}% | {losses[worst]:+.1f}% | {worst}"
        print(f"| {ingredient} | {figures} | {extra:+.1f} |", flush=True)


def main() -> None:
    tables = {
        "development": lambda: compare(DEVELOPMENT),
        "held-out": lambda: compare(HELD_OUT),
        "fresh": lambda: compare(FRESH),
        "ingredients": ablate,
    }
    parser = argparse.ArgumentParser(prog="python -m benchmarks.further", description=__doc__)
    parser.add_argument("tables", nargs="*", choices=[*tables, []], metavar="TABLE")
    for name in parser.parse_args().tables or tables:
        tables[name]()


if __name__ == "__main__":
    main()

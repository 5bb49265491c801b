"""fxto against other tools on one case. Every design is made 0/1 and scored by one analysis."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import numpy as np

from benchmarks.speed import problems
from benchmarks.speed.cases import Case
from benchmarks.speed.processes import Run, python, run_fxto, timed

ITERATIONS = 100
_SCORED = (20, 30, 50, 75, 100)


@dataclass(frozen=True)
class Peer:
    """A tool and how to start it."""

    name: str
    launcher: tuple[str, ...]
    module: str
    threads: int = 1
    options: tuple[str, ...] = ()

    def run(
        self, text: str, iterations: int, folder: Path, patience: float = np.inf
    ) -> tuple[float, np.ndarray, np.ndarray]:
        """Its seconds, the seconds until the loop and each iteration's end, and the densities."""
        path = folder / "trace.npz"
        command = [*self.launcher, "-m", f"benchmarks.speed.{self.module}", text, iterations, path]
        usage = timed([*command, "--patience", patience, *self.options], threads=self.threads)
        with np.load(path) as trace:
            return usage.seconds, trace["times"] - usage.began, trace["densities"]


def race(text: str, peers_python: Path, ranks: int, folder: Path, *, patience: float) -> list[dict]:
    """A row for each tool. After `patience` seconds a peer is cut off and extrapolated."""
    case = Case.parse(text)
    small = "x".join(["8", "4", "4"][: case.dim])
    run_fxto(Case.parse(small), 1, folder)  # Fills the caches of forms and byte code.
    runs = [run_fxto(case, ranks, folder) for _ in range(3 if case.dim == 2 else 1)]
    ours = sorted(runs, key=lambda run: run.usage.seconds)[len(runs) // 2]
    score = _scorer(case)
    rows = [
        {
            "tool": f"fxto, {ranks} ranks",
            "seconds": ours.usage.seconds,
            "iterations": ours.summary["analyses"],
            "objective": score(ours.design),
        }
    ]
    for peer in _peers(text, small, (str(peers_python),), ranks, folder):
        print(f"{text}: {peer.name}", file=sys.stderr, flush=True)
        # pyMOTO is the peer to beat, so it always finishes.
        limit = np.inf if peer.module == "with_pymoto" else patience
        seconds, times, densities = peer.run(text, ITERATIONS, folder, limit)
        done = len(densities)
        seconds += (ITERATIONS - done) * median(np.diff(times))
        numbers = sorted({number for number in _SCORED if number <= done} | {done})
        # A design cut off so early is not worth a score, and may not even be connected.
        numbers = numbers if done >= _SCORED[0] else []
        scores = {number: score(densities[number - 1]) for number in numbers}
        good = [number for number, value in scores.items() if value <= rows[0]["objective"]]
        rows.append(
            {
                "tool": peer.name,
                "seconds": seconds,
                "iterations": done,
                "extrapolated": done < ITERATIONS,
                "objective": scores.get(done),
                "times_fxto": seconds / ours.usage.seconds,
                "peer_equals_fxto_after": float(times[good[0]]) if good else None,
                "fxto_equals_peer_after": _time_to(ours, scores.get(done, -np.inf)),
            }
        )
    return rows


def _peers(text: str, small: str, launcher: tuple[str], ranks: int, folder: Path) -> list[Peer]:
    """Each tool with its caches filled, and pyMOTO with the solver that is fastest in a trial."""
    is_flat = Case.parse(text).dim == 2
    # In 3D a factorisation takes many times as long as a multigrid solve.
    solvers = {"multigrid": 1} | ({"pardiso": ranks, "cholmod": 1} if is_flat else {})
    variants = [
        Peer(f"pyMOTO, {solver}", launcher, "with_pymoto", threads, ("--solver", solver))
        for solver, threads in solvers.items()
    ]
    if is_flat:
        variants.sort(key=lambda peer: median(np.diff(peer.run(text, 25, folder)[1][-10:])))
    peers = [variants[0], Peer(f"DOLFINx SIMP, {ranks} ranks", (*python(ranks),), "with_dolfinx")]
    if not is_flat:
        peers.append(Peer("scikit-topt", launcher, "with_sktopt"))
    for peer in peers:
        peer.run(small, 1, folder)
    return peers


def _scorer(case: Case) -> Callable[[Path | np.ndarray], float]:
    from fxto.analysis.engine import Analysis
    from fxto.run.designs import checked_choice

    problem = problems.problem(case)
    analysis = Analysis(problem)

    def score(design: Path | np.ndarray) -> float:
        if isinstance(design, Path):
            return analysis.values(checked_choice(problem.design, design))[0]
        return analysis.values(problems.thresholded(design, case, problem.design.solid_cells))[0]

    return score


def _time_to(run: Run, objective: float) -> float | None:
    """When fxto first had a 0/1 design this good. Start-up and saving are counted before it."""
    outside = run.usage.seconds - float(run.history[-1]["seconds"])
    for row in run.history:
        if row["stage"] != "graded" and float(row["objective"]) <= objective:
            return outside + float(row["seconds"])
    return None

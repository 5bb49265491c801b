"""`fxto run`."""

from argparse import Namespace

import fxto
from fxto.cli.cases import named_case
from fxto.cli.console import FAILED, SIGNALLED, Screen


def execute(arguments: Namespace, screen: Screen) -> int:
    case, folder = named_case(arguments, needs_limit=True)
    if not arguments.quiet:
        domain = case.problem.design.domain
        screen.note(
            f"{arguments.case}: {domain.n_cells:,} cells in {domain.dim}D, filter radius "
            f"{case.problem.design.filter_radius:.4g}, {domain.comm.size} "
            f"rank{'s' * (domain.comm.size > 1)}"
        )
    result = fxto.optimize(
        case.problem,
        case.options,
        out=folder,
        resume=arguments.resume,
        overwrite=arguments.overwrite,
        start=arguments.start,
        progress=not arguments.quiet,
        snapshots=arguments.snapshots or case.snapshots,
        animation=arguments.animation or case.animation,
    )
    summary = result.summary()
    paths = {"picture": "design.png", "report": "report.html"}
    lines = [f"{what}: {folder / name}" for what, name in paths.items() if (folder / name).exists()]
    screen.result("\n".join([str(result), *lines]), summary)
    if result.interrupted:
        screen.note(f"The best design so far is in {folder}. --resume goes on from there.")
        return SIGNALLED + result.interrupted
    if not result.feasible:
        screen.note(
            f"fxto: error: No design met every constraint; the nearest is in {folder}. "
            "Loosen the limits that were missed, or allow more material or analyses."
        )
        return FAILED
    return 0

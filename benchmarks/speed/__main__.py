"""Times fxto and its peers. Keep the machine idle meanwhile, and compare only within one run."""

import argparse
import json
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks.speed.processes import ENVIRONMENT, whole_run
from benchmarks.speed.race import race

HERE = Path(__file__).parent
type Rows = Iterator[dict]


def race_2d(given: argparse.Namespace, folder: Path) -> Rows:
    text = "48x16" if given.tiny else "240x80"
    yield from race(text, peers_python(given.peers), 2, folder, patience=given.patience)


def race_3d(given: argparse.Namespace, folder: Path) -> Rows:
    text = "16x8x8" if given.tiny else "64x32x32"
    yield from race(text, peers_python(given.peers), 2, folder, patience=given.patience)


def scaling(given: argparse.Namespace, folder: Path) -> Rows:
    small, large, flat = ("8x4x4", "16x8x8", "48x16") if given.tiny else SCALING
    runs = [(small, 2, 1), (large, 2, 1), (large, 1, 1), (large, 2, 5)]
    runs += [(flat, 2, 1), (flat, 1, 1), (flat, 2, 5)]
    for text, ranks, materials in runs:
        yield whole_run(text, ranks, materials, folder)


def million(given: argparse.Namespace, folder: Path) -> Rows:
    for text in ["16x8x8"] if given.tiny else [SCALING[1], "160x80x80"]:
        yield whole_run(text, 2, 1, folder)


def void(given: argparse.Namespace, folder: Path) -> Rows:
    from benchmarks.speed import parts

    yield from parts.void("16x8x8" if given.tiny else "48x24x24", folder, with_direct=True)


def crossover(given: argparse.Namespace, _: Path) -> Rows:
    from benchmarks.speed import parts

    sizes = ["60x20", "120x40", "240x80", "720x240", "12x6x6", "16x8x8", "24x12x12", "32x16x16"]
    yield from map(parts.crossover, sizes[::4] if given.tiny else sizes)


def coarse_start(given: argparse.Namespace, _: Path) -> Rows:
    from benchmarks.speed import parts

    for text in ["96x32"] if given.tiny else ["240x80", "40x20x20"]:
        yield from parts.coarse_start(text)


def master(given: argparse.Namespace, _: Path) -> Rows:
    from benchmarks.speed import parts

    for cells in [10**4] if given.tiny else [10**5, 10**6, 10**7]:
        yield from (parts.master(cells, materials) for materials in (1, 5))


SCALING = ("34x17x18", "74x37x38", "600x200")
PARTS: dict[str, Callable[[argparse.Namespace, Path], Rows]] = {
    part.__name__.replace("_", "-"): part
    for part in (race_2d, race_3d, scaling, million, void, crossover, coarse_start, master)
}


def peers_python(environment: Path) -> Path:
    """The peers' interpreter; their environment is made on first use."""
    python, ready = environment / "bin" / "python", environment / "peers-installed"
    if not ready.exists():
        for command in (
            [sys.executable, "-m", "venv", environment],
            [python, "-m", "pip", "install", "-q", "-r", HERE / "requirements.txt"],
        ):
            subprocess.run(command, check=True, env=ENVIRONMENT)
        ready.touch()
    return python


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default all")
    parser.add_argument("--tiny", action="store_true", help="try it out on tiny meshes")
    parser.add_argument("--out", type=Path, default=HERE / "results.json", help="updated by part")
    parser.add_argument(
        "--peers",
        type=Path,
        default=Path.home() / ".cache" / "fxto-peers",
        help="the peers' virtual environment",
    )
    parser.add_argument(
        "--patience",
        type=float,
        default=1800,
        help="seconds after which a peer other than pyMOTO is cut off and extrapolated",
    )
    given = parser.parse_args()
    if unknown := set(given.parts) - set(PARTS):
        parser.error(f"there is no part {', '.join(unknown)}")
    for name in given.parts or PARTS:
        rows = []
        with tempfile.TemporaryDirectory() as folder:
            for row in PARTS[name](given, Path(folder)):
                rows.append({key: _rounded(key, value) for key, value in row.items()})
                print(name, json.dumps(rows[-1]), flush=True)
        if not given.tiny:
            results = json.loads(given.out.read_text()) if given.out.exists() else {}
            given.out.write_text(json.dumps(results | {name: rows}, indent=1) + "\n")


def _rounded(key: str, value: object) -> object:
    digits = 10 if key == "objective" else 3
    return float(f"{value:.{digits}g}") if isinstance(value, float) else value


if __name__ == "__main__":
    main()

"""`fxto init`."""

import os
import shlex
import tomllib
from argparse import Namespace
from importlib.resources import files
from pathlib import Path

from fxto.case import values
from fxto.cli import examples
from fxto.cli.console import Screen
from fxto.errors import InputError


def execute(arguments: Namespace, screen: Screen) -> int:
    name = values.one_of(*examples.PURPOSES)(arguments.example.removesuffix(".toml"), "The example")
    folder, source = Path(arguments.out).expanduser(), files(examples)
    case = folder / f"{name}.toml"
    contents = {case: (source / case.name).read_bytes()}
    if mesh := tomllib.loads(contents[case].decode())["mesh"].get("file"):
        contents[folder / mesh] = (source / mesh).read_bytes()
    try:
        written = _write_new(contents, case)
    except OSError as error:
        raise InputError(
            f"The folder {folder} cannot be written: {error.strerror}. Give another with --out."
        ) from None
    quoted = shlex.quote(str(case))
    screen.result(
        f"Wrote {' and '.join(map(str, written))}. Next:\n"
        f"  fxto analyze {quoted}\n  mpirun -n 2 fxto run {quoted}"
    )
    return 0


def _write_new(contents: dict[Path, bytes], case: Path) -> list[Path]:
    """Write the files unless one is in the way. A mesh that is there, unchanged, serves again."""
    new = [path for path in contents if not os.path.lexists(path)]
    for path, content in contents.items():
        if path not in new and (path == case or not path.is_file() or path.read_bytes() != content):
            raise InputError(
                f"{path} exists, and is left as it is. Move it, or give another folder with --out."
            )
    case.parent.mkdir(parents=True, exist_ok=True)
    for path in reversed(new):
        with path.open("xb") as file:
            file.write(contents[path])
    return new

"""The table [petsc]. A case is data, so it cannot make PETSc load code or write files."""

import re
from typing import Any

from fxto.case import values
from fxto.errors import InputError

FAMILIES = ("ksp", "pc", "mat", "mg", "sub", "fieldsplit", "snes", "eps", "st")

_SIDE_EFFECTS = "python|shell|view|draw|save|load|file|dump|ooc|saws|write"


def petsc_options(table: Any) -> dict[str, object]:
    if not isinstance(table, dict):
        values.refuse(table, "petsc", "a table that starts with the line [petsc]")
    options: dict[str, object] = {}
    for key, value in values.keyed({key.lstrip("-"): table[key] for key in table}).items():
        if not re.fullmatch(rf"({'|'.join(FAMILIES)})_[a-z0-9_]{{1,100}}", key):
            raise InputError(
                f"The key {key[:80]!r} is no solver option. Give one that starts with "
                f"{', '.join(f'{family}_' for family in FAMILIES)}."
            )
        if isinstance(value, str):
            value = value.strip().lower()
        elif not isinstance(value, bool):
            values.number(value, key)
        # The value of a monitor or the like would name a file.
        prints = re.search("monitor|_reason|_rate|error_", key) and not isinstance(value, bool)
        is_plain = re.fullmatch(r"[-+.,\w]{1,100}", str(value), re.ASCII)
        if prints or not is_plain or re.search(_SIDE_EFFECTS, f"{key} {value}"):
            raise InputError(
                f"{key} could load code or write a file, which a case may not. Give a number, a "
                "single word, or true; or set it in the environment variable PETSC_OPTIONS."
            )
        options[key] = "" if value is True else value  # A monitor takes a bare flag, not "true".
    return options

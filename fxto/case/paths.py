"""Paths in a case file, which may have been written on another system."""

import os
import re
from pathlib import Path

from fxto.errors import InputError
from fxto.text import folded


def located(text: str, base: Path) -> Path:
    """A path from the folder `base`, with either kind of slash."""
    if "\0" in text:
        raise InputError(f"The path {text!r} holds a null character. Remove it.")
    if re.match(r"[A-Za-z]:[\\/]|\\\\", text):
        raise InputError(
            f"{text} is on a Windows drive or share. Give the path from the case file's folder."
        )
    if os.path.exists(base / text):
        return base / text
    return base / os.path.expanduser(text.strip().replace("\\", "/"))


def existing(text: str, base: Path) -> Path:
    """As `located`; a name that is not there stands for the one that differs only in case."""
    path = Path()
    for part in located(text, base).parts:
        names = [] if os.path.exists(path / part) else _alike(part, path)
        if len(names) > 1:
            raise InputError(f"{text} could be any of {names} in {path}. Spell it exactly.")
        path /= names[0] if names else part
    return path


def _alike(name: str, folder: Path) -> list[str]:
    try:
        return sorted(other for other in os.listdir(folder) if folded(other) == folded(name))
    except OSError:
        return []

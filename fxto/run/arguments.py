"""Checks of the public calls' arguments."""

from fxto.errors import InputError


def check_type(value: object, expected: type, name: str) -> None:
    if not isinstance(value, expected):
        raise InputError(f"{name} is a {type(value).__name__}. Give a fxto.{expected.__name__}.")

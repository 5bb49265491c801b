"""`fxto view`."""

from argparse import Namespace

from fxto.cli.console import Screen
from fxto.output.view import view


def execute(arguments: Namespace, screen: Screen) -> int:
    if written := view(arguments.result, picture=arguments.picture):
        screen.result(f"picture: {written}")
    return 0

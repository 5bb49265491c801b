"""`python -m fxto`, the same as the command `fxto`."""

from fxto.cli import main

if __name__ == "__main__":
    raise SystemExit(main())

"""A line for each analysis on standard error; a terminal also shows what is going on."""

from __future__ import annotations

import math
import os
import sys
from collections.abc import Sequence
from contextlib import suppress

from fxto.output.history import Record
from fxto.output.names import printable

_ERASE, _BOLD, _FAINT, _RESET = "\r\x1b[K", "\x1b[1m", "\x1b[2m", "\x1b[0m"


class Progress:
    def __init__(self, constraint_names: Sequence[str] = (), *, shown: bool = True) -> None:
        self._stream = sys.stderr if shown else None
        self._is_live = (
            self._stream is not None and self._stream.isatty() and os.environ.get("TERM") != "dumb"
        )
        self._has_styles = self._is_live and not os.environ.get("NO_COLOR")
        self._header = (
            f"{'analysis':>8}  {'stage':<10}{'objective':>13}{'estimate':>13}{'radius':>8}"
            f"{'volume':>8}{''.join(f'{printable(name)[:12]:>13}' for name in constraint_names)}"
            f"{'seconds':>9}"
        )

    def say(self, text: str, style: str = "") -> None:
        styled = f"{style}{text}{_RESET}" if style and self._has_styles else text
        self._write(f"{_ERASE if self._is_live else ''}{styled}\n")

    def busy(self, activity: str = "") -> None:
        """Show, until the next line, what takes time now."""
        if self._is_live:
            self._write(f"{_ERASE}{activity}{' ...' if activity else ''}\r")

    def row(self, record: Record) -> None:
        if self._header:
            self.say(self._header, _FAINT)
            self._header = ""
        limits = "".join(f"{_optional(value, '.6g'):>13}" for value in record.constraints)
        objective = _optional(record.objective, ".6g", "failed")
        self.say(
            f"{record.number:>8}  {record.stage:<10}{objective:>13}"
            f"{_optional(record.estimate, '.6g'):>13}{_optional(record.radius, '.4f'):>8}"
            f"{record.volume_fraction:>8.4f}{limits}"
            f"{record.seconds:>9.1f}{'  best' if record.is_best else ''}",
            _BOLD if record.is_best else "",
        )

    def _write(self, text: str) -> None:
        # A closed terminal or pipe must not end a run.
        with suppress(OSError, ValueError):
            if self._stream is not None:
                self._stream.write(text)
                self._stream.flush()


def _optional(value: float, spec: str, otherwise: str = "-") -> str:
    return format(value, spec) if math.isfinite(value) else otherwise

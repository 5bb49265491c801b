"""TOML as people type and save it, with errors that show the line."""

import re
import tomllib
from typing import Any

from fxto.errors import InputError

MAX_NESTING = 16

# A string or a comment. One that is never closed runs to the end, which keeps the search linear.
_VERBATIM = re.compile(
    r'("""(?:[^"\\]|\\.?|"(?!""))*+(?:"{3,5})?'
    r"|'''(?:[^']|'(?!''))*+(?:'{3,5})?"
    r'|"(?:[^"\\\n]|\\[^\n]?)*+"?'
    r"|'[^'\n]*+'?"
    r'|[“”„][^“”"\n]{0,1000}+[“”]'
    r"|#[^\n]*+)",
    re.DOTALL,
)
_PATH = re.compile(
    r'\b((?:file|deck|folder)"?[ \t]*+=[ \t]*+")([^"\n]{1,4096}+)(?="[ \t]*+(?:[#,}\n]|$))', re.I
)
_BACKSLASH = re.compile(r"\\(\\|u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8})?")
# What word processors and web pages put in place of spaces and minus signs.
_LOOKALIKES = str.maketrans(
    dict.fromkeys("\xa0\u2009\u202f\u3000", " ")
    | dict.fromkeys("\u200b\ufeff\x1a", "")
    | dict.fromkeys("\u2212\u2013", "-")
)
_HINTS = (
    (r"=\s*[-+]?\d+,\d", "Write a decimal point, not a comma: 0.3."),
    (r"(?<![\w.])\.\d|\d\.(?!\d)", "Write a digit on both sides of a decimal point: 0.3, 1.0."),
    (r"\{[^}]*$", "Keep a { ... } on one line."),
    (r"=\s*\(", "Write a list in square brackets: [0, 1]."),
    (r"=\s*(?!true|false)[^\W\d]", 'Put text in quotes: "left".'),
    (r"=.*\d\s*[*/^]|=\s*[-+.\d]+(e\d+)?\s+[^\W\d]", "Give a plain number, with no unit or sum."),
    (r"^[^=\[]*$", "Write key = value, or start a comment with #."),
)


def parse(text: str) -> dict[str, Any]:
    """The data of a TOML text, with bare keys in lower case."""
    pieces = _VERBATIM.split(_PATH.sub(_with_plain_backslashes, text))
    pieces[0::2] = [code.translate(_LOOKALIKES).lower() for code in pieces[0::2]]
    pieces[1::2] = [f'"{p[1:-1]}"' if p[0] in "“”„" else p for p in pieces[1::2]]
    _check_nesting("s".join(pieces[0::2]))
    try:
        return tomllib.loads("".join(pieces))
    except ValueError as error:
        raise InputError(_explained(str(error), text)) from None


def foreign_strings(text: str) -> list[str]:
    """The quoted texts that are not plain ASCII."""
    return [piece for piece in _VERBATIM.findall(text) if piece[0] != "#" and not piece.isascii()]


def _with_plain_backslashes(path: re.Match[str]) -> str:
    r"""In "C:\new\beam.msh" the backslashes are meant as they stand, not as escapes."""
    return path[1] + _BACKSLASH.sub(lambda found: found[0] if found[1] else r"\\", path[2])


def _check_nesting(code: str) -> None:
    depth = dots = 0
    for mark in re.findall(r"[][{}.,=\n]", code):
        depth = max(0, depth + (mark in "[{") - (mark in "]}"))
        dots = dots + 1 if mark == "." else 0
        if max(depth, dots) > MAX_NESTING:
            raise InputError(
                f"Lists or tables are nested deeper than the limit of {MAX_NESTING}. "
                "Close the brackets, or flatten them."
            )


def _explained(message: str, text: str) -> str:
    found = re.fullmatch(r"(.*) \(at line (\d+), column \d+\)", message, re.DOTALL)
    lines = text.split("\n")
    if found:
        cause, number = found[1], int(found[2])
    elif message.endswith(" (at end of document)"):
        cause, number = message.removesuffix(" (at end of document)"), text.rstrip().count("\n") + 1
    else:
        return "A number has too many digits. Shorten it."
    line = lines[number - 1].strip()[:120]
    code = _VERBATIM.sub('""', line).lower()
    if re.match("Cannot (overwrite|declare|mutate|redefine)|Duplicate", cause):
        cause = "It is given twice"
        hint = "Keep one; a table that repeats has double brackets, as in [[load]]."
    else:
        hints = (hint for pattern, hint in _HINTS if re.search(pattern, code))
        hint = next(hints, "Check the quotes, commas and brackets there and just above.")
    return f"line {number} is not TOML: {line}\n{cause[:200]}. {hint}"

"""A damaged case file is read or refused, and never crashes the reader."""

import random
import re
import tomllib
from contextlib import suppress
from importlib.resources import files

from hypothesis import given, settings
from hypothesis import strategies as st

import fxto
from fxto.case import syntax
from fxto.case.document import read_document
from fxto.cli import examples
from tests.case.samples import BAR, written

SEEDS = [(files(examples) / f"{name}.toml").read_text() for name in examples.PURPOSES]
VALUES = r"""
0 -1 1 2 0.5 1e99 1e-99 1e999 nan true "" "top" "x" "\u0000" [] [[]] [0,0] [1,1] [1,2,3] {} ["top"]
[{}] {point=[1,1]} {point=1} {box=[[0,0],[1,1]]} {box=[[0,0],[1,1,1]]} {value=1} 1979-05-27T07:32:00
"""
MARKS = [*"[]{}\"'\\#=.,\n\0“”\xa0", '"""', "'''"]


def with_wrong_value(text, chance):
    found = chance.choice(list(re.finditer(r"(?m)^\w+ = (.*)$", text)))
    return text[: found.start(1)] + chance.choice(VALUES.split()) + text[found.end(1) :]


def with_stray_line(text, chance):
    lines = text.split("\n")
    lines.insert(chance.randrange(len(lines)), chance.choice(chance.choice(SEEDS).split("\n")))
    return "\n".join(lines)


def with_slip(text, chance):
    start = chance.randrange(len(text))
    return text[:start] + chance.choice(MARKS) + text[start + chance.randrange(4) :]


def outcomes(read, folder, seeds, rounds):
    chance, accepted = random.Random(1), 0
    for _ in range(rounds):
        text = chance.choice(seeds)
        for _ in range(chance.randint(1, 2)):
            text = chance.choice([with_wrong_value, with_stray_line, with_slip])(text, chance)
        with suppress(fxto.InputError):
            read(written(folder, text))
            accepted += 1
    return accepted


def test_damaged_text(tmp_path):
    assert 100 < outcomes(read_document, tmp_path, SEEDS, 2000) < 1900


def test_damaged_models(tmp_path):
    assert 20 < outcomes(fxto.load_case, tmp_path, [BAR], 400) < 380


@settings(max_examples=400, derandomize=True, database=None, deadline=None)
@given(st.lists(st.sampled_from([*MARKS, "a", "Z", " ", "−"]), max_size=8).map("".join))
def test_valid_text_is_read_as_toml_defines_it(inside):
    for quote in ('"', "'", '"""', "'''"):
        text = f"name = {quote}{inside}{quote} # {quote}\nlast = 'Z'"
        try:
            expected = tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            continue
        assert syntax.parse(text) == expected

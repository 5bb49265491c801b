import os
import warnings

import numpy as np
import pytest

from fxto.errors import InputError
from fxto.mesh.formats.numbers import reals
from fxto.text import folded, read_text

TEXT = "naïve = 5 €\nnext\n"


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_any_way_of_saving_gives_the_same_text(tmp_path, encoding, end):
    (path := tmp_path / "a").write_bytes(TEXT.replace("\n", end).encode(encoding))
    assert read_text(path) == TEXT


def test_one_legacy_line_does_not_spoil_the_others(tmp_path):
    (path := tmp_path / "a").write_bytes(TEXT.encode() + TEXT.encode("cp1252"))
    assert read_text(path) == 2 * TEXT


def test_what_cannot_be_read_is_refused(tmp_path):
    (tmp_path / "long").write_text("12345")
    os.mkfifo(tmp_path / "pipe")
    for name, cause in {"none": "no file", ".": "folder", "pipe": "device", "long": "is 4"}.items():
        with pytest.raises(InputError, match=cause):
            read_text(tmp_path / name, max_bytes=4)


def test_names_that_look_alike_are_alike():
    assert folded(" CO\u0302TE\u00a0\uff21") == folded("côte a")


def test_numbers_are_not_cut_short_by_an_older_numpy(monkeypatch):
    def fromstring(text, sep):
        warnings.warn("could not be read to its end", DeprecationWarning, stacklevel=2)
        return np.array([1.0])

    monkeypatch.setattr(np, "fromstring", fromstring)
    assert reals("1 2.5D1 3").tolist() == [1, 25, 3]

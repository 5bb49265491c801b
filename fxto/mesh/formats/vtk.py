"""VTK's legacy format, as text or binary."""

import math
import re
from pathlib import Path
from urllib.parse import unquote

import numpy as np

from fxto.arrays import Ints
from fxto.errors import InputError
from fxto.mesh.draft import Draft, whole_numbers
from fxto.mesh.formats.numbers import reals
from fxto.mesh.formats.vtk_cells import POLYGON, Piece, draft_of
from fxto.text import decode, read_bytes

_TYPES = {
    **{"float": "f4", "double": "f8", "char": "i1", "short": "i2", "int": "i4", "long": "i8"},
    **{"unsigned_char": "u1", "unsigned_short": "u2", "unsigned_int": "u4", "unsigned_long": "u8"},
    **{"signed_char": "i1", "vtkidtype": "i4", "vtktypefloat32": "f4", "vtktypefloat64": "f8"},
    **{f"vtktype{u}int{8 * n}": f"{u or 'i'}{n}" for u in ("", "u") for n in (1, 2, 4, 8)},
}
_POLYDATA = {"VERTICES": 2, "LINES": 4, "POLYGONS": POLYGON, "TRIANGLE_STRIPS": 6}
_COMPONENTS = {"VECTORS": 3, "NORMALS": 3, "TENSORS": 9, "GLOBAL_IDS": 1, "PEDIGREE_IDS": 1}
_HEADER = re.compile(rb"\s*# *vtk[^\n]*\n(?:[^\n]*\n)??\s*(ASCII|BINARY)\s*?\n", re.IGNORECASE)
_LINE = re.compile(rb"\s*([^\n]*)\n?")
_TEXT_LINE = re.compile(rb"^[ \t]*(?!nan\b|inf\b)[^\s\d+.-]", re.MULTILINE | re.IGNORECASE)
_METADATA = re.compile(rb"\s*METADATA.*?(\n[ \t\r]*\n|\Z)", re.DOTALL)


def read(path: Path) -> Draft:
    """The mesh, with a set "name=value" for each value of its whole-number data."""
    stream = _Stream(read_bytes(path))
    points, types = np.empty((0, 3)), [np.empty(0, dtype=int)]
    nodes, sizes = [np.empty(0, dtype=int)], [np.empty(0, dtype=int)]
    data: dict[str, dict[str, np.ndarray]] = {"": {}, "CELL_DATA": {}, "POINT_DATA": {}}
    section, count = "", 0
    while words := stream.words():
        keyword = words[0].upper()
        if keyword == "DATASET":
            if words[1].upper() not in ("UNSTRUCTURED_GRID", "POLYDATA"):
                raise InputError(f"It is a {words[1]}. Save it as an unstructured grid.")
        elif keyword == "POINTS":
            points = stream.array(3 * int(words[1]), words[2]).reshape(-1, 3)
        elif keyword == "CELLS" or keyword in _POLYDATA:
            cell_nodes, cell_sizes = _cells(stream, int(words[1]), int(words[2]))
            nodes.append(cell_nodes)
            sizes.append(cell_sizes)
            if keyword in _POLYDATA:
                types.append(np.full(len(cell_sizes), _POLYDATA[keyword]))
        elif keyword == "CELL_TYPES":
            types.append(stream.array(int(words[1]), "int"))
        elif keyword in data:
            section, count = keyword, int(words[1])
        else:
            data[section] |= _attribute(stream, keyword, words[1:], count)
    ends = np.concatenate(sizes).cumsum()
    cells = np.concatenate(nodes), ends, np.concatenate(types)
    return draft_of([Piece(points, *cells, data["CELL_DATA"], data["POINT_DATA"])])


class _Stream:
    def __init__(self, raw: bytes) -> None:
        header = _HEADER.match(raw)
        self.binary = header is not None and header[1].upper() == b"BINARY"
        self._raw = raw if self.binary else decode(raw).encode()
        if not (header := _HEADER.match(self._raw)):
            raise InputError("It does not begin as a legacy VTK file does. Export it again.")
        self._position = header.end()

    def words(self, *, only: str = "") -> list[str]:
        """The next line's words; with `only`, none unless the line begins with it."""
        if skipped := _METADATA.match(self._raw, self._position):
            self._position = skipped.end()
        line = _LINE.match(self._raw, self._position)
        if line is None or line[1][: len(only)].upper() != only.encode():
            return []
        self._position = line.end()
        return decode(line[1]).split()

    def skip_strings(self, count: int) -> None:
        """In text each has a line. In binary its length comes first, in 8, 4, 2 or 1 bytes."""
        for _ in range(count):
            start = self._position
            if self.binary:
                width = 8 >> (self._raw[start] >> 6)
                length = int.from_bytes(self._raw[start : start + width]) % 2 ** (8 * width - 2)
                self._position += width + length
            else:
                self._position = self._raw.index(b"\n", start) + 1

    def array(self, count: int, type_name: str) -> np.ndarray:
        """The next values."""
        start = self._position
        if type_name.lower() not in _TYPES or count < 0:
            raise InputError(f"It has an array of {count} {type_name}. Save it without, or as VTU.")
        dtype = np.dtype(">" + _TYPES[type_name.lower()])
        if self.binary:
            self._position += count * dtype.itemsize
            values = np.frombuffer(self._raw, dtype, count, start)
        else:
            end = _TEXT_LINE.search(self._raw, start)
            self._position = end.start() if end else len(self._raw)
            values = reals(self._raw[start : self._position].decode())
        if len(values) != count:
            raise ValueError(f"an array has {len(values)} values in place of {count}")
        return values if dtype.kind == "f" else whole_numbers(values)


def _cells(stream: _Stream, count: int, total: int) -> tuple[Ints, Ints]:
    """All cells' nodes, and how many each has."""
    if words := stream.words(only="OFFSETS"):
        sizes = np.diff(stream.array(count, words[1]))
        return stream.array(total, stream.words()[1]), sizes
    values = stream.array(total, "int")
    heads, position, listed = [], 0, values.tolist()
    while position < total:
        heads.append(position)
        position += 1 + max(listed[position], 0)
    return np.delete(values, heads), values[heads]


def _attribute(
    stream: _Stream, keyword: str, words: list[str], count: int
) -> dict[str, np.ndarray]:
    """Read past any kind of data, and return what may hold markers."""
    colour = "unsigned_char" if stream.binary else "float"
    if keyword == "SCALARS":
        stream.words(only="LOOKUP_TABLE")
        return {unquote(words[0]): stream.array(count * math.prod(map(int, words[2:])), words[1])}
    if keyword == "FIELD":
        arrays = {}
        for _ in range(int(words[1])):
            name, components, tuples, type_name = stream.words()
            if type_name.endswith("string"):
                stream.skip_strings(int(components) * int(tuples))
            else:
                arrays[unquote(name)] = stream.array(int(components) * int(tuples), type_name)
        return arrays
    if keyword in _COMPONENTS:
        stream.array(count * _COMPONENTS[keyword], words[1])
    elif keyword == "TEXTURE_COORDINATES":
        stream.array(count * int(words[1]), words[2])
    elif keyword in ("COLOR_SCALARS", "LOOKUP_TABLE"):
        stream.array((count if keyword == "COLOR_SCALARS" else 4) * int(words[1]), colour)
    else:
        raise ValueError(f"it has the unknown keyword {keyword[:40]!r}")
    return {}

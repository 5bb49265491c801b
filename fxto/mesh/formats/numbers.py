"""Numbers as mesh files write them, in text or in binary."""

import re
import warnings

import numpy as np

from fxto.arrays import Floats, Ints
from fxto.mesh.draft import whole_numbers

_BARE_EXPONENT = re.compile(r"(?<=[\d.])[dD]?(?=[+-]\d)|(?<=[\d.])[dD](?=\d)")


def real(word: str) -> float:
    """A number that may have Fortran's exponents, as in 1.5D3 and 1.5-3. A blank is zero."""
    try:
        return float(word)
    except ValueError:
        pass
    try:
        return float(_BARE_EXPONENT.sub("e", word.strip()) or 0)
    except ValueError:
        raise ValueError(f"{word.strip()[:40]!r} is not a number") from None


def reals(text: str) -> Floats:
    """All the numbers in a text, between white space."""
    if not text or text.isspace():
        return np.empty(0)
    try:
        # Before 2.3, NumPy stops at what it cannot read, and only warns.
        with warnings.catch_warnings(action="error", category=DeprecationWarning):
            return np.fromstring(text, sep=" ")
    except (ValueError, DeprecationWarning):
        return np.array([real(word) for word in text.split()])


class TextNumbers:
    """Hands out the numbers of a text in turn."""

    def __init__(self, text: str) -> None:
        self._values, self.position = reals(text), 0

    @property
    def rest(self) -> Floats:
        return self._values[self.position :]

    def floats(self, count: int) -> Floats:
        """The next numbers."""
        if not 0 <= count <= len(self.rest):
            raise ValueError("a section holds fewer numbers than it says")
        self.position += count
        return self._values[self.position - count : self.position]

    def ints(self, count: int) -> Ints:
        """The next numbers, which must be whole."""
        return whole_numbers(self.floats(count))

    sizes = ints

    def count_line(self) -> int:
        """The next number, which is a count."""
        return int(self.ints(1)[0])


class BinaryNumbers:
    """Hands out the doubles, 32-bit integers and sizes in a buffer in turn."""

    def __init__(self, raw: bytes, byte_order: str, size_bytes: int) -> None:
        self._raw, self.position = raw, 0
        self._byte_order, self._size_bytes = byte_order, size_bytes

    @property
    def rest(self) -> Ints:
        """What is left, seen as 32-bit integers."""
        count = (len(self._raw) - self.position) // 4
        return np.frombuffer(self._raw, f"{self._byte_order}i4", count, self.position)

    def count_line(self) -> int:
        """A count that is written as a line of text."""
        start, self.position = self.position, self._raw.index(b"\n", self.position) + 1
        return int(self._raw[start : self.position])

    def floats(self, count: int) -> Floats:
        return self.records(count, f"{self._byte_order}f8")

    def ints(self, count: int) -> Ints:
        return self.records(count, f"{self._byte_order}i4").astype(np.int64)

    def sizes(self, count: int) -> Ints:
        return self.records(count, f"{self._byte_order}i{self._size_bytes}").astype(np.int64)

    def numbered_points(self, count: int) -> tuple[Ints, Floats]:
        """Records of an integer and three doubles."""
        order = self._byte_order
        records = self.records(count, f"{order}i4, (3,){order}f8")
        return records["f0"], records["f1"]

    def records(self, count: int, dtype: str) -> np.ndarray:
        """The next items of a NumPy type."""
        size = int(count) * np.dtype(dtype).itemsize
        if not 0 <= size <= len(self._raw) - self.position:
            raise ValueError("a section holds fewer numbers than it says")
        self.position += size
        return np.frombuffer(self._raw, dtype, count, self.position - size)

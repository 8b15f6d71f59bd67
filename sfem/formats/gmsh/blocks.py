"""The sections of a Gmsh file, whose numbers are read alike from text and from binary."""

import re
import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sfem.arrays import Floats, Integers
from sfem.errors import InputError
from sfem.formats.mesh_contents import broken

_OPENING = re.compile(rb"\$(\w+)[ \t]*(?:\r\n|\n|\r|\Z)")


@dataclass(frozen=True)
class Sections:
    bodies: dict[str, bytes]
    version: float
    byte_order: str | None
    """None for text."""
    size_bytes: int

    @classmethod
    def of(cls, data: bytes) -> "Sections":
        bodies: dict[str, bytes] = {}
        position = 0
        while opening := _OPENING.search(data, position):
            name = opening[1].decode()
            position = data.find(b"$End" + opening[1], opening.end())
            if position < 0:
                raise broken(f"${name} has no $End{name}")
            if name in bodies and name in ("Nodes", "Elements"):
                raise InputError(f"it has two ${name} sections. Open it in Gmsh and save it as one mesh.")
            bodies[name] = data[opening.end() : position]
            position += len(b"$End" + opening[1])
        header = re.match(
            rb"\s*(\d(?:\.\d)?)\S*\s+([01])\s+([48])\s*?(\n.{4})?\s*$", bodies.get("MeshFormat", b""), re.S
        )
        if not header:
            raise broken("$MeshFormat does not give the version, file type and data size")
        byte_order = None if header[2] == b"0" else "<" if header[4] == b"\n\1\0\0\0" else ">"
        return cls(bodies, float(header[1]), byte_order, int(header[3]))

    def numbers(self, name: str) -> "Numbers":
        if name not in self.bodies:
            raise broken(f"it has no ${name} section")
        return Numbers(name, self.bodies[name], self.byte_order, self.size_bytes)


class Numbers:
    """Hands out a section's numbers in turn."""

    def __init__(self, name: str, body: bytes, byte_order: str | None, size_bytes: int) -> None:
        self.name, self.binary = name, byte_order is not None
        self._body, self._position = body, 0
        self._types = {"int": f"{byte_order}i4", "size": f"{byte_order}i{size_bytes}", "real": f"{byte_order}f8"}
        self._values = np.empty(0) if self.binary else self._parsed()

    def count(self, kind: str = "size") -> int:
        return int(self.integers(1, kind)[0])

    def count_line(self) -> int:
        """The count that version 2 writes as text, even in a binary file."""
        if not self.binary:
            return self.count()
        line = re.match(rb"\s*(\d{1,12})[ \r]*\n", self._body)
        if not line:
            raise broken(f"${self.name} does not begin with a count")
        self._position = line.end()
        return int(line[1])

    def integers(self, count: int, kind: str = "int") -> Integers:
        return self._whole(self._take(kind, count))

    def reals(self, count: int) -> Floats:
        return self._take("real", count)

    def labelled_reals(self, count: int, width: int) -> tuple[Integers, Floats]:
        """Rows of a label and `width` reals."""
        if self.binary:
            rows = self._unpack(np.dtype([("label", self._types["int"]), ("reals", self._types["real"], width)]), count)
            return rows["label"], rows["reals"]
        rows = self.reals(count * (width + 1)).reshape(count, width + 1)
        return self._whole(rows[:, 0]), rows[:, 1:]

    def remaining_integers(self) -> Integers:
        return self.integers(
            (len(self._body) - self._position) // 4 if self.binary else len(self._values) - self._position
        )

    def finish(self) -> None:
        if self._body[self._position :].strip() if self.binary else self._position < len(self._values):
            raise broken(f"${self.name} holds more than its count says")

    def ran_out(self) -> InputError:
        return broken(f"${self.name} holds less than its count says")

    def _take(self, kind: str, count: int) -> NDArray:
        if self.binary:
            return self._unpack(np.dtype(self._types[kind]), count)
        if not 0 <= count <= len(self._values) - self._position:
            raise self.ran_out()
        self._position += count
        return self._values[self._position - count : self._position]

    def _unpack(self, row: np.dtype, count: int) -> NDArray:
        if not 0 <= count * row.itemsize <= len(self._body) - self._position:
            raise self.ran_out()
        rows = np.frombuffer(self._body, row, count, self._position)
        self._position += count * row.itemsize
        return rows

    def _whole(self, values: NDArray) -> Integers:
        if not self.binary and not ((np.abs(values) < 2**53) & (values == np.round(values))).all():
            raise broken(f"${self.name} has a fraction where a whole number belongs")
        return values.astype(np.int64)

    def _parsed(self) -> Floats:
        with warnings.catch_warnings():
            warnings.simplefilter("error", DeprecationWarning)  # Older numpy only warns, and stops at the bad word.
            try:
                return np.fromstring(self._body.strip(), sep=" ")
            except (ValueError, DeprecationWarning):
                word = re.search(rb"\S{0,20}[^\s\deE.+-]\S{0,20}", self._body)
        shown = f'"{word[0].decode(errors="replace")}"' if word else "something"
        hint = " (write decimals with a point)" if "," in shown else ""
        raise broken(f"${self.name} has {shown} where a number belongs{hint}")

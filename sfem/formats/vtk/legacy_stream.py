"""The keyword lines and arrays of a legacy VTK file, as text or in binary."""

import re
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from sfem.errors import InputError
from sfem.formats.mesh_contents import broken

_NUMBER_TYPES = {
    **{"char": "i1", "signed_char": "i1", "short": "i2", "int": "i4", "long": "i8", "vtkidtype": "i4"},
    **{"unsigned_char": "u1", "unsigned_short": "u2", "unsigned_int": "u4", "unsigned_long": "u8"},
    **{f"vtktype{sign}int{8 * size}": f"{sign or 'i'}{size}" for sign in ("", "u") for size in (1, 2, 4, 8)},
    **{"float": "f4", "double": "f8", "vtktypefloat32": "f4", "vtktypefloat64": "f8", "bit": "u1"},
}
_BLANKS = re.compile(rb"\s*")


class LegacyStream:
    def __init__(self, data: bytes) -> None:
        self._data, self._position = data.lstrip(), 0
        if not self._line().lower().startswith(b"# vtk datafile"):
            raise InputError('it is damaged, or no legacy VTK file: it does not begin with "# vtk DataFile".')
        self._line()  # The title, which may be blank
        self.binary = "".join(self.words()).upper() == "BINARY"

    def words(self) -> list[str]:
        """The next line that is not blank; nothing at the end of the file."""
        self._position = self._after_blanks()
        return self._line().decode(errors="replace").split()

    def is_at(self, keyword: bytes) -> bool:
        start = self._after_blanks()
        return self._data[start : start + len(keyword)].upper() == keyword

    def array(self, tuples: int, components: int, number_type: str) -> NDArray:
        """Strings are passed over, and so is the METADATA that may follow."""
        count, number_type = tuples * components, number_type.lower()
        if not 0 <= count <= 8 * (len(self._data) - self._position):
            raise broken("an array is longer than the file")
        if number_type in ("string", "utf8_string", "variant"):
            self._skip_strings(count, self.binary and number_type != "variant")
            values = np.empty(0)
        elif number_type not in _NUMBER_TYPES:
            raise broken(f'"{number_type[:40]}" is no type of number')
        else:
            number = np.dtype(">" + _NUMBER_TYPES[number_type])
            with np.errstate(invalid="ignore"):
                values = self._packed(count, number, number_type == "bit") if self.binary else self._written(count)
                if number.kind != "f" and (values != np.round(values)).any():
                    raise broken("an array of whole numbers has others")
                values = values.astype(float if number.kind == "f" else np.int64)
        if self.is_at(b"METADATA"):
            self.words()
            while line := self._line().strip():
                for _ in range(components if line.upper() == b"COMPONENT_NAMES" else 0):
                    self._line()  # Blank for a component with no name
        return values

    def _packed(self, count: int, number: np.dtype, bits: bool) -> NDArray:
        size = -(-count // 8) if bits else count
        values = np.frombuffer(self._data, number, size, self._position)
        self._position += values.nbytes
        return np.unpackbits(values)[:count] if bits else values

    def _written(self, count: int) -> NDArray:
        words = self._data[self._position :].split(maxsplit=count)
        rest = words.pop() if len(words) > count else b""
        self._position = len(self._data) - len(rest)
        with suppress(ValueError):
            if len(words) == count:
                return np.array(words, dtype=float)
        raise broken("an array has not as many numbers as it says")

    def _skip_strings(self, count: int, packed: bool) -> None:
        for _ in range(count):
            if not packed:
                self._line()
                continue
            width = 8 >> (self._data[self._position] >> 6)  # The first two bits tell how many bytes give the length.
            size = int.from_bytes(self._data[self._position : self._position + width]) % (1 << (8 * width - 2))
            self._position += width + size

    def _after_blanks(self) -> int:
        blanks = _BLANKS.match(self._data, self._position)
        return blanks.end() if blanks else self._position

    def _line(self) -> bytes:
        start, end = self._position, self._data.find(b"\n", self._position)
        self._position = len(self._data) if end < 0 else end + 1
        return self._data[start : self._position]

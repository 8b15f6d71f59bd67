"""The arrays of a VTK XML file: as text, in base64 or raw, inline or appended, plain or compressed."""

import base64
import lzma
import re
import zlib
from collections.abc import Callable
from typing import Any, Literal
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

from sfem import limits
from sfem.errors import InputError
from sfem.formats.mesh_contents import broken

_DECOMPRESSORS: dict[str, Callable[[], Any]] = {
    "vtkZLibDataCompressor": zlib.decompressobj,
    "vtkLZMADataCompressor": lzma.LZMADecompressor,
}
_NUMBER_TYPE = re.compile(r"U?Int(8|16|32|64)|Float(32|64)")


class VtkFile:
    """Arrays are decoded on request, so results that the file also holds cannot get in the way."""

    def __init__(self, data: bytes) -> None:
        self._appended, self._raw = b"", False
        if opening := re.search(rb"<AppendedData([^>]*)>\s*_", data):
            # Raw bytes are not XML, and are cut out before parsing.
            end = data.rfind(b"</AppendedData>")
            self._appended, self._raw = data[opening.end() : end], b"raw" in opening[1]
            data = data[: opening.start()] + (data[end + len(b"</AppendedData>") :] if end > 0 else b"")
        try:
            self.root = ElementTree.fromstring(re.sub(rb"^\s*<\?xml.*?\?>", b"", data).decode(errors="replace"))
        except ElementTree.ParseError as error:
            raise broken(f"it is not whole XML ({error})") from None
        self._order: Literal["<", ">"] = ">" if self.root.get("byte_order") == "BigEndian" else "<"
        self._header = np.dtype(self._order + ("u8" if self.root.get("header_type") == "UInt64" else "u4"))
        self._compressor = self.root.get("compressor")

    def numbers(self, array: ElementTree.Element | None) -> NDArray:
        if array is None or not holds_numbers(array):
            raise broken("its points or cells are missing")
        number = np.dtype(array.get("type", "").lower()).newbyteorder(self._order)
        try:
            if array.get("format", "ascii") == "ascii":
                values = np.array(_text(array).split(), dtype=float)
                return values if number.kind == "f" else _whole(values)
            if array.get("format") == "appended":
                payload = self._payload(memoryview(self._appended)[int(array.get("offset", "")) :], self._raw)
            else:
                payload = self._payload(memoryview("".join(_text(array).split()).encode()), raw=False)
            with np.errstate(invalid="ignore"):
                return np.frombuffer(payload, number).astype(float if number.kind == "f" else np.int64)
        except InputError:
            raise
        except (ValueError, zlib.error, lzma.LZMAError):
            raise broken(f'its array "{array.get("Name", "Points")}" cannot be decoded') from None

    def _payload(self, source: memoryview, raw: bool) -> bytes:
        """A header gives the length in bytes or, if compressed, the count, size, last size and length of the blocks."""

        def take(start: int, count: int) -> tuple[bytes, int]:
            end = start + (count if raw else -(-count // 3) * 4)
            taken = bytes(source[start:end]) if raw else base64.b64decode(source[start:end])
            if len(taken) < count:
                raise ValueError
            return taken[:count], end

        width = self._header.itemsize
        first, after = take(0, width)
        count = int(np.frombuffer(first, self._header)[0])
        if not self._compressor:
            apart = raw or len(base64.b64decode(source[:after])) == width  # Some writers encode the header by itself.
            return take(after, count)[0] if apart else take(0, width + count)[0][width:]
        if self._compressor not in _DECOMPRESSORS:
            raise InputError(f"it is compressed with {self._compressor}. Save it with zlib, or uncompressed.")
        header, position = take(0, (3 + count) * width)
        _, block_size, _, *lengths = np.frombuffer(header, self._header).tolist()
        if max(count, 1) * block_size > 2 * limits.MESH_FILE_BYTES:
            raise InputError(f"one of its arrays unpacks to more than the limit of {limits.MESH_FILE_BYTES:,} bytes.")
        packed, ends = take(position, sum(lengths))[0], np.cumsum(lengths).tolist()
        return b"".join(
            _DECOMPRESSORS[self._compressor]().decompress(packed[end - size : end], block_size + 1)
            for size, end in zip(lengths, ends, strict=True)
        )


def holds_numbers(array: ElementTree.Element) -> bool:
    return _NUMBER_TYPE.fullmatch(array.get("type", "")) is not None


def _text(array: ElementTree.Element) -> str:
    """ParaView puts information keys among the numbers."""
    return " ".join([array.text or "", *(child.tail or "" for child in array)])


def _whole(values: NDArray) -> NDArray:
    if not (np.abs(values) < 2**63).all() or (values != np.round(values)).any():
        raise ValueError
    return values.astype(np.int64)

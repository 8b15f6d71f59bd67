"""Opening a DXF file, and the drawings that it refers to."""

import io
import re
from contextlib import suppress
from pathlib import Path, PureWindowsPath
from typing import Any

from ezdxf import recover
from ezdxf.filemanagement import readfile

from sfem import limits
from sfem.errors import InputError
from sfem.formats.dxf.curves import CURVES, FILLS
from sfem.formats.mesh_contents import broken, without_byte_order_mark
from sfem.formats.text_files import find_file
from sfem.messages import listed

_DISCARDED = re.compile(rf"(?:Deleted|Removed) .*?\b({'|'.join([*CURVES, *FILLS, 'INSERT'])})\(#(\w+)")


def open_document(path: Path, repairs: list[str]) -> Any:
    data = without_byte_order_mark(path.read_bytes())
    if data.startswith(b"AC10"):
        raise InputError("it is a DWG file. Save it as DXF from the CAD program.")
    if b"EOF" not in data[-1000:]:
        raise broken("it does not end with EOF, as a DXF file does")
    if data.startswith(b"AutoCAD Binary DXF"):
        return readfile(path)
    data = _free_of_code_pages(data)
    document, audit = recover.read(io.BytesIO(b"\n".join(map(bytes.rstrip, data.strip().splitlines()))))
    if lost := [f"{found[1]} #{found[2]}" for fix in audit.fixes if (found := _DISCARDED.match(fix.message))]:
        repairs.append(f"Left out what is damaged in the file: {listed(lost)}. Check that no soil is missing.")
    return document


def _free_of_code_pages(data: bytes) -> bytes:
    """Many programs write UTF-8 whatever code page the header names. DXF's own escapes are the same in all."""
    with suppress(UnicodeDecodeError):
        return re.sub(r"[\x80-\uffff]", lambda letter: f"\\U+{ord(letter[0]):04X}", data.decode()).encode()
    return data


def external_file(written: str, folder: Path) -> Path | None:
    """The DXF file of an external reference: where it was saved or, as CAD programs also look, beside its host."""
    for place in (written, PureWindowsPath(written).name):
        with suppress(InputError):
            path = find_file(place, folder)
            if path.suffix.lower() == ".dxf" and path.stat().st_size <= limits.MESH_FILE_BYTES:
                return path
    return None

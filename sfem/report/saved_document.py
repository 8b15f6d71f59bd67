"""The report's blocks as a comment that ends report.html, from which Word and PDF can be made without solving.

The other files lack the data of many figures, so the chapters cannot be built again from them.
"""

import base64
import json
import re
import zlib
from dataclasses import fields
from typing import Any, NoReturn

from sfem.errors import InputError
from sfem.report import blocks
from sfem.report.document import Document

_FORMAT = 1
_OPENING, _CLOSING = b"\n<!--sfem-document ", b"-->\n"
_IMAGE = re.compile(rb'src="data:image/png;base64,([^"]*)"')


def saved(document: Document, page: bytes) -> bytes:
    """What to add to the `page`. The page and its figures are known by their checksums."""
    whole = {"format": _FORMAT, "page": _checksum(page), "document": document}
    text = json.dumps(whole, default=_plain, separators=(",", ":"))
    return _OPENING + zlib.compress(text.encode("ascii"), 1).hex().encode("ascii") + _CLOSING


def restored(file: bytes, name: str) -> Document:
    """Whole, or not at all. The `name` of the file is for the error."""

    def refused(reason: str) -> InputError:
        return InputError(f"No Word or PDF report can be made, since {name} {reason}. Run the study with --format.")

    page, opening, comment = file.rpartition(_OPENING)
    if not opening:
        raise refused("is from an earlier release of sfem, or was changed" if file else "is missing")

    def revived(stored: dict[str, Any]) -> Any:
        match kind := stored.pop("is", None):
            case None:
                return stored
            case "Picture":  # a document tells its pictures apart by their functions
                stored.update(png=images[stored["png"]], draw=lambda: _gone())
            case "Widget":
                stored.update(render=_gone)
        return (Document if kind == "Document" else getattr(blocks, kind))(**stored)

    try:
        images = {_checksum(image): image for image in map(base64.b64decode, _IMAGE.findall(page))}
        text = zlib.decompress(bytes.fromhex(comment.removesuffix(_CLOSING).decode("ascii")))
        whole = json.loads(text, object_hook=revived)
        if (whole["format"], whole["page"]) == (_FORMAT, _checksum(page)) and isinstance(whole["document"], Document):
            return whole["document"]
    except (ValueError, LookupError, TypeError, AttributeError, zlib.error):
        pass
    raise refused("was changed after the run, or is from another release of sfem")


def _plain(value: Any) -> Any:
    if isinstance(value, bytes):
        return _checksum(value)
    if callable(value):
        return None
    stored = {"is": type(value).__name__} | {field.name: getattr(value, field.name) for field in fields(value)}
    return stored | {"rows": value.texts} if isinstance(value, blocks.Table) else stored


def _checksum(data: bytes) -> str:
    return f"{len(data)}:{zlib.crc32(data):08x}"


def _gone() -> NoReturn:
    raise InputError("A report that was read back cannot be drawn again.")

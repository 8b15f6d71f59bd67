"""The report's blocks as a hidden file in the results folder, from which Word and PDF can be made without solving.

The other files lack the data of many figures, so the chapters cannot be built again from them.
"""

import json
import zlib
from collections.abc import Mapping
from dataclasses import fields
from typing import Any, NoReturn

from sfem.errors import InputError
from sfem.report import blocks
from sfem.report.document import Document

_FORMAT = 1
_AGAIN = "Run the study again with --format."


def saved(document: Document, page: bytes) -> bytes:
    """Figures, and the `page` that this document belongs to, are known by their checksums."""
    whole = {"format": _FORMAT, "page": _checksum(page), "document": document}
    return json.dumps(whole, default=_plain, separators=(",", ":")).encode("ascii")


def restored(content: bytes | None, page: bytes | None, files: Mapping[str, bytes], figures: bool) -> Document:
    """Whole, or not at all."""
    if content is None:
        raise InputError(f"These results were saved without what a Word or PDF report is made from. {_AGAIN}")
    images = {_checksum(data): data for data in files.values()}

    def revived(stored: dict[str, Any]) -> Any:
        match kind := stored.pop("is", None):
            case None:
                return stored
            case "Picture" if figures and stored["png"] not in images:
                raise InputError(f"The figure {stored['name']} is missing from these results, or was changed. {_AGAIN}")
            case "Picture":  # a document tells its pictures apart by their functions
                stored.update(png=images.get(stored["png"], b""), draw=lambda: _gone())
            case "Widget":
                stored.update(render=_gone)
        return (Document if kind == "Document" else getattr(blocks, kind))(**stored)

    try:
        whole = json.loads(content, object_hook=revived)
        is_readable = whole["format"] == _FORMAT and isinstance(whole["document"], Document)
        is_current = page is not None and whole["page"] == _checksum(page)
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        is_readable = is_current = False
    if not is_readable:
        raise InputError(f"The report in these results is damaged, or from another release of sfem. {_AGAIN}")
    if not is_current:
        raise InputError(f"report.html is missing from these results, or was changed since the run. {_AGAIN}")
    return whole["document"] if figures else whole["document"].without_pictures()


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

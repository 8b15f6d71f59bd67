"""The report as Word and PDF, beside report.html. Their libraries load only when they are asked for."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from importlib import import_module
from typing import TYPE_CHECKING, TypeAlias

from sfem.errors import InputError

if TYPE_CHECKING:
    from sfem.report.document import Document

_WRITERS = {"report.docx": ("word", "python-docx"), "report.pdf": ("pdf", "reportlab")}
"""The module and the library of each."""
Formats: TypeAlias = str | Iterable[str] | None


class ReportWarning(UserWarning):
    """About the files of the report. The results themselves are sound."""


def documents_for(formats: Formats) -> list[str]:
    """The files that "docx,pdf" or ["docx", "pdf"] asks for. Raises now what would otherwise show after the run."""
    given = [formats] if isinstance(formats, str) else formats or ()
    wanted = [name.strip().lower().lstrip(".") for each in given for name in str(each).split(",")]
    for name in wanted:
        if name != "html" and f"report.{name}" not in _WRITERS:
            raise InputError(f'The report has no format "{name}". Choose docx, pdf or both; html is always written.')
    documents = [name for name in _WRITERS if name.removeprefix("report.") in wanted]
    for name in documents:
        module, library = _WRITERS[name]
        try:
            import_module(f"sfem.report.paper.{module}")
        except ImportError as error:
            raise InputError(f"{name} needs {library} ({error}). Install it: pip install --upgrade {library}") from None
    return documents


def documents_in(places: Iterable[str], documents: Collection[str] = tuple(_WRITERS)) -> list[str]:
    return [place + name for place in places for name in documents]


def rendered(document: Document, name: str) -> tuple[bytes, list[str]]:
    """The file of that name, and what the user should know about it."""
    content, notices = import_module(f"sfem.report.paper.{_WRITERS[name][0]}").rendered(document)
    return content, notices + _boxes_in_figures(document)


def _boxes_in_figures(document: Document) -> list[str]:
    if not document.pictures:
        return []
    from sfem.report.paper import fonts
    from sfem.report.paper.parts import Grid, parts_of

    rows = (row for part in parts_of(document)[1] if isinstance(part, Grid) for row in part.rows)
    letters = {letter for row in rows for cell in row for text in cell for letter in text.text}
    lacking = [
        letter
        for letter in letters
        if not fonts.is_invisible(letter) and not any(fonts.has(path, letter) for path in fonts.of_figures())
    ]
    advice = "For Chinese and Japanese, install Microsoft YaHei, Noto Sans CJK or WenQuanYi Zen Hei."
    return [f"The figures' fonts lack {fonts.listed(lacking)}, so a label with these shows boxes. {advice}"] * bool(
        lacking
    )

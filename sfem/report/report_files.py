"""The reports of a results folder, in all formats. A `place` is "" or the subfolder of a case."""

from __future__ import annotations

import errno
import warnings
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from sfem import progress
from sfem.errors import InputError
from sfem.parallel.workers import Workers
from sfem.report import formats, own_files
from sfem.results.findings import Findings

if TYPE_CHECKING:
    from sfem.report.document import Document

REPORT = "report.html"


class ReportWriter:
    """A report is not worth the results of a long run, so what goes wrong is kept for `tell`."""

    def __init__(self, folder: Path, documents: Sequence[str]) -> None:
        self.folder, self.documents = folder, documents
        self.notices: list[str] = []
        self._failures: dict[str, Exception] = {}

    def write_all(self, place: str, findings: Findings, figures: bool, workers: Workers | None, is_whole: bool) -> None:
        """Only a report that `is_whole` is saved, for other formats to be made from later."""
        from sfem.report.page import write_report
        from sfem.report.saved_document import saved

        folder = self.folder / place
        with self._attempt(place + REPORT):
            document = write_report(findings, folder, figures, workers)
            if is_whole:
                with (folder / REPORT).open("r+b") as page:
                    page.write(saved(document, page.read()))
            self.write_documents({place: document})

    def write_documents(self, by_place: Mapping[str, Document]) -> None:
        for place, document in by_place.items():
            for name in self.documents:
                with self._attempt(place + name), progress.task(f"Writing {place}{name}"):
                    content, notices = formats.rendered(document, name)
                    (self.folder / place).mkdir(parents=True, exist_ok=True)
                    (self.folder / place / name).write_bytes(content)
                    self.notices += notices

    def tell(self, what_is_safe: str) -> None:
        for notice in dict.fromkeys(self.notices):
            warnings.warn(notice, formats.ReportWarning, stacklevel=4)
        if failures := list(self._failures.items()):
            failed = (f"{name} could not be made ({type(error).__name__}: {error})." for name, error in failures)
            raise InputError(" ".join([*failed, what_is_safe])) from failures[0][1]

    @contextmanager
    def _attempt(self, name: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if isinstance(error, OSError) and error.errno == errno.ENOSPC:  # the earlier results are then the better
                raise
            (self.folder / name).unlink(missing_ok=True)
            self._failures[name] = error


def read_pages(folder: Path, places: Collection[str]) -> dict[str, bytes]:
    """The reports and figures by their paths. A Word or PDF report that was edited is not part of the results."""
    try:
        patterns = (REPORT, "figures/*.png")
        pages = [path for place in places for pattern in patterns for path in sorted((folder / place).glob(pattern))]
        pages += [folder / name for name in own_files.ours(folder, among=formats.documents_in(places))]
        return {path.relative_to(folder).as_posix(): path.read_bytes() for path in pages}
    except OSError as error:
        raise InputError(f"{error.filename} cannot be read ({error.strerror}).") from None


def documents_of(pages: Mapping[str, bytes], places: Collection[str], figures: bool = True) -> dict[str, Document]:
    """The report of each place, from its report.html."""
    from sfem.report.saved_document import restored

    whole = {place: restored(pages.get(place + REPORT, b""), place + REPORT) for place in places}
    return {place: document if figures else document.without_pictures() for place, document in whole.items()}

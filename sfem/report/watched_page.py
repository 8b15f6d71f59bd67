"""report.html while a study is watched: it reloads by itself, and says so when it does not show the saved study.

A page that was opened from the disk may not read files, but it may run scripts. So it polls a small one.
"""

import json
import re
import secrets
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from sfem.report import atomic_folder, own_files, summary_json
from sfem.report.folder import refuse_if_solved, write_files
from sfem.report.markup import render
from sfem.report.report_files import REPORT
from sfem.results.findings import Findings

STATUS = ".sfem-watch.js"
_SECONDS_BETWEEN_BEATS = 5
_ADDED = re.compile(r"<!--watch-->.*?<!--/watch-->", re.DOTALL)
_OWN_SCRIPTS = "script-src 'unsafe-inline'"
_WITH_STATUS = "script-src file: 'self' 'unsafe-inline'"
_EMPTY = '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8"><title>sfem</title></head><body></body></html>\n'


class WatchedPage:
    def __init__(self, folder: Path) -> None:
        atomic_folder.check_room(folder, [summary_json.FILE_NAME, REPORT])
        refuse_if_solved(folder)
        self.folder = folder
        self._version, self._told_at = "", 0.0
        self._mistakes: Sequence[str] = ()

    def show(self, mistakes: Sequence[str] = ()) -> None:
        """Have the open page load the report that is in the folder, with any mistakes over it."""
        version, self._mistakes = secrets.token_hex(4), mistakes
        self._rewrite(version)
        self._version = version
        self._tell()

    def is_checking(self) -> None:
        self._tell(is_busy=True)

    def is_waiting(self) -> None:
        """A page that hears nothing for long knows that the command was killed."""
        if abs(time.time() - self._told_at) > _SECONDS_BETWEEN_BEATS:
            self._tell()

    def close(self, is_current: bool) -> None:
        """Leave the report as a plain check writes it, but for the mistakes that still stand."""
        if not is_current:
            self._mistakes = ["The watch was ended before the last change was checked."]
        try:
            if self._version:
                self._rewrite(None)
        finally:
            with suppress(OSError):
                (self.folder / STATUS).unlink()

    def _rewrite(self, version: str | None) -> None:
        refuse_if_solved(self.folder)
        files = {name: (self.folder / name).read_bytes() for name in own_files.ours(self.folder)}
        atomic_folder.check_room(self.folder, [summary_json.FILE_NAME, REPORT])
        nothing = Findings({"format": summary_json.FORMAT, "solved": False})
        files.setdefault(summary_json.FILE_NAME, summary_json.summary_text(nothing).encode())
        page = _ADDED.sub("", files.get(REPORT, _EMPTY.encode()).decode()).replace(_WITH_STATUS, _OWN_SCRIPTS, 1)
        if version:
            page = page.replace(_OWN_SCRIPTS, _WITH_STATUS, 1)
        if version or self._mistakes:
            added = render("watch.html", version=version, mistakes=self._mistakes, status=STATUS)
            page = re.sub(r"<body[^>]*>", lambda body: f"{body[0]}<!--watch-->{added}<!--/watch-->", page, count=1)
        with atomic_folder.replacing(self.folder) as new:
            write_files(files | {REPORT: page.encode(errors="replace")}, new)

    def _tell(self, is_busy: bool = False) -> None:
        self._told_at, draft = time.time(), self.folder / f"{STATUS}.new"
        status = {"version": self._version, "time": self._told_at, "busy": is_busy}
        if self._version:
            with suppress(OSError):  # on Windows the browser may have it open, and the next beat makes up for that
                draft.write_text(f"sfemWatch({json.dumps(status)});\n", encoding="ascii")
                draft.replace(self.folder / STATUS)

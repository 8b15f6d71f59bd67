"""`sfem check --watch`: check again whenever a file that the last check looked for is saved."""

import os
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from sfem.cli.display import complain
from sfem.errors import InputError
from sfem.formats.text_files import find_file
from sfem.formats.watched_files import WatchedFiles
from sfem.report.report_files import REPORT
from sfem.report.watched_page import WatchedPage

_SECONDS_BETWEEN_LOOKS = 0.25


def watch(study: Path, out: Path, check: Callable[[], None]) -> None:
    """Until Ctrl-C. `check` writes its results to `out`."""
    find_file(os.fspath(study), Path())
    page, is_current = WatchedPage(out), True
    try:
        with suppress(KeyboardInterrupt):
            while True:
                files, is_current = WatchedFiles(), False
                page.is_checking()
                with files.noting():
                    mistakes = _mistakes_of(check)
                complain("Error", *mistakes)
                complain("Error", *(each for each in _mistakes_of(page.show, mistakes) if each not in mistakes))
                is_current = True
                complain(time.strftime("%H:%M:%S"), f"watching {study}. {out / REPORT} follows it. Ctrl-C ends.")
                _wait_for_a_save(files, page)
    finally:
        complain("Error", *_mistakes_of(page.close, is_current))


def _mistakes_of(step: Callable[..., None], *arguments: object) -> Sequence[str]:
    try:
        step(*arguments)
    except InputError as error:
        return error.problems
    except Exception as error:  # whatever a half-written file does to its reader, the next save may mend it
        return [f"{type(error).__name__}: {error}"]
    return ()


def _wait_for_a_save(files: WatchedFiles, page: WatchedPage) -> None:
    """And then until the files have come to rest, since a large one takes a while to write."""
    while not files.have_changed():
        page.is_waiting()
        time.sleep(_SECONDS_BETWEEN_LOOKS)
    stamps = None
    while stamps != (stamps := files.stamps()):
        time.sleep(_SECONDS_BETWEEN_LOOKS)

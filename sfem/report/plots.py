"""Any figure of the report, or a map of any element column, by name."""

from __future__ import annotations

from collections.abc import Callable
from difflib import get_close_matches
from functools import partial
from typing import TYPE_CHECKING

from sfem.errors import InputError
from sfem.report.blocks import Picture
from sfem.report.chapters import all_chapters
from sfem.report.inputs import input_chapter
from sfem.report.section.maps import column_figure
from sfem.report.style import styled
from sfem.results.findings import Findings

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_names(findings: Findings) -> list[str]:
    """The report's figures, then the element columns."""
    return list(_drawings(findings))


def plot(findings: Findings, name: str | None = None) -> Figure:
    """The figure of this name. With no name, the first figure of the results."""
    drawings = _drawings(findings)
    if not drawings:
        raise InputError("These results have no figures.")
    if name is None:
        sketches_of_cases = {f"section_{case}" for case in findings.cases}
        name = next(each for each in drawings if each not in sketches_of_cases)
    if name not in drawings:
        guess = "".join(f" Did you mean {close!r}?" for close in get_close_matches(str(name), drawings, 1))
        raise InputError(f"There is no figure or column {name!r}.{guess} There are: {', '.join(drawings)}.")
    with styled():
        figure = drawings[name]()
        figure.draw_without_rendering()  # ticks take their look when they are first drawn
    return figure


def pictures_of(findings: Findings) -> list[Picture]:
    """Those of the results first, then that of the input."""
    chapters = (*all_chapters(findings), input_chapter(findings))
    return [block for chapter in chapters for block in chapter.blocks if isinstance(block, Picture)]


def _drawings(findings: Findings) -> dict[str, Callable[[], Figure]]:
    drawings = {picture.name: picture.draw for picture in pictures_of(findings)}
    for name in findings.section.elements if findings.section else ():
        drawings.setdefault(name, partial(column_figure, findings, name))
    return drawings

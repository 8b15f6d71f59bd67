"""What goes on which page. The figures of a page shrink a little where that saves leaving much of it empty.

The PDF is painted from this. Word breaks its own lines and pages, and takes the widths of columns, the sizes of
figures and the page numbers of the contents.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from typing import TypeGuard

from sfem.report.document import Document
from sfem.report.paper.columns import fitted
from sfem.report.paper.lines import Measure, shortened
from sfem.report.paper.parts import Figure, Grid, Part, Text, parts_of, plain
from sfem.report.paper.strips import Strip, strips_of
from sfem.report.paper.styles import HEIGHT, STYLES, WIDTH

_LEAST_SCALE, _LEAST_ON_THE_FIRST_PAGE = 0.72, 0.4
_COST_OF_SHRINKING = 1.5
"""Against empty space, both squared: figures at 80 % are as bad as a quarter of the page left empty."""
_STUB, _COST_OF_A_STUB = 0.12, 0.1
"""A last page that holds only a few lines."""


@dataclass(frozen=True)
class Page:
    strips: Sequence[Strip]
    scale: float
    """Of its figures."""


@dataclass(frozen=True)
class Layout:
    pages: Sequence[Page]
    contents: Sequence[tuple[Text, int]]
    """Each chapter's entry, and its page."""
    header: tuple[str, str]
    """Left and right."""
    footer: str

    def parts(self) -> Iterator[tuple[Part, Page]]:
        return ((strip.starts, page) for page in self.pages for strip in page.strips if strip.starts)


def layout_of(document: Document, measure: Measure, slack: float = 0) -> Layout:
    """`slack` stays free on a page whose figures shrink, for a program that may set the text a little longer."""

    def strips(parts: Sequence[Part]) -> list[Strip]:
        fitting = [new for part in parts for new in (fitted(part, measure) if isinstance(part, Grid) else [part])]
        return strips_of(fitting, measure)

    def cut(text: str, style: str, share: float) -> str:
        return shortened(plain(text), share * WIDTH, lambda words: STYLES[style].size * measure(words, False))

    first, rest = parts_of(document)
    entries = [Text(cut(part.text, "toc 1", 0.85), "toc 1", part.label) for part in rest if _is_chapter(part)]
    pages = _first_pages(strips(first), 2 * slack)
    pages += _pages(strips([Text("Contents", "TOC Heading"), *entries, *rest]), slack) if rest else []
    numbers = [number for number, page in enumerate(pages, 1) for strip in page.strips if _is_chapter(strip.starts)]
    known = document.title_block
    subject = " · ".join(dict.fromkeys(filter(None, [known.get("Project"), document.title])))
    revision = f"Revision {known['Revision']}" if "Revision" in known else ""
    origin = " · ".join(filter(None, [known.get("Author"), known.get("Date")])) or document.kind
    header = cut(subject, "Header", 0.75), cut(revision, "Header", 0.2)
    return Layout(pages, list(zip(entries, numbers, strict=True)), header, cut(origin, "Footer", 0.8))


def date_of(document: Document) -> date | None:
    """For the file's properties. The clock would make each file differ."""
    try:
        return date.fromisoformat(document.title_block.get("Date", ""))
    except ValueError:
        return None


def _is_chapter(part: Part | None) -> TypeGuard[Text]:
    return isinstance(part, Text) and part.style == "Heading 1"


def _heights(strips: Sequence[Strip]) -> tuple[float, float]:
    """Of what is fixed, and of the figures."""
    figures = sum(strip.height for strip in strips if isinstance(strip.starts, Figure))
    return sum(strip.before + strip.height for strip in strips) - figures, figures


def _scale(fixed: float, figures: float, slack: float, most: float = 1) -> float:
    if not figures:
        return float(fixed <= HEIGHT)
    return min((HEIGHT - slack - fixed) / figures, most)


def _first_pages(strips: Sequence[Strip], slack: float) -> list[Page]:
    """Its figures were sized by an estimate of the words, and take what room these really leave."""
    most = min((strip.starts.most for strip in strips if isinstance(strip.starts, Figure)), default=1)
    scale = _scale(*_heights(strips), slack, most)
    return [Page(strips, scale)] if scale >= _LEAST_ON_THE_FIRST_PAGE else _pages(strips, slack)


def _groups(strips: Sequence[Strip], slack: float) -> Iterator[Sequence[Strip]]:
    """Strips that stay together, unless they fill most of a page without a figure, or more than a page with one."""
    ends = [index for index, strip in enumerate(strips, 1) if not strip.keep or index == len(strips)]
    for start, end in pairwise([0, *ends]):
        fixed, figures = _heights(group := strips[start:end])
        holds = _scale(fixed, figures, slack) >= _LEAST_SCALE if figures else fixed < 0.6 * HEIGHT
        yield from [group] if holds else ([strip] for strip in group)


def _pages(strips: Sequence[Strip], slack: float) -> list[Page]:
    """The breaks of least cost, found from the last page to the first. No page ends while the next thing fits."""
    groups = list(_groups(strips, slack))
    heights = [_heights(group) for group in groups]
    best = {len(groups): (0.0, 0, 1.0)}  # from this group on: the cost, and the first page's end and scale
    for start in reversed(range(len(groups))):
        top = groups[start][0]
        fixed, figures, options = (top.header.height if top.header else 0) - top.before, 0.0, []
        for end in range(start + 1, len(groups) + 1):
            fixed, figures = fixed + heights[end - 1][0], figures + heights[end - 1][1]
            if (scale := _scale(fixed, figures, slack)) < _LEAST_SCALE and end > start + 1:
                break
            empty = HEIGHT - fixed - scale * figures if end < len(groups) else 0
            cost = (empty / HEIGHT) ** 2 + _COST_OF_SHRINKING * (1 - scale) ** 2 + best[end][0]
            cost += _COST_OF_A_STUB * (end == len(groups) and fixed + figures < _STUB * HEIGHT)
            is_early = end < len(groups) and sum(heights[end]) <= empty
            options.append((is_early, cost, end, scale))
        best[start] = min(options)[1:]
    pages, start = [], 0
    while start < len(groups):
        _, end, scale = best[start]
        pages.append(Page([strip for group in groups[start:end] for strip in group], scale))
        start = end
    return pages

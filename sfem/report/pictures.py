"""Drawing a report's pictures into PNG files."""

from __future__ import annotations

import base64
import struct
import warnings
import zlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from sfem import progress
from sfem.parallel.workers import Workers
from sfem.report.blocks import Picture
from sfem.report.file_names import free_name
from sfem.report.panel_grid import chart_panels
from sfem.report.style import WIDTH, styled

if TYPE_CHECKING:
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

_MANY = 5
"""Fewer figures are not worth workers."""


@dataclass(frozen=True)
class Image:
    """A drawn picture, or with `failure` the reason why there is none."""

    data: bytes = b""
    width_percent: float = 100.0
    failure: str = ""

    @property
    def source(self) -> str:
        return "data:image/png;base64," + base64.b64encode(self.data).decode()


def drawn(picture: Picture) -> Image:
    return _with_its_warning(_attempt(picture))


def gallery(pictures: Sequence[Picture], folder: Path, workers: Workers) -> list[Image]:
    """Draw the pictures into a folder, in which none overwrites another."""
    images: list[Image] = []
    taken: set[str] = set()
    with progress.task("Figures", len(pictures)) as advance:
        for picture, image in zip(pictures, _attempts(pictures, workers), strict=True):
            if image.data:
                folder.mkdir(exist_ok=True)
                (folder / f"{free_name(picture.name, taken, 'figure')}.png").write_bytes(image.data)
            images.append(_with_its_warning(image))
            advance(1)
    return images


@cache
def load_matplotlib() -> None:
    """By drawing a figure, which also loads the fonts and all that matplotlib puts off until then."""

    def sample() -> Figure:
        figure, (axes,) = chart_panels(1.5)
        axes.tricontourf([0, 1, 0], [0, 0, 1], [[0, 1, 2]], [0, 1, 2])
        axes.plot([-20, 60], [-10, 5], "o-", label="β")
        axes.set(title="β", xlabel="x (m)", ylabel="y (m)")
        axes.legend()
        return figure

    _attempt(Picture("sample", "", sample))


def _attempts(pictures: Sequence[Picture], workers: Workers) -> Iterator[Image]:
    done = 0
    if len(pictures) >= _MANY and workers.is_parallel:
        load_matplotlib()  # once, rather than in each forked worker
        with suppress(Exception):  # trouble with the workers is not worth the results either
            for image in workers.map(lambda index: _attempt(pictures[index]), range(len(pictures)), long=True):
                done += 1
                yield image
    yield from map(_attempt, pictures[done:])


def _attempt(picture: Picture) -> Image:
    try:
        from sfem.report.quick_text import QuickCanvas
        from sfem.report.quick_ticks import spell_powers, stamp_ticks

        with styled():
            figure = picture.draw()
            stamp_ticks(figure)
            spell_powers(figure)
            return Image(_encoded(QuickCanvas(figure)), min(100 * figure.get_figwidth() / WIDTH, 100))
    except Exception as error:  # a figure is not worth the results of a long run
        return Image(failure=f"The figure {picture.name} could not be drawn ({type(error).__name__}: {error}).")


def _with_its_warning(image: Image) -> Image:
    if image.failure:
        warnings.warn(image.failure, RuntimeWarning, stacklevel=3)
    return image


def png(figure: Figure) -> bytes:
    """The figure in one pass of drawing, where `savefig` makes two."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    return _encoded(FigureCanvasAgg(figure))


def _encoded(canvas: FigureCanvasAgg) -> bytes:
    """With unfiltered rows, which Pillow does not offer. For flat colours that is smaller, in a third of the time."""
    from PIL.Image import frombuffer

    canvas.draw()
    width, height = canvas.get_width_height(physical=True)
    # Each row starts with a zero for its filter, which is the padding of the row before.
    rows = frombuffer("RGBA", (width, height), canvas.buffer_rgba()).tobytes("raw", "RGB", 3 * width + 1)
    packer = zlib.compressobj(3, memLevel=6)
    dots_a_metre = round(canvas.figure.dpi / 0.0254)
    chunks = (
        b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 2, 0, 0, 0),  # 8 bits each of red, green and blue
        b"pHYs" + struct.pack(">IIB", dots_a_metre, dots_a_metre, 1),
        b"IDAT" + packer.compress(b"\0") + packer.compress(memoryview(rows)[:-1]) + packer.flush(),
        b"IEND",
    )
    framed = (struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) for chunk in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)

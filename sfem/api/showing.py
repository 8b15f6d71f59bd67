"""A figure for the user: a notebook shows it once, and so does pyplot's `show`."""

import io
import sys
import threading
from functools import partial
from typing import Any, cast

from matplotlib.backends import BackendFilter, backend_registry
from matplotlib.figure import Figure

_MOST_UNSEEN = 10
"""Where nothing can be shown, nothing would ever close a figure, so pyplot keeps only this many of ours."""
_unseen: list[Figure] = []


def handed_over(figure: Figure) -> Figure:
    """A program that does without pyplot is spared it, since pyplot holds on to each figure until it is closed."""
    vars(figure)["_repr_png_"] = partial(_png, figure)
    may_be_shown = "matplotlib.pyplot" in sys.modules or hasattr(sys, "ps1")  # a prompt or a notebook has the latter
    if not may_be_shown or threading.current_thread() is not threading.main_thread():
        return figure
    from matplotlib import pyplot

    pyplot.figure(FigureClass=cast(Any, lambda *_, **__: figure))
    backend = pyplot.get_backend().lower()
    if "inline" in backend:
        # As a cell's value it would show a second time at the cell's end, with all figures that are still open.
        vars(figure)["_repr_mimebundle_"] = lambda **_: pyplot.close(figure)
    elif backend in backend_registry.list_builtin(BackendFilter.NON_INTERACTIVE):
        _unseen.append(figure)
        if len(_unseen) > _MOST_UNSEEN:
            pyplot.close(_unseen.pop(0))
    return figure


def _png(figure: Figure) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format="png")
    return file.getvalue()

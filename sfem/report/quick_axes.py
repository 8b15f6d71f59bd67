"""Axes that make no ticks until they are drawn. Most of the time that matplotlib takes for new axes goes to those."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.axis import XAxis, YAxis
from matplotlib.figure import Figure


class _Unclipped:
    def set_clip_path(self, *_: Any, **__: Any) -> None:
        """Ticks need none, as only those in view are drawn."""


class _XAxis(_Unclipped, XAxis):
    pass


class _YAxis(_Unclipped, YAxis):
    pass


class QuickAxes(Axes):
    _is_made = False

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self._is_made = True

    def _init_axis(self) -> None:
        self.xaxis, self.yaxis = _XAxis(self, clear=False), _YAxis(self, clear=False)
        for side, spine in self.spines.items():
            spine.register_axis(self.xaxis if side in ("bottom", "top") else self.yaxis)

    def grid(self, *args: Any, **options: Any) -> None:
        if self._is_made:
            super().grid(*args, **options)

    def tick_params(self, *args: Any, **options: Any) -> None:
        """With `reset`, the settings are only noted for the ticks to come."""
        super().tick_params(*args, **options if self._is_made else options | {"reset": True})


class QuickFigure(Figure):
    def add_axes(self, *args: Any, **options: Any) -> Any:
        return super().add_axes(*args, **_with_quick_axes(options))

    def add_subplot(self, *args: Any, **options: Any) -> Any:
        return super().add_subplot(*args, **_with_quick_axes(options))


def _with_quick_axes(options: dict[str, Any]) -> dict[str, Any]:
    is_plain = not options.keys() & {"projection", "polar", "axes_class"}
    return options | {"axes_class": QuickAxes} if is_plain else options

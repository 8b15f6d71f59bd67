"""The pyvista window. VTK kills a process that cannot draw, so `launch` gives this module one of its own.

Text is drawn by matplotlib, since VTK's fonts lack Greek and it reads some of the user's names as formulas.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyvista
from matplotlib.figure import Figure

from sfem.report.pyvista_grid import to_pyvista
from sfem.report.section.columns import section_of, target_of
from sfem.report.section.topology import topology_of
from sfem.report.style import BLUE, GREY, INK, LIGHT
from sfem.report.viewer.element import Numbers, describe, draw_element, numbers_of
from sfem.report.viewer.selection import Selection
from sfem.report.viewer.sidebar import click_sidebar, draw_sidebar
from sfem.results.findings import Findings

SIZE = (1360, 800)
SIDEBAR = 0.21
"""A fraction of the window's width."""
ROW_HEIGHTS = (0.545, 0.075, 0.38)
"""Of the map, the slider and the element's charts."""
_OFF_SCREEN = ("vtkEGLRenderWindow", "vtkOSOpenGLRenderWindow")


class Viewer:
    """The fields on the left, the map at the top, and the picked element below it."""

    def __init__(self, findings: Findings, field: str, tell: Callable[[str], None]) -> None:
        self.selection = Selection(section_of(findings), target_of(findings), field)
        self._tell = tell
        self._origin = topology_of(self.selection.section).low  # graphics cards are too coarse for a national grid
        self._grid = to_pyvista(findings)
        self._grid.points[:, :2] -= self._origin
        self.plotter = pyvista.Plotter(
            shape=(3, 2),
            groups=[([0, 2], 0)],
            col_weights=[SIDEBAR, 1 - SIDEBAR],
            row_weights=list(ROW_HEIGHTS),
            window_size=list(SIZE),
            border_color=LIGHT,
            title="sfem view",
        )
        self.plotter.set_background("white")
        self._sidebar = self._add_panel(0, 0, Figure(dpi=100))
        self._details = self._add_panel(2, 1, Figure(dpi=100, layout="constrained"))
        self._add_map()
        self._add_controls()
        beta = np.nan_to_num(self.selection.section.elements[self.selection.beta_field], nan=np.inf)
        self.selection.cell = int(beta.argmin())
        self._show_field()
        self._show_element()

    @property
    def on_screen(self) -> bool:
        """VTK falls back quietly on drawing to no screen at all."""
        return self.plotter.render_window.GetClassName() not in _OFF_SCREEN

    def _add_panel(self, row: int, column: int, figure: Figure) -> Figure:
        self.plotter.subplot(row, column)
        chart = pyvista.ChartMPL(figure, redraw_on_render=False)
        chart.border_style = None
        self.plotter.add_chart(chart)
        return figure

    def _add_map(self) -> None:
        self.plotter.subplot(0, 1)
        self._map = self.plotter.renderer
        self._grid.cell_data["colour"] = self.selection.colours()
        self.plotter.add_mesh(
            self._grid, scalars="colour", rgb=True, lighting=False, preference="cell", copy_mesh=False
        )
        topology = topology_of(self.selection.section)
        lines = [(topology.outlines, 1.0)] + [(topology.cell_edges, 0.15)] * (self._grid.n_cells < 20_000)
        for edges, opacity in lines:
            outline = pyvista.PolyData(self._grid.points, lines=np.insert(edges, 0, 2, axis=1))
            self.plotter.add_mesh(outline, color=INK, opacity=opacity, lighting=False)
        self.plotter.view_xy()
        self.plotter.enable_parallel_projection()
        self._fit()

    def _fit(self) -> None:
        topology = topology_of(self.selection.section)
        (width, height), (across, down) = topology.high - topology.low, self._map.GetSize()
        half_height = 0.53 * max(height, width * down / across)
        centre = (width / 2, height / 2)
        self._map.camera_position = [(*centre, width + height), (*centre, 0), (0, 1, 0)]
        self._map.camera.parallel_scale = half_height
        self._map.reset_camera_clipping_range()
        self.plotter.render()

    def _add_controls(self) -> None:
        plotter, most = self.plotter, max(self.selection.target, 0) + 4
        plotter.enable_2d_style()
        plotter.subplot(1, 1)
        self._slider = plotter.add_slider_widget(
            lambda value: self._set_threshold(round(value, 1) if value < most else np.inf),
            (-2, most),
            value=most,
            pointa=(0.36, 0.25),
            pointb=(0.95, 0.25),
            color=GREY,
            fmt="%.1f",
            slider_width=0.25,
            tube_width=0.05,
            interaction_event="always",
        )
        look = self._slider.GetRepresentation()
        look.SetLabelHeight(0.3)
        look.SetSliderLength(0.015)
        look.SetEndCapLength(0.002)
        hint = "Show beta below (far right: all)\nt: the target   r: whole section"
        plotter.add_text(hint, position=(0.02, 0.15), viewport=True, font_size=8, color=GREY)
        plotter.subplot(0, 1)
        plotter.iren.clear_key_event_callbacks()
        actions = {
            "Up": lambda: self._step(-1),
            "Down": lambda: self._step(1),
            "t": lambda: self._toggle_target(most),
            "r": self._fit,
            "q": plotter.iren.terminate_app,
        }
        plotter.iren.interactor.RemoveObservers("CharEvent")  # VTK's own keys would turn the map to wireframe or stereo
        for key, action in actions.items():
            plotter.add_key_event(key, action)
        for event in ("LeftButtonPressEvent", "LeftButtonDoubleClickEvent"):  # any quick second click counts as double
            plotter.iren.add_observer(event, self._click)

    def _step(self, places: int) -> None:
        self.selection.step(places)
        self._show_field()

    def _toggle_target(self, most: float) -> None:
        threshold = np.inf if self.selection.threshold == self.selection.target else self.selection.target
        self._slider.GetRepresentation().SetValue(min(threshold, most))
        self._set_threshold(threshold)

    def _set_threshold(self, threshold: float) -> None:
        if threshold != self.selection.threshold:
            self.selection.threshold = threshold
            self._show_field()

    def _click(self, *_: Any) -> None:
        column, row = self.plotter.iren.get_event_position()
        width, height = self.plotter.window_size
        if column < SIDEBAR * width:
            click_sidebar(self.selection, 1 - row / height)
            self._show_field()
        elif self._map.IsInViewport(column, row):
            self._map.SetDisplayPoint(column, row, 0)
            self._map.DisplayToWorld()
            if self.selection.pick(*(self._origin + self._map.GetWorldPoint()[:2])):
                self._tell(describe(self._show_element()))

    def _show_field(self) -> None:
        self._grid.cell_data["colour"][:] = self.selection.colours()
        self._sidebar.clear()
        draw_sidebar(self._sidebar, self.selection)
        self._sidebar.canvas.draw()
        self.plotter.render()

    def _show_element(self) -> Numbers:
        section, cell = self.selection.section, self.selection.cell or 0
        corners = section.cell_corners[cell]
        ring = pyvista.lines_from_points(self._grid.points[corners[corners >= 0]], close=True)
        for name, colour, width in (("halo", "white", 6), ("picked", BLUE, 3)):
            self.plotter.add_mesh(
                ring, name=name, color=colour, line_width=width, lighting=False, reset_camera=False, render=False
            )
        element = numbers_of(section, cell)
        self._details.clear()
        draw_element(self._details, element)
        self._details.canvas.draw()
        self.plotter.render()
        return element

"""The maps and mechanisms of all cases side by side, on one scale of colour and one of length."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from sfem.arrays import Floats
from sfem.report.blocks import Picture
from sfem.report.collapse_figures import draw_mechanism, moving_corners
from sfem.report.section.canvas import section_panels, view_about
from sfem.report.section.columns import best_columns, column, target_of
from sfem.report.section.maps import draw_column, view_of
from sfem.report.style import fixed, literal
from sfem.results.comparison import safety_factors, with_its_cases
from sfem.results.findings import Findings
from sfem.results.section import SectionFields

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_ONE_SCALE = "on one scale of colour and of length"


@dataclass(frozen=True)
class _Panel:
    title: str
    section: SectionFields
    draw: Callable[[Axes], None]


def pictures(findings: Findings) -> list[Picture]:
    runs = {name: (run, run.section) for name, run in with_its_cases(findings).items() if run.section}
    points = np.vstack([section.points for _, section in runs.values()])
    return [*_mechanisms(runs, points), *_maps(runs, target_of(findings))]


def _maps(runs: dict[str, tuple[Findings, SectionFields]], target: float) -> Iterator[Picture]:
    """Of β or, where nothing is random, of the local safety factor. Neither scale depends on the values."""
    is_random = any(np.isfinite(section.elements.get("beta_shear", np.nan)).any() for _, section in runs.values())
    quantity = "beta_shear" if is_random else "safety_factor"
    panels, views = [], []
    for name, (_, section) in runs.items():
        columns = [column(each) for each in best_columns(section, quantity)]
        views.append(section.points if (near := view_of(section, columns, target)) is None else near)
        for shown in columns:
            draw = partial(draw_column, section=section, shown=shown, target=target)
            panels.append(_Panel(f"{literal(name, 24)}: {shown.title}", section, draw))
    caption = f"Where yield starts in each case, {_ONE_SCALE}. This does not tell whether the section stands."
    yield from _figures(f"cases_{quantity}", caption, panels, _around(np.vstack(views)))


def _mechanisms(runs: dict[str, tuple[Findings, SectionFields]], points: Floats) -> Iterator[Picture]:
    drawn = {name: run.drawings["collapse"] for name, (run, _) in runs.items() if "collapse" in run.drawings}
    slides = {"collapse": {name: each.at_means for name, each in drawn.items()}}
    if any(each.deep for each in drawn.values()):
        slides["collapse_deep"] = {name: (each.deep or each).at_means for name, each in drawn.items()}
    for check, mechanisms in slides.items():
        factors = {name: safety_factors(runs[name][0]).get(check) for name in mechanisms}
        shown = {name: each for name, each in mechanisms.items() if each and factors[name] is not None}
        view = view_about(points, [moving_corners(each) for each in shown.values()])
        view = _around(points) if view is None else view
        panels = []
        for name, mechanism in shown.items():
            section = runs[name][1]
            draw = partial(draw_mechanism, section=section, mechanism=mechanism, view=view, with_water=True)
            panels.append(_Panel(f"{literal(name, 24)}: F = {fixed(factors[name])}", section, draw))
        subject = "The collapse mechanism" if check == "collapse" else "The slide that would damage the structure"
        yield from _figures(f"cases_{check}", f"{subject} of each case at the means, {_ONE_SCALE}.", panels, view)


def _around(points: Floats) -> Floats:
    return np.array([points.min(axis=0), points.max(axis=0)])


def _figures(name: str, caption: str, panels: list[_Panel], view: Floats) -> Iterator[Picture]:
    width, height = np.ptp(view, axis=0)
    most = 4 if width < 1.7 * height else 3  # what a page holds, in two columns or in one
    for number, first in enumerate(range(0, len(panels), most), 1):
        draw = partial(_figure, panels[first : first + most], view, min(len(panels), most))
        yield Picture(f"{name}_{number}" if first else name, caption + " Continued." * bool(first), draw)


def _figure(panels: list[_Panel], view: Floats, sized_for: int) -> Figure:
    sections, titles = [each.section for each in panels], [each.title for each in panels]
    figure, all_axes = section_panels(sections[0], titles, view=view, sections=sections, sized_for=sized_for)
    for axes, panel in zip(all_axes, panels, strict=True):
        panel.draw(axes)
    return figure

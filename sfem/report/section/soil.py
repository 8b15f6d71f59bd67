"""The chapter on what gives soft soil its strength: pore pressure, the column's stress and the yield stress."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from sfem.report.blocks import Block, Chapter, Picture
from sfem.report.section import method
from sfem.report.section.canvas import section_panels
from sfem.report.section.columns import column, section_of, target_of
from sfem.report.section.maps import draw_column
from sfem.report.section.near_field import near_field
from sfem.report.section.sketch import draw_water
from sfem.results.findings import Findings
from sfem.results.section import SectionFields

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def soil_chapter(findings: Findings, section: SectionFields) -> Chapter:
    elements, blocks = section.elements, list[Block]()

    def picture(name: str, caption: str, *columns: str) -> Picture:
        return Picture(name, caption, partial(_under_water, findings, *columns))

    if np.any(elements["pore_pressure_mean"]):
        scatters = bool(np.any(elements["pore_pressure_std"]))
        caption = "Pore pressure: mean and standard deviation, to first order." if scatters else "Pore pressure."
        caption += " The lines are those of the drawing of the section." * bool(section.sketch.water_lines)
        blocks.append(picture("pore_pressure", caption, "pore_pressure_mean", *["pore_pressure_std"] * scatters))
    if "yield_stress" not in elements:
        return Chapter("Pore pressure", blocks)
    caption = "The effective stress of the soil column at the means, and the yield stress that its history left."
    blocks.append(picture("yield_stress", caption, "vertical_stress", "yield_stress"))
    caption = "The undrained strength at the means. Grey is drained, and has its cohesion and friction angle."
    blocks.append(picture("undrained_strength", caption, "undrained_strength"))
    return Chapter("Pore pressure, yield stress and strength", blocks, method.COLUMNS)


def _under_water(findings: Findings, *names: str) -> Figure:
    section = section_of(findings)
    lines = [*section.sketch.water_lines, *(head for _, head in section.sketch.head_lines)]
    shown = np.vstack([section.points[:1], *lines])
    shown[:, 1] = np.maximum(shown[:, 1], section.points[:, 1].min())
    figure, panels = section_panels(
        section, [column(name).title for name in names], shown, view=near_field(section, include=shown)
    )
    for axes, name in zip(panels, names, strict=True):
        draw_column(axes, section, column(name), target_of(findings))
        draw_water(axes, section.sketch)
    return figure

"""The chapter on random fields: what the expansion keeps, sample fields, and the fields at design points."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from sfem.arrays import Floats
from sfem.report.blocks import Block, Chapter, Picture, Table
from sfem.report.scales import Scale, rgb, value_scale
from sfem.report.section.canvas import section_panels
from sfem.report.section.columns import section_of
from sfem.report.section.legend import colour_key
from sfem.report.style import INK, literal, number, percent
from sfem.results.findings import Findings
from sfem.results.random_fields import FieldImages

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_METHOD = (
    "A random field has the stated distribution at every point. Its correlation is that of the underlying Gaussian "
    "field, and θ is Vanmarcke's scale of fluctuation: the exponential kernel is exp(−2|Δx|/θx − 2|Δy|/θy). Each field "
    "is a truncated Karhunen–Loève expansion. The variance of the dropped modes is put back at each point by fixed "
    "mixtures of them, so only the correlation over short distances is approximate. Measurements enter by kriging."
)


def chapters(findings: Findings) -> list[Chapter]:
    if not (fields := findings.summary.get("random_fields")):
        return []
    rows = [
        [
            name,
            field["kernel"].replace("_", " "),
            *map(number, field["fluctuation_scale"]),
            field["modes"],
            percent(field["variance_dropped"]),
            field["measurements"],
        ]
        for name, field in fields.items()
    ]
    blocks: list[Block] = [
        Table(["Field", "Kernel", "θx (m)", "θy (m)", "Modes", "Variance in the dropped modes", "Measurements"], rows)
    ]
    captions = {
        "sample_fields": "Two of the ways in which {} may vary through the ground.",
        "design_fields": "The most likely pattern of {} among those that fail.",
    }
    for topic, caption in captions.items():
        for count, images in enumerate(findings.drawings.get(topic, ()), 1):
            name = f"{topic.removesuffix('s')}_{count}"
            blocks.append(Picture(name, caption.format(images.name), partial(_figure, findings, images)))
    return [Chapter("Random fields", blocks, [_METHOD])]


def _figure(findings: Findings, images: FieldImages) -> Figure:
    scale = value_scale(np.array(list(images.views.values())), diverging=False)
    panels = [(title, values, scale) for title, values in images.views.items()]
    if images.deviation is not None:
        spread = value_scale(images.deviation, diverging=False)
        panels.append(("Standard deviation, given the measurements", images.deviation, spread))
    figure, all_axes = section_panels(section_of(findings), [literal(title, 70) for title, _, _ in panels])
    label = literal(images.name) + f" ({literal(images.unit)})" * bool(images.unit)
    for axes, (_, values, shown) in zip(all_axes, panels, strict=True):
        _paint(axes, values, images.corners, shown, label)
        axes.plot(*images.measured_at.T, "o", color="white", markeredgecolor=INK, markersize=2.5, mew=0.5, zorder=5)
    return figure


def _paint(axes: Axes, values: Floats, corners: Floats, scale: Scale, label: str) -> None:
    classes, inside = scale.classify(values), ~np.isnan(values)
    pixels = np.dstack([rgb(scale.palette)[classes], inside * np.uint8(255)])
    (left, bottom), (right, top) = corners
    axes.imshow(pixels, origin="lower", extent=(left, right, bottom, top), interpolation="nearest", zorder=1)
    colour_key(axes, scale, classes[inside], label)

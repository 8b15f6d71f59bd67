"""The chapter on concrete joints, of a gravity wall or of a section."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from sfem.report.blocks import Chapter, Picture, Table
from sfem.report.style import GREY, INK, SKY, WATER, fixed, literal, new_figure
from sfem.results.findings import Findings

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_DRAWN = 6
_METHOD = (
    "Joints are checked after DIN 19702, as Tahir and Kunz give it. A joint of width b takes no tension. Water stands "
    "in the crack at the pressure p of the opening face, and changes linearly to that of the other face across the "
    "compressed depth x = 3 (b/2 − M/N*), where N* = N − p b.",
    "The ultimate states of a joint are overturning (N* b/2 − M), compression (the edge stress against the strength) "
    "and sliding (friction on the effective normal force, and cohesion on the compressed depth). The service states "
    "are joint_opening (at most half open, N* b/3 − M) and joint_closed (N* b/6 − M). Each is checked towards both "
    "faces. Bearing capacity, and the stability of the ground as a whole, are not part of this check.",
)


def chapters(findings: Findings) -> list[Chapter]:
    if not (joints := findings.summary.get("joints")):
        return []
    header = [
        "Joint",
        "b (m)",
        "N (kN/m)",
        "V (kN/m)",
        "M (kN·m/m)",
        "Uplift (kN/m)",
        "Condition",
        "Compressed (m)",
        "Edge stress (kPa)",
    ]
    rows = [
        [
            *(name, fixed(joint["width"]), joint["normal_force"], joint["shear_force"], joint["moment"]),
            fixed(joint["normal_force"] - joint["effective_normal_force"], 1),
            *(joint["condition"], fixed(joint["compressed_depth"])),
            joint["edge_stress"] if joint["compressed_depth"] else None,
        ]
        for name, joint in joints.items()
    ]
    is_cut = "cuts" in findings.summary
    faces = ("start of the cut", "end of the cut") if is_cut else ("backfill", "chamber")
    caption = (
        f"At the means. N, V and M act on the joint from outside; V and M are positive towards the {faces[1]}. The "
        "uplift is the water's force inside the joint, and the last three columns allow for it."
    )
    shown = f" The first {_MOST_DRAWN} joints are shown." if len(joints) > _MOST_DRAWN else ""
    picture = Picture(
        "joint_stresses", f"Water pressure and effective stress at the means.{shown}", partial(_figure, joints, faces)
    )
    return [Chapter("Joints", [Table(header, rows, caption), picture], _METHOD)]


def _figure(joints: dict[str, dict[str, Any]], faces: tuple[str, str]) -> Figure:
    names = list(joints)[:_MOST_DRAWN]
    columns = min(len(names), 3)
    rows = -(-len(names) // columns)
    figure = new_figure(height=0.4 + 2.5 * rows)
    for index, name in enumerate(names):
        axes = figure.add_subplot(rows, columns, index + 1)
        _draw_joint(axes, joints[name])
        axes.set(title=f"{literal(name, 20)}: {joints[name]['condition']}", xlabel=f"From the {faces[0]} (m)")
        axes.set_ylabel("" if index % columns else "kPa")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


def _draw_joint(axes: Axes, joint: dict[str, Any]) -> None:
    width, depth = joint["width"], joint["compressed_depth"]
    at_back = joint["opening_face"] == "back"
    opening, other = (joint["back_pressure"], joint["front_pressure"])[:: 1 if at_back else -1]
    from_opening = np.array([0.0, width - depth, width])
    x = from_opening if at_back else width - from_opening
    water = np.array([opening, opening, other if depth else opening])
    if joint["condition"] == "closed":
        stress = joint["effective_normal_force"] / width + 12 * joint["effective_moment"] * (x - width / 2) / width**3
    else:
        stress = np.array([0.0, 0.0, joint["edge_stress"] if depth else 0.0])
    axes.fill_between(x, water, facecolor=SKY, edgecolor=WATER, label="Water in the joint")
    axes.fill_between(x, water, water + stress, facecolor=GREY, edgecolor=INK, alpha=0.6, label="Effective stress")
    axes.set(xlim=(0, width), ylim=(0, 1.1 * max(float(np.max(water + stress)), 1.0)))

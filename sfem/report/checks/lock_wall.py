"""The lock wall's chapters: the wall and its loads, and β over the chamber level."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

from sfem.report.blocks import Block, Chapter, Picture, Table
from sfem.report.checks.wall_drawing import wall_figure
from sfem.report.style import BLUE, GREY, INK, ORANGE, PALETTE, fixed, new_figure
from sfem.results.findings import Columns, Findings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_STATES = ("overturning", "compression", "sliding", "joint_opening", "joint_closed")
_ACTIONS = {
    "wall": "Weight of the wall",
    "earth_pressure": "Earth pressure and wall friction",
    "soil_on_wall": "Soil on the steps (effective)",
    "groundwater": "Ground water",
    "chamber_water": "Chamber water",
}
_METHOD = (
    "The lock wall is a rigid gravity wall, per metre run. Earth pressure is a coefficient times the effective "
    "vertical stress, on the upright plane through the heel of each joint. Wall friction acts down that plane, and "
    "soil between it and the wall counts as weight. Water is hydrostatic on both faces. The curves over the chamber "
    "level are FORM's, so they can differ a little from the sampled verdicts.",
)


def chapters(findings: Findings) -> list[Chapter]:
    blocks: list[Block] = []
    if drawing := findings.drawings.get("lock_wall"):
        caption = "The wall, its joints, and the horizontal pressures at the means."
        blocks.append(Picture("lock_wall", caption, partial(wall_figure, drawing)))
    if not (wall := findings.summary.get("lock_wall")):
        return [Chapter("The wall and its loads", blocks)] if blocks else []
    name = wall["weakest_joint"]
    blocks.append(_actions(name, findings.summary["joints"][name], wall["coefficient"]))
    found = [Chapter("The wall and its loads", blocks, _METHOD)]
    if curves := findings.tables.get("beta_by_chamber_level"):
        caption = (
            f"FORM's β of joint {wall['curve_joint']} with and without water in it, and the difference. The dashed "
            "line is the target, and the dotted one the mean ground water. "
            f"Curves stop at β = {wall['largest_curve_beta']:g}."
        )
        service, ultimate = wall["service_target_beta"], findings.summary["target_beta"]
        targets = {state: service if state.startswith("joint") else ultimate for state in _STATES}
        draw = partial(_curves, curves, targets, wall["groundwater_level"])
        found.append(Chapter("Crack water and the chamber level", [Picture("beta_by_chamber_level", caption, draw)]))
    return found


def _actions(name: str, joint: dict[str, Any], coefficient: float) -> Table:
    keys = ("normal_force", "shear_force", "moment")
    parts = {_ACTIONS[key]: action for key, action in joint["actions"].items() if any(action.values())}
    rows = [[title, *(fixed(action[key], 1) for key in keys)] for title, action in (parts | {"Total": joint}).items()]
    caption = (
        f"What acts on the wall above joint {name} at the means, downwards and towards the chamber, without the uplift "
        f"in the joint. The horizontal earth pressure coefficient is {fixed(coefficient, 3)}."
    )
    return Table(["Action", "N (kN/m)", "V (kN/m)", "M (kN·m/m)"], rows, caption)


def _curves(curves: Columns, targets: dict[str, float], groundwater_level: float) -> Figure:
    figure = new_figure(height=5.4)
    *panels, difference = figure.subplots(2, 3, sharex=True).flat
    levels = curves["chamber_level"]
    for axes, state, colour in zip(panels, _STATES, PALETTE, strict=False):
        axes.plot(levels, curves[f"{state}_without"], color=ORANGE, marker="s", markersize=2.5, label="Dry joint")
        axes.plot(levels, curves[f"{state}_with"], color=BLUE, marker="o", markersize=2.5, label="With crack water")
        axes.axhline(targets[state], color=INK, linestyle="--", linewidth=0.9)
        axes.set(title=state, ylabel="β")
        difference.plot(levels, curves[f"{state}_difference"], color=colour, linewidth=1.2, label=state)
    difference.set(title="Loss of β to crack water", ylabel="Δβ")
    difference.set_ylim(min(difference.get_ylim()[0], 0), 1.6 * max(difference.get_ylim()[1], 0.1))
    difference.legend(fontsize=7, loc="upper left", labelspacing=0.2)
    for axes in (*panels, difference):
        axes.grid(True)
        if levels.min() < groundwater_level < levels.max():
            axes.axvline(groundwater_level, color=GREY, linestyle=":", linewidth=1.0)
    for axes in (*panels[3:], difference):
        axes.set_xlabel("Chamber level (m)")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure

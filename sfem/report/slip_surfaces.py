"""The chapter on slip surfaces: beside each other, beside what a file stored, and beside the free mechanism."""

from functools import partial
from typing import Any

from sfem.report.blocks import Block, Chapter, Picture, Table
from sfem.report.slip_surface_figure import bracket, surfaces_figure
from sfem.report.style import MISSING, fixed, percent, reliability_index
from sfem.results.findings import Findings
from sfem.results.slip_surfaces import StoredSurface

_OPENING = (
    "A slip surface is one way to fail. Its safety factor F and its β are upper values for the section: they can show "
    "that it fails, but not that it stands. "
)
_WITH_COLLAPSE = "The free mechanism may take any shape, and its lower bound is the evidence from the safe side."
_WITHOUT_COLLAPSE = "Add [collapse] to the study for a mechanism of any shape, and for evidence from the safe side."
_METHOD = (
    "On a slip surface, F divides all cohesion and tan φ. Bishop's simplified method balances the moments about a "
    "circle's centre, with no shear between the slices. Spencer's balances forces and moments, with the total forces "
    "between slices all parallel. Free water and loads press on the ground, an earthquake acts at each slice's "
    "centre of weight, and a dilation angle enters by Davis's reduction. Springs and tensile strength play no part. "
    "The limit state is F, over the model factor if there is one, less 1."
)
_HEADER = ("Surface", "Method", "F", "β", "Moves", "From x (m)", "To x (m)", "Depth (m)", "Resistance from")
_MOVES = {"left": "to the left", "right": "to the right", "neither": "up, down or apart"}


def chapters(findings: Findings) -> list[Chapter]:
    surfaces, stored = findings.summary.get("slip_surfaces", {}), findings.drawings.get("stored_surface")
    if not (surfaces or stored):
        return []
    collapse, states = findings.summary.get("collapse", {}), findings.summary.get("limit_states", {})
    rows = [_stored_row(stored)] if stored else []
    for name, surface in surfaces.items():
        rows += _rows(name, surface, _beta(states.get(name)))
    for label, found in (("free mechanism", collapse), ("free mechanism, deep", collapse.get("deep", {}))):
        if mechanism := found.get("mechanism"):
            beta, ends = _beta(states.get(found.get("name", "collapse"))), [x for x, _ in mechanism["bounds"]]
            rows.append((label, "limit analysis", bracket(found, 3), beta, *_place(mechanism, ends)))
    blocks: list[Block] = [_OPENING + (_WITH_COLLAPSE if collapse else _WITHOUT_COLLAPSE)]
    if findings.section:
        caption = "The slip surfaces" + ", over the band in which the free mechanism shears" * ("mechanism" in collapse)
        blocks.append(Picture("slip_surfaces", f"{caption}.", partial(surfaces_figure, findings)))
    caption = "F is at the means." + " slices.csv has the forces on every slice." * ("slices" in findings.tables)
    blocks.append(Table(_HEADER, rows, caption))
    blocks += [stored.remark] if stored and stored.remark else []
    blocks += _circles(surfaces) + _below_bound(surfaces, collapse)
    return [Chapter("Slip surfaces", blocks, [_METHOD] * bool(surfaces))]


def _stored_row(stored: StoredSurface) -> tuple[str, ...]:
    ends = [fixed(end(stored.line[:, 0]), 1) if len(stored.line) else MISSING for end in (min, max)]
    figures = fixed(stored.safety_factor, 3), fixed(stored.beta)
    return f"as {stored.source} stored it", stored.method, *figures, MISSING, *ends, MISSING, MISSING


def _rows(name: str, surface: dict[str, Any], beta: str) -> list[tuple[str, ...]]:
    method, factor = surface["method"].capitalize() + ", search" * surface["search"], fixed(surface["safety_factor"], 3)
    if "entry" not in surface:
        return [(name, method, factor, *[MISSING] * 6)]
    factor += " (not admissible)" * (not surface["admissible"] and factor != MISSING)
    if not (likeliest := surface.get("least_beta")):
        return [(name, method, factor, beta, *_place(surface))]
    return [
        (name, method, factor, MISSING, *_place(surface)),
        (f"{name}, least β", method, fixed(likeliest["safety_factor"], 3), beta, *_place(likeliest)),
    ]


def _place(found: dict[str, Any], ends: list[float] | None = None) -> tuple[str, ...]:
    left, right = sorted(ends or [found["entry"][0], found["exit"][0]])
    materials = ", ".join(
        f"{name} {percent(share)}" for name, share in found.get("materials", {}).items() if share > 0.05
    )
    return _MOVES[found["direction"]], fixed(left, 1), fixed(right, 1), fixed(found["depth"], 1), materials or MISSING


def _beta(state: dict[str, Any] | None) -> str:
    return reliability_index(state["beta"]) if state else MISSING


def _circles(surfaces: dict[str, Any]) -> list[Block]:
    rows = [
        (label, *(fixed(each, 3) for each in found["circle"]))
        for name, surface in surfaces.items()
        for label, found in ((name, surface), (f"{name}, least β", surface.get("least_beta", {})))
        if surface["search"] and "circle" in found
    ]
    header = ("Search", "Centre x (m)", "Centre y (m)", "Radius (m)")
    return [Table(header, rows, "The circles that were found.")] if rows else []


def _below_bound(surfaces: dict[str, Any], collapse: dict[str, Any]) -> list[Block]:
    bound = collapse.get("lower_bound") or 0.0
    names = [name for name, surface in surfaces.items() if (surface["safety_factor"] or bound) < 0.995 * bound]
    text = (
        f"F on {', '.join(names)} lies below the lower bound of collapse. The method of slices assumes the forces "
        "between slices, and so can be a few percent low. A larger gap points to a slide that [collapse] was told to "
        "pass over, or to a crack or a spring that only one of the two has."
    )
    return [text] if names else []

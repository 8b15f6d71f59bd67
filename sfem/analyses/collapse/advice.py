"""What an expert would say about a slide and its bracket."""

from __future__ import annotations

import math

import numpy as np
import shapely

from sfem.analyses.collapse.bracket import Bracket
from sfem.analyses.collapse.passing_over import FLUID_COHESION, in_fluids
from sfem.analyses.collapse.solution import ENTANGLED, Solution
from sfem.geometry.plane import length
from sfem.mechanics.collapse.safety_factor import GREATEST_FACTOR, LEAST_FACTOR
from sfem.messages import listed
from sfem.section.edge_sets import coordinates

_NEAR_END = 0.02
"""Of the slide's width."""
_TOPPLING_ERROR = 0.03
OVERRATED = 0.02
"""The share of the resistance from which a doubt is told."""
_NOTABLE_SLIP = 0.1
"""Of that in all interfaces."""


def on_slide(solution: Solution, bracket: Bracket | None, when: str) -> dict[str, str]:
    """Warnings by their kind, so that none is given twice. `when` is as in "at the means"."""
    problem, slide, where, said = solution.model.problem, solution.slide, place(solution), {}
    subject = f"The {'deep slide' if problem.is_deep else 'mechanism'} {when}"
    onward = " The run goes on to the slides that would damage the structure, as collapse_deep."
    if punches(solution, bracket):
        said["punches"] = (
            f"{subject} is a force punching through the material {where}. No material carries a force on a line of "
            "no width: give it as a pressure, or put it on a concrete zone."
        )
    elif solution.limit.factor == 0 and when == "at the means" and slide.is_on_interface:
        said["falls"] = (
            f"No realistic strength holds the section {when}: the body {where} tips over, floats or slides off its "
            f"interface even with {1 / LEAST_FACTOR:g} times the strength."
        )
    elif solution.limit.factor == 0 and when == "at the means":
        said["falls"] = (
            f"No realistic strength holds the section {when}: it falls {where} even with {1 / LEAST_FACTOR:g} times "
            "its strength. Look for uplift, or for a steep face, a load or a seepage face on soil without cohesion."
        ) + onward * problem.is_minor(slide)
    elif problem.is_minor(slide) and not problem.is_deep:
        kind = "a skin slide" if problem.is_skin(slide) else "a local slide"
        said["minor"] = f"{subject} is {kind}, {slide.depth:.2g} m deep, {where}.{onward}"
    if solution.added_share > ENTANGLED and not (solution.limit.factor < 1 and problem.is_minor(slide)):
        said["entangled"] = (
            f"{subject} runs through soil that fails by itself, and cannot be told apart well from that failure. Its "
            f"safety factor of {solution.factor:.2f} would be {solution.limit.factor:.2f} if that soil were held up."
        )
    if (
        problem.starts_with_crust
        and (added := in_fluids(solution.strengths, solution.model.points, problem.section)).any()
    ):
        names = dict.fromkeys(problem.section.materials[zone].name for zone in solution.model.points.zone[added > 0])
        said["fluid"] = (
            f"Some of {' and '.join(names)} has no strength at all: its cohesion and friction angle are both 0. Check "
            f"that. At collapse it is held in place by {FLUID_COHESION:g} kPa, whose share in the slide is subtracted."
        )
    if _topples(solution) and not (bracket and bracket.width < _TOPPLING_ERROR):
        said["topples"] = (
            f"{subject} takes in a steep face with next to no tensile strength. Ever thinner slabs can topple from "
            "such a face, so that the safety factor can be a tenth too high. Only the lower bound is safe there."
        )
    if (share := solution.wedged_share) > OVERRATED:
        said["wedged"] = (
            f"{subject} slips between rough faces, or on a base whose friction varies. Limit analysis can put more "
            f"pressure there than a real face gets, so the safety factor may be up to {share:.0%} too high. For a safe "
            "one, give those faces a friction angle of 0, and that base one angle throughout."
        )
    if sum((carried := solution.carried_anchors).values()) > OVERRATED:
        said["carried"] = (
            f"{subject} takes the far end of {listed(list(carried))} with it. That end counts as fixed, so the safety "
            "factor is too high. Give an anchor that ends in the ground as a reinforcement."
        )
    friction = solution.model.friction
    if friction and solution.slips[friction.is_left_out].sum() > _NOTABLE_SLIP * solution.slips.sum():
        said["smooth"] = (
            f"{subject} slips in an upright joint of a structure that is held from both sides. Nothing decides the "
            "pressure in that joint, so its friction is left out. Give what it is sure to hold as its cohesion."
        )
    if _reaches_an_end(solution):
        said["end"] = (
            f"{subject} reaches an end of the section. Unless that is a line of symmetry or a real boundary, make "
            "the section wider: the safety factor may then be lower."
        )
    if bracket and bracket.is_wide:
        said[f"wide {when}"] = _wide(bracket, "of the deep slide " * problem.is_deep + when)
    return said


def on_error(bracket: Bracket) -> str:
    problem, size = bracket.upper.model.problem, len(bracket.upper.mesh.triangles)
    amount = f"about {100 * bracket.error:.1f} %" if np.isfinite(bracket.error) else "an unknown amount"
    cause = bracket.failure or f"Raise max_elements under [collapse]: the mesh stopped at {size:,} triangles."
    if bracket.lower_has_settled:
        cause = f"The lower bound has settled at {bracket.bound:.3f}; use that."
    subject = f"The {problem.factor_name}"
    return f"{subject} is too high by {amount}, against a tolerance of {100 * problem.settings.tolerance:g} %. {cause}"


def on_no_mechanism(bracket: Bracket) -> str:
    if bracket.lowers:
        return (
            f"No mechanism forms at the means, even with the strength divided by {GREATEST_FACTOR:g}. Check the loads, "
            "the supports and the units of the strengths."
        )
    return "No mechanism forms on the coarse mesh. Without the lower bound, that does not show that the section stands."


def place(solution: Solution) -> str:
    corners = solution.slide.corners
    return f"between {coordinates(corners.min(axis=0).round(1))} and {coordinates(corners.max(axis=0).round(1))}"


def punches(solution: Solution, bracket: Bracket | None) -> bool:
    """Whether it only fails because a line load or a rigid spring has no width."""
    problem, mesh = solution.model.problem, solution.mesh
    points = [load.at for load in problem.section.loading.line_loads] + [strut.at for strut in problem.struts]
    if not points or solution.limit.mechanism is None:
        return False
    distances = length(mesh.centroids[solution.slide.moving, None] - np.array(points)).min(axis=1)
    return bool(distances.max() < 0.1 * np.ptp(mesh.points[:, 1]) or (bracket and bracket.crossing > 0.03))


def ravels_under_a_load(solution: Solution) -> bool:
    """Whether it is the skin of sand beside a load's edge, whose F falls to zero with the mesh whatever the values."""
    problem = solution.model.problem
    if problem.least_depth or not (solution.fails and len(problem.section.load_edges) and solution.limit.mechanism):
        return False
    slide = solution.slide
    materials = (problem.section.materials[zone] for zone in np.unique(solution.mesh.zone[slide.moving]))
    is_at_edge = length(slide.corners[:, None] - problem.section.load_edges).min() <= solution.mesh.tolerance
    return bool(is_at_edge) and problem.is_skin(slide) and all(each.is_cohesionless for each in materials)


def _wide(bracket: Bracket, when: str) -> str:
    upper, lower = bracket.upper.factor, bracket.lowers[-1]
    span = f"between {bracket.bound:.2f} and {upper:.2f}" if math.isfinite(upper) else f"above {bracket.bound:.2f}"
    cause = (
        bracket.failure
        or "Look there for uplift, a sharp corner or a load on soil without cohesion, or raise max_elements."
    )
    where = f" The lower bound is held down by the soil {place(lower)}." if lower.limit.mechanism else ""
    return f"The bracket {when} is wide: F is only known to lie {span}.{where} {cause}"


def _topples(solution: Solution) -> bool:
    problem, mesh = solution.model.problem, solution.mesh
    cohesion, _, tensile = (each.value[::3] for each in solution.strengths)
    brittle = problem.section.has("tensile_strength")[mesh.zone] & (tensile < 0.02 * cohesion)
    return bool((brittle & solution.slide.moving & problem.surface.beside_cliff(mesh)).any())


def _reaches_an_end(solution: Solution) -> bool:
    """An end is a held side at the least or the greatest x. A slide that it cuts short comes up right beside it."""
    section, corners = solution.model.section, solution.slide.corners
    mesh = section.mesh
    sides = np.vstack(
        [np.empty((0, 2, 2)), *(mesh.points[edges] for fix, edges in section.supports.edges(mesh) if "x" in fix)]
    )
    extremes = mesh.points[:, 0].min(), mesh.points[:, 0].max()
    ends = sides[(np.abs(sides[..., 0, None] - extremes).max(axis=1) <= mesh.tolerance).any(axis=1)]
    if not len(ends):
        return False
    gap = shapely.distance(
        shapely.multilinestrings(ends), shapely.multipoints(solution.mesh.centroids[solution.slide.moving])
    )
    return bool(gap < _NEAR_END * np.ptp(corners[:, 0]))

"""The first mesh: coarse, whatever the size of the section's own, but with no feature of the section lost in it."""

from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from sfem.analyses.collapse.lower_bound import LowerBound
from sfem.analyses.collapse.passing_over import Strengthening
from sfem.analyses.collapse.problem import Problem, Scenario
from sfem.analyses.collapse.spreading import plate_edges
from sfem.analyses.collapse.toes import with_fine_toes
from sfem.arrays import Flags, Floats, Integers
from sfem.geometry.boundary_nodes import with_boundary_nodes
from sfem.geometry.edge_splitting import quartered
from sfem.geometry.fans import with_fans
from sfem.geometry.mesh import Mesh
from sfem.geometry.plane import length
from sfem.geometry.refine import refine
from sfem.mechanics.space import GAUSS_POINTS
from sfem.section.material_points import MaterialPoints

COARSE_TRIANGLES = 170
_LOOSE = 0.005
"""Soil whose cohesion is below this share of its weight over the section's height can slide in a thin skin."""
_GENTLE_SLOPE = 0.05
_MOST_CORNERS, _MOST_KINKS = 24, 8
_FEW_CORNERS = 8
"""Under a crust the many small kinks of surveyed ground need no fans."""
_FAN_AT_LOADS, _FAN_AT_CORNERS, _FAN_AT_KINKS = np.radians([17, 40, 85])
_BY_FORMULA = ("cohesion", "friction_angle", "tensile_strength", "unit_weight")
_ADDED_PRESSURE = 0.12
_SCANNED = 200_000
_MOST_FOR_FORMULAS = 4000


def starting_mesh(problem: Problem, scenario: Scenario | None = None) -> Mesh:
    """The lower bound misses no slide on any mesh, and needs only fans at corners and at the edges of loads.

    Without it those are refined beforehand, with layers one triangle thick and sloping faces without cohesion.
    """
    section, shape = problem.section, problem.section.shape
    curves = [bends for _, bends in section.load_profiles if len(bends) > _MOST_KINKS]
    breaks = [point for jumps, _ in section.load_profiles for point in jumps]
    breaks += [point for _, bends in section.load_profiles if len(bends) <= _MOST_KINKS for point in bends]
    plates = plate_edges(problem)
    outlines = [[*polygon, polygon[0]] for polygon in problem.settings.held] + _water_lines(problem)
    if problem.starts_with_crust:
        outlines += problem.surface.lines_below(problem.least_depth)
    shape = replace(shape, lines=[*shape.lines, *outlines], points=[*shape.points, *breaks, *plates])
    if len((mesh := shape.remeshed(COARSE_TRIANGLES)).triangles) > 2 * COARSE_TRIANGLES and problem.settings.bound:
        mesh = shape.remeshed(COARSE_TRIANGLES, slender=True)
    mesh = _remembering_lines(problem, mesh)
    if shape.layout is None:
        mesh = with_boundary_nodes(_along_held(problem, mesh), np.vstack([problem.section.load_edges, plates]))
    for bends in curves:
        mesh = _following_curve(mesh, bends)
    corners = np.vstack([problem.surface.toes_and_edges[:_MOST_CORNERS], problem.section.load_edges])
    mesh = with_fine_toes(problem, _about_minor_slide(problem, mesh))
    if problem.settings.bound:
        mesh = _with_narrow_features(problem, _with_fans(problem, _through_members(problem, mesh)))
        return _following_water(problem, mesh, scenario) if scenario and scenario.water else mesh
    for is_first in (True, False):
        at_corner = length(mesh.points[:, None] - corners).min(axis=1, initial=np.inf) <= 2 * mesh.tolerance
        marked = at_corner[mesh.triangles].any(axis=1) | _on_loose_faces(problem, mesh)
        if is_first:
            marked |= _spans_its_zone(mesh)
        if marked.any():
            mesh = refine(mesh, marked)
    return _with_narrow_features(problem, mesh)


def _remembering_lines(problem: Problem, mesh: Mesh) -> Mesh:
    """Refinement puts slivers so near a line that its own edges could not be found again."""
    section = problem.section
    lines = [each.edge_set for each in section.interfaces] + [each.edge_set for each in section.reinforcements]
    groups = {each.key: each.edges(mesh, boundary_only=False) for each in lines if each.line}
    return replace(mesh, edge_groups=mesh.edge_groups | groups) if groups else mesh


def _water_lines(problem: Problem) -> list[Any]:
    """Where the soil's weight or strength changes. Just under the surface they would only make slivers in a crust."""
    section = problem.section
    if section.water and len(across := section.water.given.line_x) > 1:
        line = np.column_stack([across, section.water.given.mean_levels])
    elif section.water and section.water.given.table.level is not None and section.strength_follows_water:
        line = np.column_stack([section.columns.x[[0, -1]], np.full(2, section.water.given.mean_levels[0])])
    else:
        return []
    if not problem.starts_with_crust:
        return [line]
    below = shapely.linestrings(line).difference(problem.surface.line.buffer(problem.least_depth / 2))
    return [shapely.get_coordinates(part) for part in shapely.get_parts(below) if not part.is_empty]


def _with_fans(problem: Problem, mesh: Mesh) -> Mesh:
    """A fan may not reach from one edge of a load to the other, or its triangles would be too long for the slide."""
    edges = problem.section.load_edges
    gaps = length(edges[:, None] - edges)
    reach = 0.6 * np.where(gaps > 2 * mesh.tolerance, gaps, np.inf).min(axis=1, initial=np.inf)
    for _ in range(5):
        distances = length(mesh.points[:, None] - edges)[mesh.triangles]
        if (too_long := ((distances.min(axis=1) <= 2 * mesh.tolerance) & (distances.max(axis=1) > reach)).any(1)).any():
            mesh = refine(mesh, too_long)
    corners = np.vstack(
        [problem.surface.corners[: _FEW_CORNERS if problem.starts_with_crust else None], problem.surface.ends]
    )
    widest, outline = np.full(len(mesh.points), np.inf), np.unique(mesh.boundary_edges)
    widest[_locked_kinks(problem, mesh)] = _FAN_AT_KINKS
    for points, angle in ((corners, _FAN_AT_CORNERS), (problem.section.load_edges, _FAN_AT_LOADS)):
        widest[outline[length(mesh.points[outline, None] - points).argmin(axis=0)]] = angle
    if interfaces := problem.section.interfaces_on(mesh):
        widest[interfaces.corners] = np.minimum(widest[interfaces.corners], _FAN_AT_CORNERS)
    return with_fans(mesh, widest)


def _locked_kinks(problem: Problem, mesh: Mesh) -> Integers:
    """Where the surface bends, however little, fewer than three triangles can carry no stress at all."""
    on_surface = problem.surface.nodes(mesh)
    few = on_surface[np.bincount(mesh.triangles.ravel())[on_surface] < 3]
    bends = shapely.multipoints(shapely.get_coordinates(problem.surface.line))
    return few[shapely.dwithin(bends, shapely.points(mesh.points[few]), mesh.tolerance)]


def _following_water(problem: Problem, mesh: Mesh, scenario: Scenario) -> Mesh:
    """The lower bound takes more pore pressure than there is where that is not linear, which must stay a small part."""
    means = Scenario(problem.section, problem.section.random_vector.at_means())
    for _ in range(4):
        model = LowerBound(problem, mesh)
        stress = model.scale + model.strengths(means)[0].value.reshape(-1, 3).min(axis=1)
        stress += model.added_cohesion(Strengthening.first(problem)).reshape(-1, 3).max(axis=1)
        if not (is_coarse := model.added_pressure(scenario) > _ADDED_PRESSURE * stress).any():
            break
        mesh = quartered(mesh, np.flatnonzero(is_coarse))
    return mesh


def _about_minor_slide(problem: Problem, mesh: Mesh) -> Mesh:
    """A patch takes the shape of whole triangles, and coarse ones would hold up more soil than fails by itself."""
    if (outline := problem.minor_slide) is None:
        return mesh
    size = max(problem.least_depth, np.sqrt(outline.area) / 4)
    for _ in range(3):
        is_near = shapely.intersects(outline, shapely.polygons(mesh.points[mesh.triangles]))
        if not (is_coarse := is_near & (mesh.longest_sides > 2 * size)).any():
            break
        mesh = refine(mesh, is_coarse)
    return mesh


def _along_held(problem: Problem, mesh: Mesh) -> Mesh:
    """A mesh file has no edges along what is held."""
    for _ in range(3 if problem.settings.held else 0):
        inside = shapely.area(shapely.intersection(problem.held, shapely.polygons(mesh.points[mesh.triangles])))
        if (is_cut := (inside > 0.01 * mesh.areas) & ~problem.is_held(mesh)).any():
            mesh = refine(mesh, is_cut)
    return mesh


def _following_curve(mesh: Mesh, bends: Floats) -> Mesh:
    """Nodes at all the bends of a curved load would make slivers, so the mesh is graded down to about their spacing."""
    spacing = np.sort(length(bends[:, None] - bends), axis=1)[:, 2]
    for _ in range(10):
        homes = mesh.locate(bends, np.inf)
        if not (is_coarse := np.sqrt(2 * mesh.areas[homes]) > 1.5 * spacing).any():
            break
        mesh = refine(mesh, np.unique(homes[is_coarse]))
    return mesh


def _through_members(problem: Problem, mesh: Mesh) -> Mesh:
    """No field of stress bends or shears a free member that is one triangle thick."""
    for _ in range(2):
        on_surface = np.isin(mesh.triangles, problem.surface.nodes(mesh)).all(axis=1)
        if (is_across := on_surface | (_spans_its_zone(mesh) & ~problem.section.porous[mesh.zone])).any():
            mesh = refine(mesh, is_across)
    return mesh


def _on_loose_faces(problem: Problem, mesh: Mesh) -> Flags:
    section, means = problem.section, problem.section.random_vector.at_means()
    cohesion, tensile, weight = (
        section.material(key, MaterialPoints.centroids(mesh), means).value
        for key in ("cohesion", "tensile_strength", "unit_weight")
    )
    can_topple = section.has("tensile_strength")[mesh.zone] & problem.surface.beside_cliff(mesh)
    bond = np.where(can_topple, np.minimum(tensile, cohesion), cohesion)
    run, rise = np.abs(np.diff(mesh.points[mesh.boundary_edges], axis=1))[:, 0].T
    faces = mesh.boundary_triangles[problem.surface.free_edges(mesh) & (rise > _GENTLE_SLOPE * run)]
    is_loose = bond < _LOOSE * weight * np.ptp(mesh.points[:, 1])
    return np.isin(np.arange(len(bond)), faces) & is_loose & (problem.least_depth == 0)


def _spans_its_zone(mesh: Mesh) -> Flags:
    zone = np.repeat(mesh.zone, 3)
    on_outline = np.zeros(len(mesh.points), dtype=bool)
    on_outline[mesh.sides[(mesh.facing_side < 0) | (zone != zone[mesh.facing_side])]] = True
    return np.asarray(on_outline[mesh.triangles].all(axis=1))


def _with_narrow_features(problem: Problem, mesh: Mesh) -> Mesh:
    """Refine until the Gauss points see each seam or lens that a formula in x and y draws."""
    section, means = problem.section, problem.section.random_vector.at_means()
    keys = [key for key in _BY_FORMULA if section.is_drawn_by_formula(key).any()]
    if not keys:
        return mesh
    generator = np.random.default_rng(0)
    homes: Integers = generator.choice(len(mesh.areas), _SCANNED, p=mesh.areas / mesh.areas.sum())
    xy = np.einsum("kc,kcd->kd", generator.dirichlet(np.ones(3), _SCANNED), mesh.points[mesh.triangles[homes]])
    scanned = [section.material(key, MaterialPoints.within(mesh, homes, xy), means).value for key in keys]
    most = len(mesh.triangles) + _MOST_FOR_FORMULAS
    while len(mesh.triangles) < most:
        lost = np.zeros(len(xy), dtype=bool)
        for key, values in zip(keys, scanned, strict=True):
            seen = section.material(key, MaterialPoints.at(mesh, GAUSS_POINTS), means).value.reshape(-1, 3)
            corners = section.material(key, MaterialPoints.corners(mesh), means).value.reshape(-1, 3)
            lost |= _stands_out(values, seen[homes], corners[homes], both_ways=key == "unit_weight")
        if not lost.any():
            break
        mesh = refine(mesh, np.unique(homes[lost]))
        xy, scanned = xy[lost], [values[lost] for values in scanned]
        homes = mesh.locate(xy, np.inf)
    return mesh


def _stands_out(values: Floats, seen: Floats, corners: Floats, both_ways: bool) -> Flags:
    """Below all that a triangle's corners and most of its Gauss points have. A mere border or slope never is."""
    is_low = values < 0.9 * np.minimum(corners.min(axis=1), np.median(seen, axis=1))
    return is_low | (both_ways & (values > 1.1 * np.maximum(corners.max(axis=1), np.median(seen, axis=1))))

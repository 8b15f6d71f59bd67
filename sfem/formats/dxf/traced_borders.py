"""Making one border of two that were traced separately, and so gape and overlap by millimetres."""

import numpy as np
import shapely

from sfem.arrays import Flags, Floats
from sfem.formats.dxf.drawing import is_ring
from sfem.geometry.plane import least_in_each, length, place, project

_CORNER = np.cos(np.radians(20))
"""Where a line turns by less, as along a curve, it has no corner."""


def drawn_together(
    paths: list[Floats], meant: Flags, tolerance: float, widest: float, gaps: list[tuple[float, str]]
) -> list[Floats]:
    """Each path gives way to those before it, and open ones to closed ones. The `meant` and thin outlines stay."""
    if widest <= tolerance:
        return paths
    paths = [_without_repeats(points) for points in paths]
    lines = np.array([shapely.LineString(points) for points in paths])
    closed = np.array([is_ring(points) for points in paths])
    areas = np.array([shapely.Polygon(points).area if is_ring(points) else np.inf for points in paths])
    thin = meant | (2 * areas < 1.5 * widest * shapely.length(lines))
    rank = np.argsort(np.lexsort((~closed, ~thin)))
    tree, pinned = shapely.STRtree(lines), _Lines([paths[index] for index in np.flatnonzero(thin)])
    for index in sorted(_near_misses(paths, tolerance, widest) - set(np.flatnonzero(thin)), key=rank.__getitem__):
        near = tree.query(lines[index], "dwithin", 2 * widest)
        earlier = _Lines([paths[other] for other in near[rank[near] < rank[index]]], paths[index], 3 * widest)
        if len(earlier.segments):
            moved = _moved(paths[index], earlier, pinned, tolerance, widest, gaps)
            paths[index] = _bent(moved, earlier, tolerance, widest, gaps)
    return paths


def _without_repeats(points: Floats) -> Floats:
    fresh = np.diff(points, axis=0).any(axis=1)
    return points[np.append(True, fresh)] if fresh.any() else points


def _near_misses(paths: list[Floats], tolerance: float, widest: float) -> set[int]:
    """The paths with a point that just misses another path's segment, and those other paths."""
    points, lines, counts = np.vstack(paths), _Lines(paths), np.array([len(path) for path in paths])
    point, segment = lines.tree.query(shapely.points(points), "dwithin", widest)
    apart = project(points[point], lines.segments[segment, 0], lines.segments[segment, 1])[1] > tolerance
    pairs = np.stack(
        [np.repeat(np.arange(len(paths)), counts)[point], np.repeat(np.arange(len(paths)), counts - 1)[segment]]
    )
    return set(pairs[:, apart & (pairs[0] != pairs[1])].ravel().tolist())


class _Lines:
    """The segments of some paths, or only those within a margin of the box around other points."""

    def __init__(self, paths: list[Floats], around: Floats | None = None, margin: float = 0) -> None:
        segments = np.vstack([np.empty((0, 2, 2)), *(np.stack([path[:-1], path[1:]], axis=1) for path in paths)])
        if around is not None:
            low, high = around.min(axis=0) - margin, around.max(axis=0) + margin
            segments = segments[((segments.max(axis=1) >= low) & (segments.min(axis=1) <= high)).all(axis=1)]
        self.paths, self.segments, self.tree = paths, segments, shapely.STRtree(shapely.linestrings(segments))

    def nearest(self, points: Floats, reach: float) -> tuple[Floats, Floats, Floats]:
        """For each point: the nearest place, its distance (infinite beyond reach), and its segment plus fraction."""
        point, segment = self.tree.query(shapely.points(points), "dwithin", reach)
        starts, ends = self.segments[segment, 0], self.segments[segment, 1]
        fraction, distance = project(points[point], starts, ends)
        best = least_in_each(point, distance)
        places, distances, stations = points.copy(), np.full(len(points), np.inf), np.zeros(len(points))
        places[point[best]] = (starts + fraction[:, None] * (ends - starts))[best]
        distances[point[best]], stations[point[best]] = distance[best], (segment + fraction)[best]
        return places, distances, stations

    def touch(self, points: Floats, tolerance: float) -> Flags:
        return np.isfinite(self.nearest(points, tolerance)[1])


def _corners(points: Floats) -> Flags:
    steps = np.diff(points, axis=0)
    turning = (steps[:-1] * steps[1:]).sum(axis=1) <= _CORNER * length(steps[:-1]) * length(steps[1:])
    return np.concatenate([[True], turning, [True]])


def _moved(
    points: Floats, earlier: _Lines, pinned: _Lines, tolerance: float, widest: float, gaps: list[tuple[float, str]]
) -> Floats:
    """Move a path's points to the earlier lines that they nearly meet: to a point if there is one, corner to corner."""
    targets, distances, _ = earlier.nearest(points, widest)
    corners = np.vstack([path[_corners(path)] for path in earlier.paths])
    near = np.isfinite(distances)
    for chosen, others in ((distances > tolerance, earlier.segments.reshape(-1, 2)), (_corners(points), corners)):
        own = np.flatnonzero(near & chosen)
        point, other = shapely.STRtree(shapely.points(others)).query_nearest(shapely.points(points[own]), widest)
        targets[own[point]] = others[other]
    distances = length(targets - points)
    moving = (distances > tolerance) & ~pinned.touch(points, tolerance)
    # Near the tip of a wedge the path's other side is on that line already, and the space between is soil.
    point, segment = _Lines([points]).tree.query(shapely.points(targets), "dwithin", tolerance)
    count = len(points) - 1 if is_ring(points) else len(points) + 1
    moving[point[~np.isin((point - segment) % count, (0, 1))]] = False
    gaps += [(float(distances[index]), place(points[index])) for index in np.flatnonzero(moving)]
    return np.where(moving[:, None], targets, points)


def _bent(points: Floats, earlier: _Lines, tolerance: float, widest: float, gaps: list[tuple[float, str]]) -> Floats:
    """Lead a path through the earlier points that it passes closely, except where it runs on an earlier line."""
    others = np.unique(earlier.segments.reshape(-1, 2), axis=0)
    feet, distances, stations = _Lines([points]).nearest(others, widest)
    segment = np.minimum(stations.astype(int), len(points) - 2)
    clear = np.minimum(length(feet - points[segment]), length(feet - points[segment + 1])) > tolerance
    apart = np.isfinite(distances) & clear & (distances > tolerance) & ~earlier.touch(feet, tolerance / 10)
    gaps += [(float(distances[index]), place(others[index])) for index in np.flatnonzero(apart)]
    # A segment that bends must still pass through the points that it touched.
    added = apart | (clear & (distances <= tolerance) & np.isin(segment, segment[apart]))
    order = np.argsort(np.append(np.arange(len(points)), stations[added]), kind="stable")
    return np.vstack([points, others[added]])[order]

"""The lines of a flow net."""

import numpy as np
import shapely
from scipy import sparse

from sfem.arrays import Floats
from sfem.mechanics.seepage.flow import Flow
from sfem.mechanics.solver import factorise

WET = 1e-9
"""The least pressure head that counts, in m."""


def phreatic_lines(flow: Flow) -> list[Floats]:
    """The polylines on which the pore pressure falls to zero."""
    domain = flow.domain
    pressures = (flow.balance.head - domain.heights - WET)[domain.edges]
    crossed = (pressures[0] > 0) != (pressures[1] > 0)
    fractions = np.divide(pressures[0], pressures[0] - pressures[1], out=np.zeros(len(crossed)), where=crossed)
    upper, lower = domain.points[domain.edges]
    crossings = upper + fractions[:, None] * (lower - upper)
    pairs = domain.edge_of_side[crossed[domain.edge_of_side]].reshape(-1, 2)
    # A seepage face or a drain has no pressure either, but is no part of the line.
    on_outlet = np.logical_or(*(domain.outlets[domain.edges] & (np.abs(pressures) <= 2 * WET)))
    segments = crossings[pairs[~on_outlet[pairs].all(axis=1)]]
    if not len(segments):
        return []
    merged = shapely.line_merge(shapely.multilinestrings(segments))
    return [shapely.get_coordinates(line) for line in shapely.get_parts(merged)]


def stream_function(flow: Flow) -> Floats | None:
    """At the nodes, in m²/s: its contours are flow lines. None where water enters or leaves inside the soil.

    It is the least-squares fit to the flow in each triangle, weighted so that dry and tight soil gets next to none.
    """
    domain = flow.domain
    if not flow.moves or _has_inner_sources(flow):
        return None
    flux = np.einsum("ts,tsd->td", flow.side_flows, domain.side_vectors) / domain.mesh.areas[:, None]
    wetness = flow.balance.drops_and_slopes[1].mean(axis=0)[domain.edge_of_side].reshape(-1, 3).mean(axis=1) + 1e-3
    # Water that falls through dry gravel is no faster than where it left the clay, so the weights are capped.
    permeability = np.minimum(flow.permeability, 1e4 * flow.permeability.min())
    weights = (domain.mesh.areas / (permeability[::-1] * wetness)).T.ravel()
    rows = np.repeat(np.arange(2 * len(flux)), 3)
    columns = np.repeat(domain.corners, 2, axis=0).ravel()
    gradient = sparse.csr_array((domain.gradients.transpose(0, 2, 1).ravel(), (rows, columns)))
    matrix = gradient.T @ sparse.diags_array(weights) @ gradient
    pinned = np.zeros(domain.size)
    pinned[np.unique(domain.part, return_index=True)[1]] = 1
    turned = np.column_stack([-flux[:, 1], flux[:, 0]]).ravel()
    return factorise(matrix + sparse.diags_array(pinned * matrix.diagonal())).solve(gradient.T @ (weights * turned))


def _has_inner_sources(flow: Flow) -> bool:
    """A buried drain, or a hole with an open rim, would make the stream function many-valued."""
    domain = flow.domain
    if (domain.open_sides & (domain.mesh.facing_side >= 0)).any():
        return True
    holes = domain.part.max() + 1 - (domain.size - domain.edges.shape[1] + len(domain.corners))
    if not holes:
        return False
    rims = domain.connected(domain.sides[domain.outer_sides])
    return bool(np.abs(np.bincount(rims, flow.balance.inflows)).max() > 0.01 * flow.discharge.value[0])

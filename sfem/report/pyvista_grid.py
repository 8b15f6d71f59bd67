"""A section's results as a pyvista grid. Building one needs no display."""

from typing import Any

import numpy as np

from sfem.errors import InputError
from sfem.report.section.columns import section_of
from sfem.report.vtu import grid_arrays
from sfem.results.findings import Findings

INSTALL_HINT = 'Install it with `pip install pyvista`, or with `pip install ".[view]"` in a clone of sfem.'


def to_pyvista(findings: Findings) -> Any:
    """A `pyvista.UnstructuredGrid` with the arrays of fields.vtu. It shares no memory with the results."""
    section = section_of(findings)
    try:
        import pyvista
    except ImportError as error:
        raise InputError(f"This needs pyvista, which did not load ({error}). {INSTALL_HINT}") from error
    parts = grid_arrays(section)
    counted = np.column_stack([(section.cell_corners >= 0).sum(axis=1), section.cell_corners])
    grid = pyvista.UnstructuredGrid(counted[counted >= 0], parts["Cells"]["types"], parts["Points"]["Points"])
    for data, part in ((grid.field_data, "FieldData"), (grid.point_data, "PointData"), (grid.cell_data, "CellData")):
        for name, values in parts[part].items():
            data[name] = values.copy()
    grid.set_active_scalars("beta_shear" if "beta_shear" in section.elements else "zone", preference="cell")
    return grid

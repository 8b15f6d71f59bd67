import numpy as np
import pytest

from tests.geometry.samples import POINTS, group_lengths, zone_areas

SPATIAL = np.pad(POINTS, [(0, 0), (0, 1)])


@pytest.mark.parametrize("word", [b"BINARY", b"binary"])
def test_binary_as_gmsh_writes_it(read, word):
    def numbers(values, kind=">i4"):
        return np.array(values, kind).tobytes() + b"\n"

    data = b"# vtk DataFile Version 2.0\n, Created by Gmsh\n%b\nDATASET UNSTRUCTURED_GRID\nPOINTS 6 double\n" % word
    data += numbers(SPATIAL, ">f8") + b"CELLS 4 17\n" + numbers([3, 0, 1, 2, 4, 0, 1, 2, 3, 3, 3, 2, 4, 3, 3, 4, 5])
    data += b"CELL_TYPES 4\n" + numbers([4, 9, 5, 5]) + b"CELL_DATA 4\nSCALARS CellEntityIds int 1\n"
    mesh = read(data + b"LOOKUP_TABLE default\n" + numbers([10, 32, 9, 9]), "grid.vtk")
    assert (zone_areas(mesh), group_lengths(mesh)) == ({"zone_32": 2, "zone_9": 1.5}, {"line_10": 3})


@pytest.mark.parametrize("version", [42, 51])
@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("kind", ["unstructured", "surface", "structured", "rectilinear", "image"])
def test_what_vtk_writes_with_metadata_and_other_arrays(read, tmp_path, version, binary, kind):
    pyvista = pytest.importorskip("pyvista")
    from vtkmodules.vtkIOLegacy import vtkDataSetWriter

    image = pyvista.ImageData(dimensions=(4, 3, 1), spacing=(2, 1, 1), origin=(5, 7, 0))
    grid = {
        "unstructured": image.cast_to_unstructured_grid,
        "surface": image.extract_surface,
        "structured": image.cast_to_structured_grid,
        "rectilinear": image.cast_to_rectilinear_grid,
        "image": image.copy,
    }[kind]()
    grid.point_data["flow"] = np.ones((12, 3), dtype=np.float32)
    grid.point_data.active_vectors_name = "flow"
    grid.cell_data["stress"] = np.ones((6, 3))
    grid.cell_data["soil name"] = ["soft clay", "", "x" * 70] * 2
    grid.cell_data["Material IDs"] = [1, 1, 1, 1, 1, 2]
    grid.field_data["time"] = [0.5]
    grid.GetCellData().GetArray("stress").SetComponentName(1, "yy")
    grid.GetPointData().GetArray("flow").GetRange(-1)  # Leaves a key behind, as ParaView does.
    writer = vtkDataSetWriter(file_name=str(tmp_path / "a.vtk"), file_type=1 + binary, file_version=version)
    writer.SetInputData(grid)
    writer.Write()
    data = (tmp_path / "a.vtk").read_bytes()
    assert b"METADATA" in data
    mesh = read(data, "grid.vtk")
    assert zone_areas(mesh) == {"zone_1": 10, "zone_2": 2}
    assert mesh.centroids[mesh.zone == 1].mean(axis=0) == pytest.approx([10, 8.5])

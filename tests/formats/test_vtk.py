import re

import meshio
import numpy as np
import pytest

from sfem.errors import InputError
from sfem.formats.mesh_files import read_mesh
from tests.geometry.samples import CELL_AREAS, CELLS, POINTS, group_lengths, remarks, zone_areas

BLOCKS = [("quad" if len(nodes) == 4 else "triangle", np.array([nodes]) - 1) for _, nodes in CELLS]
SPATIAL = np.pad(POINTS, [(0, 0), (0, 1)])
NUMBERED = {"zone_7": 1.5, "zone_0": 2}


def piece(points, connectivity, offsets, types, cell_data=""):
    def array(name, values, kind="Int32"):
        return (
            f'<DataArray Name="{name}" type="{kind}" format="ascii">{" ".join(map(str, np.ravel(values)))}</DataArray>'
        )

    return (
        f'<Piece NumberOfPoints="{len(points)}" NumberOfCells="{len(types)}">'
        f"<Points>{array('Points', points, 'Float64')}</Points>"
        f"<Cells>{array('connectivity', connectivity)}{array('offsets', offsets)}{array('types', types)}</Cells>"
        f"<CellData>{''.join(array(*pair) for pair in dict(cell_data).items())}</CellData></Piece>"
    )


def grid(*pieces):
    return f'<VTKFile type="UnstructuredGrid"><UnstructuredGrid>{"".join(pieces)}</UnstructuredGrid></VTKFile>'


@pytest.mark.parametrize("mode", ["Ascii", "Binary", "Appended"])
@pytest.mark.parametrize("compressor", ["None", "ZLib", "LZMA"])
def test_every_encoding_that_vtk_writes(tmp_path, mode, compressor):
    pyvista = pytest.importorskip("pyvista")
    from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridWriter

    cells = [number for _, nodes in CELLS for number in (len(nodes), *np.array(nodes) - 1)]
    source = pyvista.UnstructuredGrid([*cells, 2, 0, 1], [5, 9, 5, 3], SPATIAL)
    source.cell_data["MaterialIDs"], source.cell_data["notes"] = [7, 0, 7, 3], list("abcd")
    writer = vtkXMLUnstructuredGridWriter()
    writer.SetInputData(source)
    writer.SetFileName(str(tmp_path / "grid.vtu"))
    writer.SetBlockSize(64)
    for width, order, encoded in [(32, "Little", True), (64, "Big", True), (64, "Little", False)]:
        for setting in (
            f"DataModeTo{mode}",
            f"CompressorTypeTo{compressor}",
            f"HeaderTypeToUInt{width}",
            f"ByteOrderTo{order}Endian",
        ):
            getattr(writer, "Set" + setting)()
        writer.SetEncodeAppendedData(encoded)
        writer.Write()
        mesh = read_mesh(tmp_path / "grid.vtu")
        assert (mesh.cell_areas.tolist(), zone_areas(mesh), group_lengths(mesh)) == (
            CELL_AREAS,
            NUMBERED,
            {"line_3": 2},
        )


@pytest.mark.parametrize(
    ("name", "array"), [("grid.vtu", "material id"), ("grid.vtk", "MaterialIDs"), ("grid.mesh", "medit:ref")]
)
def test_what_meshio_writes(tmp_path, capsys, name, array):
    meshio.write(tmp_path / name, meshio.Mesh(SPATIAL, BLOCKS, cell_data={array: [[7], [0], [7]]}))
    capsys.readouterr()
    assert zone_areas(read_mesh(tmp_path / name)) == NUMBERED
    assert capsys.readouterr() == ("", "")


def test_every_piece_is_read_and_pixels_are_untwisted(read):
    lower = piece(SPATIAL[:4], [0, 1, 3, 2], [4], [8], {"MaterialIDs": [0]})
    upper = piece(SPATIAL[2:], [1, 0, 2, 3], [4], [7], {"MaterialIDs": [7]})
    assert zone_areas(read(grid(lower, upper), "grid.vtu")) == NUMBERED


def test_an_unusual_array_is_taken_for_the_materials_only_if_it_has_no_rival(read):
    cells = SPATIAL, [0, 1, 2, 0, 2, 3, 3, 2, 4, 3, 4, 5], [3, 6, 9, 12], [5] * 4
    arrays = {"unit": [0, 0, 7, 7], "cell number": [1, 2, 3, 4]}
    mesh = read(grid(piece(*cells, arrays)), "grid.vtu")
    assert zone_areas(mesh) == NUMBERED
    assert '"unit"' in remarks(mesh)
    assert zone_areas(read(grid(piece(*cells, arrays | {"rank": [0, 1, 0, 1]})), "grid.vtu")) == {"unnamed": 3.5}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (grid(piece(SPATIAL, [0, 1, 2, 3], [4], [10])), "3D mesh"),
        (grid(piece(SPATIAL, [0, 1, 2, 4, 3], [5], [7])), "type 7 with 5 nodes"),
        (grid(piece(SPATIAL, [0, 1, 6], [3], [5])), "does not define"),
        (grid(piece(SPATIAL, [0, 1, 2], [3, 6], [5, 5])), "not as many cells"),
        (grid(), "no unstructured grid"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_bad_file_is_named(read, text, words):
    with pytest.raises(InputError, match=rf"grid\.vtu: .*{words}"):
        read(text, "grid.vtu")


def test_a_bad_file_does_not_let_meshio_exit(read):
    with pytest.raises(InputError, match=r"grid\.vtk: it is damaged"):
        read("not a mesh", "grid.vtk")


@pytest.mark.parametrize("name", ["grid.msh", "grid.mdpa", "grid.ply", "grid.off", "grid.tec"])
def test_a_file_cut_short_does_not_make_meshio_wait_for_ever(read, tmp_path, name):
    meshio.write(tmp_path / name, meshio.Mesh(SPATIAL, [("triangle", [[0, 1, 2], [0, 2, 3]])]))
    data = (tmp_path / name).read_bytes()
    assert read(data, name).areas.sum() == 2
    for end in range(1, len(data) // 2, 5):
        with pytest.raises(InputError, match=name):
            read(data[:end], name)


def test_a_single_cell_whose_type_is_encoded_together_with_its_header(tmp_path):
    points = np.array([[0.0, 0, 0], [2, 0, 0], [0, 3, 0]])
    meshio.write(tmp_path / "one.vtu", meshio.Mesh(points, [("triangle", [[0, 1, 2]])]), binary=False)
    one_byte = '<DataArray type="UInt8" Name="types" format="binary">AQAAAAU=</DataArray>'
    text = re.sub(r'<DataArray[^>]*"types".*?</DataArray>', one_byte, (tmp_path / "one.vtu").read_text(), flags=re.S)
    (tmp_path / "one.vtu").write_text(text)
    assert read_mesh(tmp_path / "one.vtu").describe()["area"] == 3

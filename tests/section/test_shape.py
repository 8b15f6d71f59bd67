from pathlib import Path

import numpy as np
import pytest
from pydantic import ValidationError

from sfem.api.studies import run
from sfem.errors import InputError
from sfem.formats.mesh_export import write_mesh
from sfem.formats.mesh_files import read_mesh
from sfem.section.shape import MeshTable, ZoneTable, build_shape
from sfem.study.linked_files import LinkedFiles
from tests.geometry.samples import CELLS, DIKE, POINTS, box, gmsh_text

ROOT = Path(__file__).parents[2]
DRAWING = str(ROOT / "meshes" / "dike_drawing.dxf")
POLYGONS = [{"material": name, "polygon": polygon} for name, polygon in DIKE]
NESTED = [row for name, nodes in CELLS for row in (("all", nodes), (name, nodes))]
SOIL = {"young_modulus": 10_000, "poisson_ratio": 0.3, "unit_weight": 20, "cohesion": 10, "friction_angle": 25}


def shape_of(mesh, zones=(), materials=("fill", "clay", "sand"), warnings=None, **options):
    zones = [ZoneTable(**zone) for zone in zones]
    return build_shape(
        MeshTable(**mesh), zones, materials, LinkedFiles(), [] if warnings is None else warnings, **options
    )


@pytest.fixture
def materials_of(tmp_path):
    """The material of each cell of a mesh file."""

    def assigned(cells, materials, groups=(), points=POINTS):
        (tmp_path / "a.msh").write_text(gmsh_text(points, cells))
        zones = [{"group": group, "material": material} for group, material in groups]
        shape = shape_of({"file": str(tmp_path / "a.msh")}, zones, materials)
        return [shape.materials[zone] for zone in shape.mesh.cell_zone]

    return assigned


@pytest.mark.parametrize(("mesh", "zones"), [({"size": 3}, POLYGONS), ({"file": DRAWING, "size": 3}, [])])
def test_remeshing_keeps_zones_lines_and_points(mesh, zones):
    line = [[5, -1], [50, -9]]
    shape = shape_of(mesh, zones, lines=[line], points=[[7.7, -6.6]])
    finer = shape.remeshed(4000)
    assert 3600 < len(finer.triangles) < 5000
    assert finer.zone_names == shape.mesh.zone_names == shape.materials
    assert finer.covers(line)
    assert [7.7, -6.6] in finer.points.tolist()


def test_a_layer_may_be_given_another_material():
    shape = shape_of({"file": DRAWING}, [{"group": "FILL", "material": "sand"}], ["sand", "Clay"])
    assert dict(zip(shape.mesh.zone_names, shape.materials, strict=True)) == {
        "sand": "sand",
        "clay": "Clay",
        "fill": "sand",
    }


@pytest.mark.parametrize(
    ("cells", "materials", "groups", "expected"),
    [
        (CELLS, ["clay", "fill", "spare"], [], "fill clay fill"),
        (CELLS, ["Clay", "FILL"], [], "FILL Clay FILL"),
        (CELLS, ["clay", "fill"], [("clay", "fill"), ("fill", "clay")], "clay fill clay"),
        (NESTED, ["soil"], [("all", "soil")], "soil soil soil"),
        (NESTED, ["soil", "clay"], [("all", "soil")], "soil clay soil"),
        ([*CELLS, ("core", CELLS[1][1])], ["fill", "clay", "peat"], [("core", "peat")], "fill peat fill"),
        ([*CELLS, ("zone_5", CELLS[1][1])], ["fill", "clay", "peat"], [(5, "peat")], "fill peat fill"),
        ([(None, nodes) for _, nodes in CELLS], ["soil"], [], "soil soil soil"),
        ([(f"zone_{len(nodes)}", nodes) for _, nodes in CELLS], ["a", "b"], [(3, "a"), ("4", "b")], "a b a"),
    ],
)
def test_groups_take_their_materials(materials_of, cells, materials, groups, expected):
    assert materials_of(cells, materials, groups) == expected.split()


@pytest.mark.parametrize(
    ("cells", "materials", "groups", "words"),
    [
        (CELLS, ["clay"], [], 'zone "fill" has no material'),
        (CELLS, ["soil"], [], 'zone "clay" has no material'),
        ([(None, nodes) for _, nodes in CELLS], ["a", "b"], [], 'zone "unnamed" has no material'),
        (CELLS, ["clay"], [("fil", "clay")], r'zones\[0\].group = "fil".*did you mean fill'),
        (CELLS, ["clay"], [("fill", "cley")], r'zones\[0\].material = "cley".*did you mean clay'),
        (CELLS, ["clay", "fill"], [("fill", "clay"), ("fill", "fill")], "second material"),
        ([*CELLS, ("peat", CELLS[1][1])], ["fill", "clay", "peat"], [], "both clay and peat"),
        ([*CELLS, *(("peat", nodes) for _, nodes in CELLS[:2])], ["fill", "clay", "peat"], [], "both fill and peat"),
        ([*CELLS, ("fill", [1, 2, 3])], ["fill", "clay"], [], "overlap"),
    ],
)
def test_no_cell_gets_a_material_by_chance(materials_of, cells, materials, groups, words):
    with pytest.raises(InputError, match=words):
        materials_of(cells, materials, groups)


@pytest.mark.parametrize(
    ("mesh", "zones", "words"),
    [
        ({}, [], "no shape"),
        ({}, [{"material": "clay", "group": "a"}], "needs a file"),
        ({"file": DRAWING}, POLYGONS, "does not go with a file"),
        ({"file": DRAWING, "layers": ["fill", "sand"]}, [], "zone fill .* touches nothing"),
        ({}, [POLYGONS[0], POLYGONS[2]], "zone fill .* touches nothing"),
        ({"file": "gone.msh"}, [], r'mesh\.file = "gone\.msh"'),
    ],
)
def test_a_shape_that_makes_no_sense(mesh, zones, words):
    with pytest.raises(InputError, match=words):
        shape_of(mesh, zones)


@pytest.mark.parametrize("mesh", [{"file": "a.msh", "size": 1}, {"unit": "mm"}, {"file": "a.msh", "layers": ["a"]}])
def test_keys_that_would_be_ignored_are_refused(mesh):
    with pytest.raises(ValidationError):
        MeshTable(**mesh)


def test_repairs_become_warnings():
    warnings = []
    shape_of({"file": DRAWING, "unit": "m"}, warnings=warnings)
    assert warnings == []
    zones = [{"material": "clay", "polygon": box(0, 0, 5, 1)}, {"material": "fill", "polygon": box(1, 1.001, 2, 2)}]
    shape_of({"size": 1}, zones, warnings=warnings)
    assert "Snapped 2 points" in warnings[0]


def column(nodes):
    """2 m by 10 m in rows of two quadrilaterals with so many nodes, or four triangles. No node is shared."""
    square = np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0.5, 0], [1, 0.5], [0.5, 1], [0, 0.5], [0.5, 0.5]])
    shapes = {3: [[0, 1, 2], [0, 2, 3]], 6: [[0, 1, 2, 4, 5, 8], [0, 2, 3, 8, 6, 7]]}.get(nodes, [list(range(nodes))])
    points = np.array([square[shape] + [x, y] for y in range(10) for x in range(2) for shape in shapes])
    if nodes > 4:
        points[np.all(points == [1, 5.5], axis=2)] = [1.1, 5.5]  # One curved side inside
    return points.reshape(-1, 2), [("soil", row) for row in 1 + np.arange(points.size // 2).reshape(-1, nodes)]


@pytest.mark.parametrize("nodes", [3, 4, 6, 8, 9])
def test_every_kind_of_cell_gives_the_overburden_for_each_of_the_files_cells(tmp_path, nodes):
    points, cells = column(nodes)
    (tmp_path / "a.msh").write_text(gmsh_text(1000 * points, cells, []))
    mesh = {"file": tmp_path / "a.msh", "unit": "mm"}
    elements = run({"format": 1, "kind": "section", "mesh": mesh, "materials": {"soil": SOIL}}, figures=False).elements
    assert elements["y"] == pytest.approx(
        points.reshape(len(cells), nodes, 2)[:, : 4 - (nodes in (3, 6)), 1].mean(axis=1), abs=0.03
    )
    assert elements["sigma_yy_mean"] == pytest.approx(20 * (10 - elements["y"]), abs=1e-6)


@pytest.mark.parametrize("ending", [".inp", ".vtu"])
def test_the_shipped_study_gives_the_same_from_any_format(tmp_path, ending):
    study, copy = ROOT / "studies" / "road_cutting.toml", tmp_path / f"copy{ending}"
    write_mesh(read_mesh(ROOT / "meshes" / "road_cutting.msh"), copy)
    quick = {"maps.method": "first_order"}
    original, converted = run(study, settings=quick), run(study, settings=quick | {"mesh.file": str(copy)})
    assert len(original.elements["area"]) == 1280
    assert converted.elements["beta_shear"] == pytest.approx(original.elements["beta_shear"])

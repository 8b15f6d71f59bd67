import dataclasses

import meshio
import numpy as np
import pytest

from sfem.errors import InputError
from sfem.report.pyvista_grid import to_pyvista
from sfem.report.vtu import read_fields, write_fields
from sfem.results.findings import Findings
from tests.report.made_up import made_up_findings


@pytest.fixture
def findings(tmp_path):
    findings = made_up_findings(quads=True, origin=(155_000.001, 463_000.002), names=('<löss> & "klei": 1', "粘土"))
    elements = findings.section.elements
    elements["beta_shear"][:3] = [np.inf, -np.inf, np.nan]
    elements["leading_variable"] = np.where(elements["element"] == 5, "", elements["leading_variable"]).astype(object)
    elements["resolved"] = elements["element"] % 2 == 0
    write_fields(findings, tmp_path)
    return findings


def test_the_section_comes_back_bit_for_bit(findings, tmp_path):
    section = read_fields(tmp_path)
    assert list(section.elements) == list(findings.section.elements)
    assert section.elements["resolved"].dtype == bool
    np.testing.assert_equal(dataclasses.asdict(section), dataclasses.asdict(findings.section))


def test_meshio_reads_one_value_for_each_original_cell(findings, tmp_path):
    mesh = meshio.read(tmp_path / "fields.vtu")
    corners = [list(cell) for block in mesh.cells for cell in block.data]
    assert corners == [list(cell[cell >= 0]) for cell in findings.section.cell_corners]
    np.testing.assert_equal(np.concatenate(mesh.cell_data["beta_shear"]), findings.section.elements["beta_shear"])
    clay = np.concatenate(mesh.cell_data["zone"]) == mesh.field_data["zone: 粘土"]
    np.testing.assert_equal(clay, findings.section.elements["zone"] == "粘土")


def test_vtk_reads_the_same_grid_that_to_pyvista_gives(findings, tmp_path):
    pyvista = pytest.importorskip("pyvista")
    section = findings.section
    for grid in (pyvista.read(tmp_path / "fields.vtu"), to_pyvista(findings)):
        np.testing.assert_equal(np.array(grid.points[:, :2]), section.points)
        np.testing.assert_allclose(grid.compute_cell_sizes()["Area"], section.elements["area"], rtol=1e-8)
        np.testing.assert_equal(np.array(grid["beta_shear"]), section.elements["beta_shear"])
        np.testing.assert_equal(np.array(grid["displacement"][:, 1]), section.nodes["uy_mean"])
        grid["safety_factor"][:] = -1
    assert section.elements["safety_factor"].min() > 0


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: data[: len(data) // 2],
        lambda data: b"",
        lambda data: data.replace(b"sfem_triangles", b"other"),
        lambda data: data.replace(b'format="binary">', b'format="binary">AAAA'),
        lambda data: data.replace(b'Name="zone"', b'Name="region"'),
    ],
)
def test_a_damaged_file_is_named(findings, tmp_path, damage):
    path = tmp_path / "fields.vtu"
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(InputError, match=r"fields\.vtu is damaged"):
        read_fields(tmp_path)


def test_a_study_with_no_section_has_no_fields(tmp_path):
    findings = Findings({"kind": "berth_load"})
    write_fields(findings, tmp_path)
    with pytest.raises(InputError, match=r"fields\.vtu cannot be read"):
        read_fields(tmp_path)
    with pytest.raises(InputError, match="'berth_load', which has no mesh"):
        to_pyvista(findings)

"""Drawings for the tests."""

from itertools import pairwise

import ezdxf
import pytest

from sfem.formats.mesh_files import read_mesh
from sfem.section.shape import MeshTable, ZoneTable, build_shape
from sfem.study.linked_files import LinkedFiles
from tests.geometry.samples import assert_sound, box, remarks, zone_areas

GROUND = box(0, 0, 10, 4)
FILL = [[2, 4], [8, 4], [6, 6], [4, 6]]
AREAS = {"clay": 40, "fill": 8}


class Sheet:
    def __init__(self, path, version="R2010"):
        self.path, self.document = path, ezdxf.new(version, units=6 if version != "R12" else 0)
        self.space = self.document.modelspace()

    def outline(self, layer, points, close=True, **attributes):
        self.space.add_lwpolyline(points, format="xyb", close=close, dxfattribs={"layer": layer, **attributes})

    def lines(self, layer, points):
        for start, end in pairwise(points):
            self.space.add_line(start, end, dxfattribs={"layer": layer})

    def hatch(self, layer, *rings):
        hatch = self.space.add_hatch(dxfattribs={"layer": layer})
        for ring in rings:
            hatch.paths.add_polyline_path(ring)
        return hatch

    def text(self, words, at, layer="names"):
        self.space.add_text(words, dxfattribs={"layer": layer, "insert": at})

    def studied(self, zones=(), materials=("fill", "clay", "sand"), **mesh):
        """The area of each material in a study, and the study's warnings."""
        self.document.saveas(self.path)
        warnings, table = [], MeshTable(file=str(self.path), size=4, **mesh)
        shape = build_shape(table, [ZoneTable(**zone) for zone in zones], materials, LinkedFiles(), warnings)
        areas = {}
        for material, area in zip(shape.materials, zone_areas(shape.mesh).values(), strict=True):
            areas[material] = areas.get(material, 0) + area
        return pytest.approx(areas), " ".join(warnings)

    def read(self, file_format="asc", **options):
        self.document.saveas(self.path, fmt=file_format)
        return read_mesh(self.path, **({"size": 3} | options))

    def assert_areas(self, areas, words="", rel=1e-9, **options):
        mesh = self.read(**options)
        assert zone_areas(mesh) == pytest.approx(areas, rel=rel)
        assert words in remarks(mesh)
        assert_sound(mesh)
        return mesh

import io
from itertools import pairwise

import numpy as np
import pytest
from matplotlib.image import imread

from sfem.report import scales
from sfem.report.pictures import png
from sfem.report.section import canvas
from sfem.report.section.maps import column_figure
from sfem.report.section.sketch import sketch_figure
from sfem.report.section.topology import Topology, topology_of
from sfem.report.style import styled
from tests.report.made_up import made_up_findings, made_up_section

SHAPES = [
    {"width": 2000, "height": 8},
    {"width": 0.6, "height": 25, "origin": (155_000, -20)},
    {"width": 30, "height": 20, "origin": (3_512_000, 5_405_000)},
]


@pytest.mark.parametrize("shape", SHAPES)
def test_any_shape_keeps_its_aspect_and_fits_the_figure_with_its_labels(shape):
    findings = made_up_findings(columns=4, rows=2, **shape)
    with styled():
        for figure in (sketch_figure(findings.section), column_figure(findings, "ux_mean", "ux_std")):
            png(figure)
            assert figure.bbox_inches.padded(0.02).count_contains(figure.get_tightbbox().corners()) == 4
            for axes in figure.axes:
                origin, corner = axes.transData.transform([[0, 0], [1, 1]])
                assert corner[0] - origin[0] == pytest.approx(corner[1] - origin[1], rel=1e-6)
                is_whole = axes.viewLim.count_contains(findings.section.points) == len(findings.section.points)
                assert is_whole == (axes.get_xlabel() == "x (m)")
                assert axes.xaxis.get_offset_text().get_text() == axes.yaxis.get_offset_text().get_text() == ""


@pytest.mark.parametrize("limit", [10**6, 0], ids=["polygons", "image"])
def test_each_cell_shows_the_colour_of_its_own_value(monkeypatch, limit):
    monkeypatch.setattr(canvas, "POLYGON_LIMIT", limit)
    section = made_up_section(quads=True, origin=(155_000, 463_000))
    values = np.random.default_rng(1).choice(
        [-np.inf, -1, 0.5, 3.7, 3.9, 20, np.inf, np.nan], len(section.cell_corners)
    )
    scale = scales.beta_scale(3.8)
    figure, axes = canvas.section_axes(section)
    canvas.cell_map(axes, section, values, scale)
    pixels = (255 * imread(io.BytesIO(png(figure)))[::-1]).round()
    column, row = axes.transData.transform(section.points[section.triangles].mean(axis=1)).astype(int).T
    np.testing.assert_equal(pixels[row, column], scales.rgb(scale.palette)[scale.classify(values)][section.cell])


def test_outlines_follow_the_zones_and_cell_edges_the_cells():
    section = made_up_section(columns=2, rows=2, width=8, height=6, quads=True)
    topology = topology_of(section)

    def length(edges):
        return np.linalg.norm(np.diff(section.points[edges], axis=1), axis=2).sum()

    assert topology.zone_names == ["clay", "sand"]
    assert length(topology.outlines) == pytest.approx(3 * 8 + 2 * 6)
    assert length(topology.cell_edges) == pytest.approx(3 * 8 + 3 * 6 + 2 * 5)


def test_the_rings_of_a_label_enclose_its_triangles_whichever_way_they_run():
    section, rng = made_up_section(columns=9, rows=5), np.random.default_rng(3)
    labels = rng.integers(3, size=len(section.triangles))
    rings = Topology(section.points, rng.permuted(section.triangles, axis=1)).rings(labels)
    areas = np.linalg.det(np.diff(section.points[section.triangles], axis=1)) / 2
    for label in range(3):
        assert all(ring[0] == ring[-1] for ring in rings[label])
        sides = section.points[[side for ring in rings[label] for side in pairwise(ring)]]
        assert np.linalg.det(sides).sum() / 2 == pytest.approx(areas[labels == label].sum())


def test_the_raster_has_no_gaps_and_gives_each_triangle_its_area():
    section = made_up_section(columns=9, rows=5)
    inner = (section.points > 0).all(axis=1) & (section.points < [60, 12]).all(axis=1)
    points = section.points + inner[:, None] * np.random.default_rng(2).uniform(-0.5, 0.5, section.points.shape)
    raster = Topology(points, section.triangles).raster
    assert raster.min() == 0
    areas = np.linalg.det(np.diff(points[section.triangles], axis=1)) / 2
    np.testing.assert_allclose(np.bincount(raster.ravel()) / raster.size * 60 * 12, areas, rtol=0.01)


def test_an_image_leaves_the_paper_around_the_section_white(monkeypatch):
    monkeypatch.setattr(canvas, "POLYGON_LIMIT", 0)
    section = made_up_section(width=30, height=20)
    low, high = section.points.min(axis=0), section.points.max(axis=0)
    figure, axes = canvas.section_axes(section, include=np.array([low - 10, high + 10]))
    canvas.cell_map(axes, section, section.elements["x"])
    pixels = imread(io.BytesIO(png(figure)))[::-1]
    around = (low + high) / 2 + 0.53 * (high - low) * np.array([[1, 0], [-1, 0], [0, 1], [0, -1]])
    column, row = axes.transData.transform(around).astype(int).T
    assert (pixels[row, column] == 1).all()


def test_many_layers_get_thin_outlines_and_numbers_that_stand_apart():
    few, many = (made_up_section(columns=30, rows=24, width=90, height=12) for _ in range(2))
    many.elements["zone"] = np.array([f"layer {int(2 * y)}" for y in many.elements["y"]])
    assert [canvas.section_axes(each)[1].lines[0].get_linewidth() < 0.35 for each in (few, many)] == [False, True]
    figure = sketch_figure(many)
    png(figure)
    boxes = [text.get_window_extent() for text in figure.axes[0].texts if text.get_text().isdigit()]
    assert len(boxes) == 24 and all(box.count_overlaps(boxes) == 1 for box in boxes)

import datetime

import pytest

import sfem
from sfem.report.appendix import appendix
from sfem.report.blocks import Table
from sfem.report.document import document_of
from sfem.report.inputs import input_chapter
from sfem.results.findings import Findings

SOIL = {"unit_weight": 18, "friction_angle": 30, "poisson_ratio": 0.3, "young_modulus": {"value": 12, "unit": "MPa"}}
STUDY = {
    "format": 1,
    "kind": "section",
    "variables": {"width": 10, "truck": {"distribution": "gumbel", "mean": 0.02, "cov": 0.1, "unit": "MPa"}},
    "mesh": {"size": 3},
    "materials": {"clay": SOIL | {"cohesion": {"distribution": "lognormal", "mean": 8, "cov": 0.25}}},
    "zones": [{"material": "clay", "polygon": [[0, 0], ["width", 0], ["width", 4], [0, 4]]}],
    "loads": [{"surface": [2, "width / 2"], "pressure": "truck"}],
    "collapse": {},
}


def tables(chapter):
    found = (block for block in chapter.blocks if isinstance(block, Table))
    return {table.caption.split(".")[0]: [list(table.header), *table.texts] for table in found}


def checked(**changes):
    return sfem.check(STUDY | changes).findings


def test_inputs_are_in_words_and_in_the_units_that_were_given():
    shown = tables(input_chapter(checked()))
    assert dict(zip(*shown["The materials"], strict=True)) == {
        "": "clay",
        "Unit weight (kN/m³)": "18",
        "Young's modulus (MPa)": "12",
        "Poisson's ratio": "0.3",
        "Cohesion (kPa)": "8 ± 2",
        "Friction angle (°)": "30",
    }
    assert shown["The shape"][1] == ["Zone", "material clay; corners (0, 0), (width, 0), (width, 4), (0, 4) m"]
    load = "on the surface from x = 2 to width / 2 m; pressure truck = 0.02 ± 0.002 MPa"
    assert shown["Water and loads"][1] == ["Load", load]
    variables = shown["Random variables, independent unless a correlation is listed"]
    assert variables[1][:6] == ["truck", "gumbel", "MPa", "0.02", "0.002", "10 %"]
    assert shown["What is asked"][1] == ["Collapse of the whole section", ""]
    assert shown["Constants and formulas"][1] == ["width", "10"]


def test_the_appendix_has_the_keys_as_given_and_the_defaults_that_play_a_part():
    defaults, given = (dict(rows) for rows in tables(appendix(checked())).values())
    assert "tolerance = 0.005" in defaults["collapse"] and "springs" not in defaults["collapse"]
    assert "maps.fuzzy" in defaults and "loads" not in defaults and defaults["mesh"] == "order = 2"
    assert given["loads[0]"] == '{ surface = [2, "width / 2"], pressure = "truck" }' and given["collapse"] == "{}"
    defaults, _ = (dict(rows) for rows in tables(appendix(checked(maps={"method": "none"}))).values())
    assert not any(table.startswith("maps") for table in defaults)


def test_a_truncated_variable_is_not_shown_with_the_moments_of_the_whole_one():
    half = {"distribution": "normal", "mean": 10, "std": 10, "lower": 10}
    changes = {"materials": {"clay": SOIL | {"cohesion": half}}, "loads": [{"surface": [2, 5], "pressure": half}]}
    shown = tables(input_chapter(checked(**changes)))
    assert shown["The materials"][1][4] == "18.0 ± 6.0"  # 10 + 10 √(2/π), and 10 √(1 − 2/π)
    assert shown["Water and loads"][1][1].endswith("pressure 10 ± 10 kPa before truncation")


def test_an_imported_section_shows_its_state_without_its_corners():
    zone = {"material": "clay", "polygon": [[0.0, 0.0]] * 3}
    given = {"zones": [zone, zone | {"pop": 12.0}], "history": {"dry": {"zones": [zone], "water": {"level": 1.5}}}}
    shown = tables(input_chapter(Findings({"input": given, "imported": {}})))["The shape"][1:]
    assert shown == [["Zone 2", "material clay; POP 12 kPa"], ["Earlier state dry", "zones 1; water level 1.5 m"]]


def test_a_long_outline_says_that_it_was_cut_short():
    findings = Findings({"input": {"wall": {"polygon": [[1.0, 2.0]] * 5000}}})
    assert tables(input_chapter(findings))["The structure"][1] == [
        "Wall, corners",
        "5000 points from (1, 2) to (1, 2) m",
    ]
    ((_, row),) = tables(appendix(findings)).values()
    assert len(row[1]) < 700 and row[1].endswith("(in full in summary.json)")


def test_the_title_block_takes_dates_and_numbers_and_invents_nothing():
    assert document_of(checked()).title_block == {}
    report = {"revision": 2, "date": datetime.date(2026, 3, 2), "project": "Ring\ndike"}
    assert document_of(checked(report=report)).title_block == {
        "Project": "Ring dike",
        "Date": "2026-03-02",
        "Revision": "2",
    }
    with pytest.raises(sfem.InputError, match=r"report\.revision.*text in quotes"):
        checked(report={"revision": 1.10})

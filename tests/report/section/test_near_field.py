from dataclasses import replace

import numpy as np
import pytest

from sfem.report import case_figures
from sfem.report.section.maps import column_figure
from sfem.report.section.near_field import near_field
from sfem.results.section import Sketch
from tests.report.made_up import made_up_findings


def long_dike(**sketch):
    """400 m by 12 m, with a dike from x = 80 to 120, and safe everywhere."""
    findings = made_up_findings(columns=40, rows=2, width=400, height=6)
    section = findings.section = replace(findings.section, sketch=Sketch(**sketch))
    section.points[:, 1] *= np.interp(section.points[:, 0], [80, 100, 120], [1, 2, 1])
    section.elements["beta_shear"] = 5 + np.abs(section.elements["x"] - 100)
    return findings


def test_level_ground_far_from_the_dike_is_left_out_and_the_figure_says_so():
    (axes,) = column_figure(long_dike(), "beta_shear").axes
    start, end = axes.get_xlim()
    assert 50 < start < 70 and 130 < end < 150
    assert axes.get_xlabel() == "x (m), of a section from 0 to 400"


@pytest.mark.parametrize("beta", [3.7, 4.0, -np.inf], ids=["misses the target", "is the lowest", "has failed"])
def test_a_weak_element_far_away_stays_in_view(beta):
    findings = long_dike()
    elements = findings.section.elements
    elements["beta_shear"][np.abs(elements["x"] - 250).argmin()] = beta
    assert 250 < column_figure(findings, "beta_shear").axes[0].get_xlim()[1] < 270


def test_the_maps_of_cases_keep_a_weak_element_of_any_case_in_view():
    findings = long_dike()
    findings.cases["flood"] = long_dike()
    elements = findings.cases["flood"].section.elements
    elements["beta_shear"][np.abs(elements["x"] - 250).argmin()] = 1
    (picture,) = case_figures.pictures(findings)
    assert [250 < axes.get_xlim()[1] < 270 for axes in picture.draw().axes] == [True, True]


@pytest.mark.parametrize(("fuzzy", "crisp", "end"), [(0.005, 0, 135), (0.2, 0, 255), (0.005, 0.001, 255)])
def test_a_fuzzy_map_is_widened_for_a_weak_element_but_not_for_the_tail_of_a_membership(fuzzy, crisp, end):
    findings = long_dike()
    is_far = np.abs(findings.section.elements["x"] - 250) < 5
    findings.section.elements.update(pf_fuzzy_gamma=fuzzy * is_far, pf_shear=crisp * is_far * 1.0)
    assert column_figure(findings, "pf_fuzzy_gamma").axes[0].get_xlim()[1] == pytest.approx(end, abs=10)


def test_a_far_drain_stays_in_view():
    assert near_field(long_dike(drains=(np.array([[200.0, 6], [200, 1]]),)).section)[1, 0] > 200


def test_a_far_probe_and_a_section_without_features_keep_the_whole():
    assert near_field(long_dike(probes={"ditch": np.array([390.0, 3])}).section) is None
    assert near_field(replace(made_up_findings(width=400).section, sketch=Sketch())) is None

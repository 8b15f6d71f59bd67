"""Lines confirm FORM, or correct it. A weightless block has F = 2c / pressure on any mesh, so pf is known."""

import pickle

import cloudpickle
import numpy as np
import pytest
from scipy import integrate, special, stats

from sfem.analyses.collapse.problem import Problem
from sfem.analyses.collapse.upper_bound import UpperBound
from sfem.api.studies import run
from tests.analyses.collapse.slopes import at_means, built, limit_state, lognormal, one_soil, soil, specimen, study
from tests.section.sections import normal, rectangle

STANDARD = {"a": normal(0, 1), "b": normal(0, 1)}


def curved(**more):
    """It fails where a > 3 − b²/10, for which FORM is 40 % too hopeful."""
    return specimen("10 * exp(0.1 * (3 - a - 0.1 * b**2))", 20, variables=STANDARD, **more)


def test_lines_find_what_a_curved_surface_adds_and_alike_on_two_workers(few_triangles):
    exact = integrate.quad(lambda b: special.ndtr(0.1 * b**2 - 3) * np.exp(-(b**2) / 2), -9, 9)[0] / np.sqrt(2 * np.pi)
    state = limit_state(run(document := curved(reliability={"target_cov": 0.06})))
    assert (state["method"], state["confirmed"]) == ("line_sampling", True)
    assert state["form"]["pf"] < state["interval"][0] < exact < state["interval"][1]
    assert state["pf"] == pytest.approx(exact, rel=0.15)
    assert limit_state(run(document, jobs=2))["pf"] == state["pf"]


def test_lines_also_follow_a_design_point_from_below_if_the_bounds_agree(few_triangles):
    """Its first descent ends a hair past F = 1, where the lower bound at once closes the bracket."""
    result = run(specimen(normal(30, 2), lognormal(30, 6), reliability={"target_cov": 0.1}))
    pressure = stats.lognorm(np.sqrt(np.log(1.04)), scale=30 / np.sqrt(1.04))
    exact = stats.norm(60, 4).expect(pressure.sf, lb=30, ub=90)
    assert result.summary["collapse"]["modes"][0]["beta_error"] == 0
    assert limit_state(result)["method"] == "line_sampling"
    assert limit_state(result)["pf"] == pytest.approx(exact, rel=0.05)


def test_the_solution_that_lines_start_from_reaches_a_worker_with_its_seepage():
    waters = [{"line": [[0, 0], [10, 5]], "level": normal(3, 0.3)}, {"line": [[16, 5], [26, 0]], "level": 0}]
    clay, dike = soil(9, 22, normal(19, 1), permeability=1e-6), [[0, 0], [26, 0], [16, 5], [10, 5]]
    section = built(one_soil(clay, dike, water={"boundaries": waters}))
    solution = UpperBound(Problem(section, section.study.collapse), section.mesh).solve(at_means(section))
    weights = np.arange(len(solution.forces.value))
    gradient = solution.forces.gradient(weights, 2)
    assert gradient.all()
    assert np.array_equal(pickle.loads(cloudpickle.dumps(solution)).forces.gradient(weights, 2), gradient)


def test_two_modes_that_overlap_are_not_counted_twice(few_triangles):
    """Either half of the block is crushed under one load, so that they often fail together."""
    halves = {name: (soil(lognormal(20, 2), 0, 0), rectangle(0, y, 1, y + 3)) for name, y in (("low", 0), ("high", 3))}
    supports = [{"line": [[0, 0], [1, 0]], "fix": "y"}, {"line": [[0, 0], [0, 6]], "fix": "x"}]
    loads = [{"line": [[0, 6], [1, 6]], "pressure": lognormal(28, 5)}]
    result = run(study(halves, {"tolerance": 0.02}, supports=supports, loads=loads, reliability={"target_cov": 0.05}))
    random, spread = np.random.default_rng(0), np.sqrt(np.log(1 + np.array([0.1, 0.1, 5 / 28]) ** 2))
    drawn = np.array([40, 40, 28]) * np.exp(spread * random.standard_normal((400_000, 3)) - spread**2 / 2)
    assert len(result.summary["collapse"]["modes"]) == 2
    assert limit_state(result)["method"] == "line_sampling"
    assert limit_state(result)["pf"] == pytest.approx((drawn[:, :2].min(axis=1) < drawn[:, 2]).mean(), rel=0.12)

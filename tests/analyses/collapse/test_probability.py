"""β of collapse where it is known: with φ = 0 the safety factor is proportional to cohesion over load."""

import math

import numpy as np
import pytest
from scipy import special

from sfem.analyses.collapse import sampling, solution
from sfem.analyses.context import Context
from sfem.api.studies import run
from sfem.errors import ConvergenceError, InputError
from sfem.runs import section
from tests.analyses.collapse.slopes import (
    footing,
    limit_state,
    lognormal,
    one_soil,
    says,
    soil,
    specimen,
    study,
    two_specimens,
)
from tests.section.sections import normal, rectangle

LOOSE = {"tolerance": 0.03}


def logarithm(mean, std):
    """The mean and deviation of a lognormal variable's logarithm."""
    variance = math.log(1 + (std / mean) ** 2)
    return math.log(mean) - variance / 2, math.sqrt(variance)


def exact_beta(cohesion, pressure, rho=0.0):
    (strength, first), (load, second) = logarithm(*cohesion), logarithm(*pressure)
    covariance = math.log(1 + rho * cohesion[1] / cohesion[0] * pressure[1] / pressure[0])
    return (math.log(2) + strength - load) / math.sqrt(first**2 + second**2 - 2 * covariance)


def test_griffiths_and_lanes_slope_with_random_strength():
    """2.61 comes from quadrature over the curve F = 1."""
    result = run(one_soil(soil(lognormal(10, 3), lognormal(20, 2)), collapse=LOOSE))
    assert limit_state(result)["beta"] == pytest.approx(2.61, abs=0.1)
    assert result.summary["collapse"]["gradient"] == pytest.approx(
        {"soil.cohesion": 0.049, "soil.friction_angle": 0.0486}, rel=0.05
    )
    assert result.findings.verdicts[0].name == "collapse"
    assert result.findings.verdicts[0].met is False


def test_extrapolation_takes_the_mesh_out_of_beta():
    result = run(footing(soil(lognormal(10, 2), 0, 0), 30) | {"collapse": LOOSE})
    mean, std = logarithm(10, 2)
    assert limit_state(result)["beta"] == pytest.approx((mean - math.log(30 / (2 + math.pi))) / std, abs=0.04)


@pytest.mark.parametrize("pressure", [20, 45, 90])
def test_form_is_exact_for_a_quotient_of_lognormals(few_triangles, pressure):
    result = run(specimen(lognormal(30, 6), lognormal(pressure, 5)))
    assert limit_state(result)["beta"] == pytest.approx(exact_beta((30, 6), (pressure, 5)), abs=0.01)
    assert (
        limit_state(result)["form"]["alpha"]["soil.cohesion"]
        > 0
        > limit_state(result)["form"]["alpha"]["loads.0.pressure"]
    )


def test_a_layer_that_is_idle_at_the_means_is_found_and_joins_the_series():
    """Two plateaus carry a footing each. The second is the stronger at the means, but far less certain."""
    zones = {
        "sure": (soil(lognormal(10, 1), 0, 0), rectangle(0, 0, 5, 2)),
        "doubtful": (soil(lognormal(20, 7), 0, 0), rectangle(5, 0, 10, 2)),
    }
    loads = [{"line": [[left, 2], [left + 1, 2]], "pressure": 40} for left in (0, 9)]
    result = run(study(zones, LOOSE, loads=loads))
    needed = math.log(40 / (2 + math.pi))
    betas = [(mean - needed) / std for mean, std in (logarithm(10, 1), logarithm(20, 7))]
    assert [mode["beta"] for mode in result.summary["collapse"]["modes"]] == pytest.approx(betas, abs=0.07)
    assert limit_state(result)["pf"] == pytest.approx(1 - np.prod(special.ndtr(betas)), rel=0.2)


def test_low_water_threatens_the_outer_face_and_high_water_the_inner():
    """The water inside the outer half stays high when the river falls, and that in the inner half follows the river."""
    water = {"phreatic_line": [[-8, "river"], [0, "river"], [8, 4], [12, 5], [18, "river + 0.5"], [28, 0], [36, 0]]}
    dike = [[-8, -1], [36, -1], [36, 0], [28, 0], [16, 6], [12, 6], [0, 0], [-8, 0]]
    result = run(
        one_soil(soil(lognormal(7, 1), 22), dike, water=water, variables={"river": normal(3, 1.2)}, collapse=LOOSE)
    )
    signs = {mode["direction"]: np.sign(mode["alpha"]["river"]) for mode in result.summary["collapse"]["modes"]}
    assert signs == {"left": 1, "right": -1}


def test_a_symmetric_dike_on_a_field_has_a_design_point_on_either_side():
    zones = {
        "fill": (soil(8, 28), [[0, 0], [29, 0], [16.5, 5], [12.5, 5]]),
        "clay": (soil(lognormal(20, 6, fluctuation_scale=[12, 6]), 0), rectangle(-8, -5, 37, 0)),
    }
    modes = run(study(zones, LOOSE, reliability={"method": "form"})).summary["collapse"]["modes"]
    betas = {mode["direction"]: mode["beta"] for mode in modes}
    assert betas["left"] == pytest.approx(betas["right"], abs=0.05)


def test_failure_out_of_reach_is_said_so(few_triangles):
    result = run(specimen({"distribution": "uniform", "lower": 25, "upper": 35}, 40))
    assert result.converged
    assert result.verdicts["collapse"].met
    assert result.verdicts["collapse"].beta == math.inf
    assert any("No values within 10 standard deviations" in warning for warning in result.warnings)


def test_certain_failure_misses_the_target(few_triangles):
    result = run(specimen({"distribution": "uniform", "lower": 10, "upper": 15}, 40))
    assert (result.verdicts["collapse"].met, result.verdicts["collapse"].pf) == (False, 1)


@pytest.mark.parametrize(("method", "pressure"), [("importance", 25), ("monte_carlo", 50)])
def test_sampling_covers_the_exact_value(few_triangles, method, pressure):
    reliability = {"method": method, "target_cov": 0.2}
    state = limit_state(run(specimen(lognormal(30, 6), lognormal(pressure, 5), reliability=reliability)))
    assert (state["method"], state["confirmed"]) == (method, True)
    assert state["interval"][0] < special.ndtr(-exact_beta((30, 6), (pressure, 5))) < state["interval"][1]


def test_a_field_is_sampled_unasked_and_alike_on_two_workers(few_triangles):
    document = specimen(lognormal(30, 9, fluctuation_scale=[8, 8]), 40, LOOSE, reliability={"max_calls": 30})
    alone, shared = run(document), run(document, jobs=2)
    assert limit_state(alone)["method"] == "importance"
    assert limit_state(alone)["pf"] == pytest.approx(limit_state(shared)["pf"], rel=1e-12)
    assert limit_state(alone)["form"]["alpha"] == pytest.approx({"soil.cohesion": 1})


def test_interrupted_sampling_resumes_to_the_same_answer(few_triangles, monkeypatch, tmp_path):
    reliability = {"method": "importance", "max_calls": 40}
    table = section.Study.model_validate(specimen(lognormal(30, 6), 35, reliability=reliability))
    unbroken = section.run(table, Context()).summary["limit_states"]["collapse"]
    batches, sample = [], sampling.Sampler.__call__

    def interrupted_once(sampler, batch):
        batches.append(batch)
        if batches == [0, 1, 2]:
            raise KeyboardInterrupt
        return sample(sampler, batch)

    monkeypatch.setattr(sampling.Sampler, "__call__", interrupted_once)
    monkeypatch.setattr("sfem.parallel.checkpoint.SECONDS_BETWEEN_SAVES", 0)
    with pytest.raises(KeyboardInterrupt):
        section.run(table, Context(checkpoints=tmp_path))
    resumed = section.run(table, Context(checkpoints=tmp_path)).summary["limit_states"]["collapse"]
    assert batches == [0, 1, 2, 2, 3]
    assert resumed["pf"] == unbroken["pf"]


def failing_where(monkeypatch, condition):
    solve = solution.safety_factor

    def fickle(body, strength, *rest):
        if condition(strength.cohesion[0]):
            raise ConvergenceError("No luck.")
        return solve(body, strength, *rest)

    monkeypatch.setattr(solution, "safety_factor", fickle)


def test_collapse_at_the_means_is_not_taken_for_certain_when_the_search_stalls(few_triangles, monkeypatch):
    failing_where(monkeypatch, lambda cohesion: cohesion > 31)
    result = run(specimen(lognormal(30, 6), 66))
    assert not result.converged
    assert result.verdicts["collapse"].pf is None


def test_samples_that_cannot_be_solved_count_as_neither(few_triangles, monkeypatch):
    failing_where(monkeypatch, lambda cohesion: 34 < cohesion < 40)
    result = run(specimen(lognormal(30, 6), 55, reliability={"method": "monte_carlo", "max_calls": 60}))
    counts, state = result.summary["collapse"]["sampling"], limit_state(result)
    assert counts["unsolved"] > 0
    assert state["pf"] == counts["failures"] / (60 - counts["unsolved"])
    assert state["interval"][1] > (counts["failures"] + counts["unsolved"]) / 60
    assert not result.converged
    assert result.verdicts["collapse"].met is None


@pytest.mark.parametrize("below", [25, math.inf], ids=["near the design point", "everywhere"])
def test_solves_that_fail_leave_no_verdict(few_triangles, monkeypatch, below):
    failing_where(monkeypatch, lambda cohesion: cohesion < below)
    result = run(specimen(lognormal(30, 3), 30))
    assert not result.converged
    assert result.verdicts["collapse"].met is None
    assert any("No luck." in warning for warning in result.warnings)


@pytest.mark.parametrize("rho", [0, 0.5])
def test_the_fragility_curve_is_conditional_and_sums_to_pf(few_triangles, rho):
    levels = [20, 30, 40, 50, 60, 75]
    document = specimen(
        lognormal(30, 6),
        "load",
        {"fragility": {"variable": "load", "levels": levels}},
        variables={"load": lognormal(30, 6)},
        correlations=[{"between": ["load", "soil.cohesion"], "rho": rho}],
    )
    curve = run(document).summary["collapse"]["fragility"]
    mean, std = logarithm(30, 6)
    linked = math.log(1 + rho * 0.04) / std**2
    given = (math.log(2) + (linked - 1) * (np.log(levels) - mean)) / (std * math.sqrt(1 - linked**2))
    assert curve["beta"] == pytest.approx(given, abs=0.01)
    assert curve["annual_beta"] == pytest.approx(exact_beta((30, 6), (30, 6), rho), abs=0.01)


def test_with_nothing_else_random_the_curve_is_a_step(few_triangles):
    document = specimen(30, "load", {"fragility": {"variable": "load"}}, variables={"load": normal(45, 5)})
    curve = run(document).summary["collapse"]["fragility"]
    assert set(curve["pf"]) == {0, 1}
    assert curve["annual_beta"] == pytest.approx(3, abs=0.01)


@pytest.mark.parametrize(("levels", "is_covered"), [([55, 59], False), ([55, 61], True), ([61, 65], False)])
def test_levels_need_not_go_on_past_one_at_which_it_certainly_collapses(few_triangles, levels, is_covered):
    fragility = {"fragility": {"variable": "load", "levels": levels}}
    result = run(specimen(30, "load", fragility, variables={"load": normal(45, 5)}))
    assert result.summary["collapse"]["fragility"]["extrapolated_share"] > 0.4
    assert says(result, "Widen collapse.fragility.levels") != is_covered


@pytest.mark.parametrize(
    ("fragility", "message"),
    [({"variable": "laod"}, "did you mean .?load"), ({"variable": "load", "levels": [-1, 30]}, "that load can take")],
)
def test_a_bad_fragility_request_is_named(fragility, message):
    with pytest.raises(InputError, match=f"collapse.fragility.*{message}"):
        run(specimen(30, "load", {"fragility": fragility}, variables={"load": lognormal(30, 6)}))


def test_an_inner_level_keeps_the_mode_that_only_the_outer_one_had_to_look_for(few_triangles):
    """Under a high load the second block governs β. It is idle at the medians, and no mode of the direct search."""
    collapse = {"tolerance": 0.05, "fragility": {"variable": "load", "levels": [8, 35, 41]}}
    cohesions = lognormal(10, 0.5), lognormal(30, 9)
    result = run(two_specimens(cohesions, (17, "load"), collapse, variables={"load": lognormal(8, 1.6)}))
    mean, std = logarithm(30, 9)
    far = special.ndtr((np.log(np.array([8, 35, 41]) / 2) - mean) / std)
    exact = -special.ndtri(1 - (1 - far) * special.ndtr(exact_beta((10, 0.5), (17, 0.0))))
    assert result.summary["collapse"]["fragility"]["beta"][1:] == pytest.approx(exact[1:], abs=0.1)

"""The search on made-up planes: a known deep slide, which hides a shallow one from every step towards it."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from sfem.analyses.collapse import mode_queue
from sfem.analyses.collapse.descent import descend
from sfem.analyses.collapse.failure_modes import ModeSearch
from sfem.analyses.collapse.form_search import FormSearch, Plane
from sfem.analyses.collapse.mode_refinement import _is_closed, may_stay_coarse
from sfem.analyses.collapse.modes import Mode, Modes
from sfem.analyses.collapse.probing import Probe


def plane(slide, normal, beta, point, model="coarse"):
    solution = SimpleNamespace(slide=slide, model=model, factor=1.0, is_finite=True)
    solution.has_slide_of = lambda other: slide in other.slide or other.slide in slide
    normal, point = np.array(normal, dtype=float), np.array(point, dtype=float)
    return Plane(solution, point, 0.1 * (beta + normal @ point), 0.1 * normal)


def searching(solve):
    form_search = FormSearch(SimpleNamespace(random_vector=SimpleNamespace(joint=None)))
    form_search.visit = lambda _, point, *__: solve(point)
    return ModeSearch(None, form_search)


@pytest.fixture
def search():
    made = searching(lambda point: plane("deep", [1, 0], 3, point))
    made._follow(plane("deep", [1, 0], 3, [-3, 0]))
    made._follow(plane("shallow", [0, 1], 3.5, [0, 0]))
    assert (made.searches, len(made.modes)) == (2, 1)
    return made


@pytest.mark.parametrize(
    ("probe", "is_followed"),
    [
        (plane("shallow", [0, 1], 3.4, [1, 0]), False),
        (plane("shallow", [0, 1], 2.5, [1, 0]), True),
        (plane("shallow", [0.6, 0.8], 3.4, [1, 0]), True),
        (plane("shallow", [0, 1], 3.4, [1, 0], model="finer"), True),
        (plane("other", [0, 1], 3.4, [1, 0]), True),
    ],
)
def test_only_a_probe_that_repeats_a_search_in_vain_is_skipped(search, probe, is_followed):
    search._follow(probe)
    assert search.searches == 2 + is_followed


@pytest.mark.parametrize("distance", [2.6, 3.2])
def test_a_slide_that_was_hidden_from_afar_is_a_mode_once_it_is_seen_close_to_collapse(search, distance):
    search._follow(plane("shallow", [0, 1], 3.2, [0, -distance]))
    assert [mode.point.beta for mode in search.modes] == pytest.approx([3, 3.2])


@pytest.mark.parametrize(("beta", "betas"), [(2.5, [2.5, 3]), (-0.05, [3])], ids=["kept", "the origin stands"])
def test_a_slide_that_was_seen_to_fail_is_kept_if_a_blend_leads_on_to_a_known_one(search, beta, betas):
    search.form_search.visit = lambda _, point, *__: plane("deep and shallow", [0.96, 0.28], 3, point)
    search._follow(plane("shallow", [0, 1], beta, [0, -4]))
    assert [mode.point.beta for mode in search.modes] == pytest.approx(betas)


def test_a_known_mode_that_is_seen_from_deep_in_collapse_does_not_return_with_that_tangent():
    def weakest(point):
        return plane("shallow", [0, 1], 3.2, point) if point[0] > -2 else plane("deep", [1, 0], 3, point)

    search = searching(weakest)
    for seed in plane("deep", [1, 0], 3, [-3, 0]), plane("shallow", [0, 1], 3.2, [0, -3.2]):
        search.known.note(Mode(seed.design_point(None), seed))
    search._follow(plane("deep", [1, 0], 1.5, [-7, 0]))
    assert [mode.point.beta for mode in search.modes] == pytest.approx([3, 3.2])


def test_a_failure_that_only_a_finer_mesh_shows_becomes_a_mode(monkeypatch):
    def weakest(point):
        return min(plane("deep", [1, 0], 3, point), plane("shallow", [0.6, 0.8], 1.6, point), key=lambda p: p.value)

    search = searching(weakest)
    monkeypatch.setattr(mode_queue, "refined", lambda first, *given: Mode(*descend(given[0], first, given[1], True)))
    seen = weakest(np.array([-2.5, 1.0]))
    search.known.note(Mode(seen.design_point(None), seen))
    mode_queue.ModeQueue(search.form_search, search.known, None).refine(lambda _: None)
    assert [mode.point.beta for mode in search.modes] == pytest.approx([1.6, 3])


def test_a_mode_that_turns_into_another_on_a_finer_mesh_is_followed_again(monkeypatch):
    planes = plane("deep", [1, 0], 3, [-3, 0]), plane("shallow", [0, 1], 2.9, [0, -2.9])
    deep, shallow = (Mode(each.design_point(None), each) for each in planes)
    monkeypatch.setattr(mode_queue, "refined", lambda _, __, known, rough: rough if known.found else shallow)
    search = searching(lambda _: None)
    search.known.note(deep)
    mode_queue.ModeQueue(search.form_search, search.known, None).refine(lambda _: None)
    assert [mode.point.beta for mode in search.modes] == pytest.approx([2.9, 3])


@pytest.mark.parametrize(
    ("beta", "bias", "overrated", "may_stay"),
    [(4, 1.07, 1.03, True), (3.2, 1.07, 1.03, False), (4, 1.07, 1.11, False), (4, 1.2, 1.03, False)],
)
def test_a_slight_mode_stays_coarse_if_its_bias_covers_what_refining_another_showed(beta, bias, overrated, may_stay):
    deep, shallow = plane("deep", [1, 0], 3, [0, 0]), replace(plane("shallow", [0, 1], beta, [0, 0]), bias=bias)
    bracket = SimpleNamespace(uppers=[SimpleNamespace(factor=overrated)], estimate=1.0)
    known = Modes([Mode(deep.design_point(None), deep, bracket)])
    assert may_stay_coarse(Mode(shallow.design_point(None), shallow), known) == may_stay


@pytest.mark.parametrize(("slide", "bias", "is_own"), [("deep", 1.03, True), ("deep", 1, False), ("toe", 1.03, False)])
def test_a_bias_counts_as_measured_only_on_the_slide_that_both_bounds_saw(slide, bias, is_own):
    probe = Probe(None, None, None, [replace(plane("deep", [1, 0], 3, [0, 0]), bias=1.03)])
    assert probe.has_measured(replace(plane(slide, [1, 0], 3, [-3, 0]), bias=bias)) == is_own


@pytest.mark.parametrize(
    ("above", "below", "is_closed"),
    [
        (-0.5, [-0.05], True),
        (0.02, [-0.05], True),
        (0.5, [-0.05], False),
        (-0.5, [-0.14], False),
        (-0.5, [-0.15, -0.14], True),
        (-0.5, [-0.3, -0.14], False),
        (-0.5, [-0.5, -0.5], False),
    ],
)
def test_a_jump_is_closed_in_once_both_bounds_are_near_it_or_the_lower_gets_no_nearer(above, below, is_closed):
    """Each solution is just its distance on the safe side of the jump."""
    upper, *lowers = (SimpleNamespace(offset=each, fails=each < 0) for each in (above, *below))
    bracket, search = SimpleNamespace(upper=upper, lowers=lowers, lower=0), SimpleNamespace(plane=lambda each, _: each)
    assert _is_closed(bracket, None, search) == is_closed

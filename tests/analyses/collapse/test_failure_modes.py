"""The search on made-up planes: a known deep slide, which hides a shallow one from every step towards it."""

from types import SimpleNamespace

import numpy as np
import pytest

from sfem.analyses.collapse.failure_modes import ModeSearch
from sfem.analyses.collapse.form_search import Plane
from sfem.analyses.collapse.mode_refinement import _is_closed


def plane(slide, normal, beta, point, model="coarse"):
    solution = SimpleNamespace(slide=slide, model=model, factor=1.0, has_slide_of=lambda other: other.slide == slide)
    normal, point = np.array(normal, dtype=float), np.array(point, dtype=float)
    return Plane(solution, point, 0.1 * (beta + normal @ point), 0.1 * normal)


@pytest.fixture
def search():
    made = ModeSearch(None, SimpleNamespace(joint=None, visit=lambda _, point, *__: plane("deep", [1, 0], 3, point)))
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

"""The figures of collapse, from made-up results."""

import math

import numpy as np

from sfem.report.collapse_figures import fragility_figure
from sfem.results.collapse import FragilityDrawing


def test_a_level_at_which_no_collapse_was_found_is_not_drawn_as_a_solved_beta():
    levels = np.array([1.0, 2.0, 3.0])
    summary = {"variable": "flood", "levels": levels, "beta": [math.inf, 4, 2], "annual_pf": 1e-3}
    figure = fragility_figure(FragilityDrawing(levels, np.array([10.0, 4, 2]), np.ones(3)), summary, "m", 3)
    marked = {line.get_label(): list(line.get_xdata()) for line in figure.axes[0].lines}
    assert (marked["solved"], marked["beyond ±10"]) == ([2, 3], [1])

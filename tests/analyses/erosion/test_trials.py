import numpy as np
import pytest

from sfem.analyses.erosion.limit_states import Trials
from tests.section.sections import normal
from tests.section.water import dams


def test_a_search_has_exact_margins_in_dry_soil_too_and_a_sample_where_water_rises():
    section, toe = dams.prepared(dams.earth_dam([dams.lognormal(dams.K, 1), dams.lognormal(dams.K, 1)], normal(9, 0.8)))
    trials, joint = Trials(toe.checked), section.random_vector.joint
    for point in joint.from_standard(1.5 * np.random.default_rng(1).standard_normal((5, joint.size))):
        exact = toe.checked.in_state(section.water.solve(section.random_vector.at(point)))["heave"]
        sampled, rises = trials.values("heave", point), exact.load.value > 0
        assert trials.margins("heave", point).value == pytest.approx(exact.margin.value, abs=1e-6)
        assert sampled[rises] == pytest.approx(exact.margin.value[rises], abs=0.01)
        assert rises.any()
        assert (sampled[~rises] > 0).all()

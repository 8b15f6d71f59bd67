import numpy as np
import pytest
from scipy.interpolate import CubicHermiteSpline

from sfem.analyses.maps.sampled.spline import Spline


def test_along_one_axis_it_is_hermites_cubic():
    knots, points = np.array([-2, -1.5, 0, 0.1, 3]), np.linspace(-2, 3, 41)
    found = Spline(knots[:, None], with_slopes=True).shares(points[:, None]) @ np.r_[np.sin(knots), np.cos(knots)]
    assert found == pytest.approx(CubicHermiteSpline(knots, np.sin(knots), np.cos(knots))(points), abs=1e-6)


def test_it_takes_the_values_and_slopes_at_scattered_knots():
    generator = np.random.default_rng(0)
    knots, data = generator.standard_normal((20, 3)), generator.standard_normal((4, 20))
    spline = Spline(knots, with_slopes=True)
    coefficients = spline.coefficients(data.reshape(-1, 1))
    assert (spline.basis(knots) @ coefficients)[:, 0] == pytest.approx(data[0], abs=1e-5)
    assert spline.gradient(knots, np.tile(coefficients.T, (20, 1))) == pytest.approx(data[1:].T, abs=1e-5)

import numpy as np
import pytest
from scipy.stats import qmc

from sfem.probability import sobol


def test_the_points_are_scipys():
    expected = qmc.Sobol(256, rng=np.random.default_rng(3)).random_base2(13)
    np.testing.assert_array_equal(sobol.sobol_points(2**13, 256, np.random.default_rng(3)) - 2.0**-31, expected)


@pytest.mark.parametrize("has_table", [True, False])
def test_scrambled_points_stay_one_to_a_box(has_table, monkeypatch, tmp_path):
    if not has_table:
        monkeypatch.setattr(sobol, "_TABLE", tmp_path / "none.npz")
    points = sobol.sobol_points(256, 9, np.random.default_rng(1))
    assert (np.sort((256 * points).astype(int), axis=0) == np.arange(256)[:, None]).all()
    assert len(np.unique((16 * points[:, :2]).astype(int), axis=0)) == 256


def test_each_scrambled_point_is_uniform():
    third = np.array([sobol.sobol_points(3, 4, np.random.default_rng(seed))[2] for seed in range(500)])
    assert third.mean(axis=0) == pytest.approx(0.5, abs=0.04)
    assert np.cov(third.T) == pytest.approx(np.eye(4) / 12, abs=0.012)

import pickle

import numpy as np
import pytest

import sfem
from tests.section.sections import SOIL, column, differences, model, rectangle, section

POINTS = np.array([[0.5, 2.0], [1.0, 5.0], [1.5, 9.0]])


def field(mean, cov, scale=(8, 2), distribution="lognormal", **more):
    return {"distribution": distribution, "mean": mean, "cov": cov, "fluctuation_scale": list(scale), **more}


def measured(tmp_path, text, **more):
    (tmp_path / "vane.csv").write_text(text)
    return column({"cohesion": field(20, 0.3, measurements=str(tmp_path / "vane.csv"), **more)})


def test_the_settlement_of_a_layered_column_converges_on_vanmarckes_variance_function():
    ratio = 2 * 10 / 2
    exact = 0.037143 * 0.1 * np.sqrt(2 * (ratio - 1 + np.exp(-ratio))) / ratio
    assert exact == pytest.approx(0.00157584, rel=1e-5)
    soil = {"young_modulus": field(1e4, 0.1, (1e6, 2)), "unit_weight": 0}
    loads = [{"line": [[0, 10], [2, 10]], "pressure": 50}]
    coarse, fine = (sfem.run(column(soil, size=size, loads=loads)).summary for size in (2.0, 0.3))
    assert fine["probes"]["top"]["uy_mean"] == pytest.approx(-0.037143, rel=1e-4)
    assert fine["probes"]["top"]["uy_std"] == pytest.approx(exact, rel=0.005)
    assert abs(fine["probes"]["top"]["uy_std"] - exact) < abs(coarse["probes"]["top"]["uy_std"] - exact)
    assert 0 < fine["random_fields"]["soil.young_modulus"]["variance_dropped"] < 0.05


def test_an_elements_beta_does_not_depend_on_the_truncation():
    scalar = sfem.run(column({"cohesion": {"distribution": "lognormal", "mean": 10, "cov": 0.3}}))
    truncated = sfem.run(column({"cohesion": field(10, 0.3, (1, 0.2), modes=5)}))
    assert truncated.elements["beta_shear"] == pytest.approx(scalar.elements["beta_shear"], rel=1e-5)
    assert any("5 modes of the random field soil.cohesion drop" in warning for warning in truncated.warnings)
    assert any("too coarse for the random field" in warning for warning in truncated.warnings)


def test_a_field_in_a_formula_has_the_derivatives_of_differences():
    variables = {"su": field(20, 0.3, modes=6), "gain": {"distribution": "normal", "mean": 1, "std": 0.2}}
    built = model(column({"cohesion": "su * (1 + gain * y / 10)"}, variables=variables)).section
    random_vector, formula = pickle.loads(pickle.dumps(built.random_vector)), built.materials[0].formulas["cohesion"]
    x = np.random.default_rng(0).standard_normal(random_vector.joint.size)
    found = random_vector.at(x).evaluate(formula, POINTS)
    expected = differences(lambda x: built.random_vector.values(formula, x[None], POINTS)[0], x, np.full(len(x), 1e-5))
    np.testing.assert_allclose(found.push(np.eye(len(x))), expected, atol=1e-6)
    np.testing.assert_allclose(found.pull(np.eye(3)).T, expected, atol=1e-6)


def test_correlated_fields_have_the_stated_distributions_and_pearson_correlation():
    soil = {"cohesion": field(10, 0.6, modes=4), "friction_angle": field(25, 0.2)}
    built = model(column(soil, correlations=[{"between": ["soil.cohesion", "soil.friction_angle"], "rho": -0.7}]))
    random_vector, formulas = built.section.random_vector, built.section.materials[0].formulas
    samples = np.random.default_rng(0).standard_normal((40_000, random_vector.joint.size))
    cohesion, angle = (random_vector.values(formulas[key], samples, POINTS)[:, 1] for key in soil)
    assert (cohesion.mean(), cohesion.std(), angle.mean(), angle.std()) == pytest.approx((10, 6, 25, 5), rel=0.02)
    assert np.corrcoef(cohesion, angle)[0, 1] == pytest.approx(-0.7, abs=0.008)


def test_correlated_fields_need_one_scale():
    soil = {"cohesion": field(10, 0.3), "friction_angle": field(25, 0.2, (8, 1))}
    with pytest.raises(sfem.InputError, match="same fluctuation_scale"):
        sfem.check(column(soil, correlations=[{"between": ["soil.cohesion", "soil.friction_angle"], "rho": -0.5}]))


def test_a_permeability_field_with_a_huge_scale_is_a_single_variable():
    def discharge(permeability):
        boundaries = [{"line": [[0, 0], [0, 2]], "level": 6}, {"line": [[10, 0], [10, 2]], "level": 4}]
        zones = {"sand": (SOIL | {"permeability": permeability}, rectangle(0, 0, 10, 2))}
        return sfem.run(section(zones, water={"boundaries": boundaries})).summary["seepage"]

    uniform, layered = discharge(field(1e-4, 0.3, (1e6, 1e6))), discharge(field(1e-4, 0.3, (1e6, 2)))
    assert uniform["discharge_std"] == pytest.approx(0.3 * 4e-5, rel=1e-3)
    assert layered["discharge_std"] == pytest.approx(0.3 * 4e-5 * np.sqrt((1 + np.exp(-2)) / 2), rel=0.03)


@pytest.mark.parametrize(
    "text",
    ["x,y,cohesion\n1,5,31\n1,2,18\n9,9,20\n", "Vane tests\nX [cm];Y;su [MPa]\n100;5;0,031\n100;2;0,018\n900;9;0,02"],
)
def test_a_measured_point_is_known(tmp_path, text):
    result = sfem.run(measured(tmp_path, text))
    middle, top = result.summary["probes"]["middle"], result.summary["probes"]["top"]
    assert middle["cohesion"] == pytest.approx(31, rel=1e-6)
    assert middle["shear_reserve_std"] < 0.01
    assert top["shear_reserve_std"] == pytest.approx(6 * np.cos(np.radians(25)), rel=0.01)
    assert any("1 of its 3 points lie outside" in warning for warning in result.warnings)


def test_a_noisy_measurement_updates_a_normal_field_as_bayes_does(tmp_path):
    study = measured(tmp_path, "x,y,value\n1,5,30\n", distribution="normal", measurement_std=3)
    middle = sfem.run(study).summary["probes"]["middle"]
    assert middle["cohesion"] == pytest.approx(20 + 10 * 36 / 45)
    assert middle["shear_reserve_std"] == pytest.approx(np.sqrt(36 * 9 / 45) * np.cos(np.radians(25)))


@pytest.mark.parametrize("values", [[8], [9, 30], [11, 25, 14, 29, 8, 19, 22, 12]])
def test_noisy_measurements_update_a_lognormal_field_as_bayes_does(tmp_path, values):
    text = "x,y,value\n" + "".join(f"1,5,{value}\n" for value in values)
    middle = sfem.run(measured(tmp_path, text, measurement_std=6)).summary["probes"]["middle"]
    standard = np.linspace(-8, 8, 2001)
    cohesion = sfem.Lognormal(20, cov=0.3).from_standard(standard)
    posterior = np.exp(-(standard**2 + np.sum((cohesion[:, None] - values) ** 2, axis=1) / 6**2) / 2)
    mean = np.average(cohesion, weights=posterior)
    std = np.sqrt(np.average((cohesion - mean) ** 2, weights=posterior))
    assert middle["cohesion"] == pytest.approx(mean, abs=0.1 * std)
    assert middle["shear_reserve_std"] == pytest.approx(std * np.cos(np.radians(25)), rel=0.1)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x,y,cohesion\n1,5,31000\n", "Check its unit"),
        ("x,y,cohesion\n1,5,-3\n", "cannot come from a lognormal"),
        ("x,depth,cohesion\n1,5,31\n", "needs the columns x, y and cohesion"),
        ("x,y,cohesion\n155000,463000,31\n", "none of its points"),
        ("x,y,cohesion\n1,5,31\n1,5,22\n", r"\(1, 5\) has two values, 31 and 22 kPa.*measurement_std = 6.4"),
        ("x,y,cohesion\n1,2,20\n1,5,31\n1.002,5,12\n", r"most of all at \(1.002, 5\)"),
    ],
)
def test_measurements_that_cannot_be_right_are_refused(tmp_path, text, words):
    with pytest.raises(sfem.InputError, match=words) as caught:
        sfem.check(measured(tmp_path, text))
    assert "materials.soil.cohesion.measurements" in str(caught.value)


def test_samples_are_drawn_with_the_mean_and_deviation_that_measurements_leave(tmp_path):
    figure = sfem.check(measured(tmp_path, "x,y,value\n1,5,30\n")).plot("sample_field_1")
    assert sum(len(axes.images) for axes in figure.axes) == 4


def test_two_noisy_measurements_at_one_point_both_count(tmp_path):
    study = measured(tmp_path, "x,y,value\n1,5,28\n1,5,32\n", distribution="normal", measurement_std=3)
    assert sfem.run(study).summary["probes"]["middle"]["cohesion"] == pytest.approx(20 + 10 * 36 / (36 + 9 / 2))

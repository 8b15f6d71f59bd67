import numpy as np
import pytest
from scipy import integrate, special, stats

import sfem
from sfem.analyses.maps.sampled import full_form, sampled_maps, training
from sfem.analyses.maps.sampled.batch_sums import BatchSums
from sfem.parallel import checkpoint, memory
from sfem.reliability.fuzzy import Memberships
from tests.section.sections import SOIL, column, normal, rectangle, section, wall

SAMPLING = {"method": "sampling"}
SIGMA_E, SIGMA_C, SIGMA_W = np.sqrt(np.log1p(np.square([0.5, 0.4, 0.2])))


def lognormal(mean, cov, **more):
    return {"distribution": "lognormal", "mean": mean, "cov": cov, **more}


def clay_column(cohesion=None, size=1.0, **maps):
    """τ_max = (2/7) γ depth, so ln(c/τ_max) is normal and every element's β is known."""
    soil = {
        "young_modulus": lognormal(1e4, 0.5),
        "unit_weight": lognormal(20, 0.2),
        "cohesion": cohesion or lognormal(30, 0.4),
        "friction_angle": 0,
    }
    return column(soil, size=size, maps=SAMPLING | maps)


def exact_beta(y):
    return (np.log(30 / (2 / 7 * 20 * (10 - y))) - SIGMA_C**2 / 2 + SIGMA_W**2 / 2) / np.hypot(SIGMA_C, SIGMA_W)


@pytest.fixture(scope="module")
def clay():
    return sfem.run(clay_column())


def test_every_element_has_its_exact_beta_out_to_the_target_and_beyond(clay):
    elements, exact = clay.elements, exact_beta(clay.elements["y"])
    assert exact.max() > 5
    assert np.abs(elements["beta_shear"] - exact).max() > 2
    assert elements["beta_shear_form"] == pytest.approx(np.minimum(exact, 8), abs=2e-3)
    assert elements["beta_shear_best"] == pytest.approx(np.minimum(exact, 8), abs=0.03)
    assert set(elements["beta_shear_method"][exact < 4.5]) == {"sampling"}
    assert set(elements["beta_shear_method"][exact > 6.5]) <= {"form"}
    assert elements["beta_shear_shift"] == pytest.approx(np.minimum(exact, 8) - elements["beta_shear"], abs=0.03)
    assert (elements["pf_tension_sampled"] == 0).all()
    assert clay.summary["probes"]["middle"]["beta_shear_sampled"] == pytest.approx(exact_beta(5), abs=0.01)


def test_moments_are_those_of_the_true_distributions(clay):
    top, middle = clay.summary["probes"]["top"], clay.summary["probes"]["middle"]
    assert top["uy_mean_sampled"] == pytest.approx(1.25 * top["uy_mean"], rel=2e-3)
    assert top["uy_std_sampled"] == pytest.approx(-1.25 * top["uy_mean"] * np.sqrt(1.25 * 1.04 - 1), rel=0.01)
    assert (middle["sigma_yy_mean_sampled"], middle["sigma_yy_std_sampled"]) == pytest.approx((100, 20), rel=2e-3)
    assert middle["sigma_2_std_sampled"] == pytest.approx(20 * 3 / 7, rel=2e-3)


def test_stresses_keep_their_scatter_beside_a_strength_that_scatters_far_more():
    soil = SOIL | {"cohesion": lognormal(20, 0.4), "tensile_strength": lognormal(10, 0.4)}
    shapes = [[4, 0], [26, 0], [16, 5], [13, 5]], rectangle(0, -3, 34, 0), rectangle(0, -8, 34, -3)
    zones = {
        name: (soil | {"young_modulus": lognormal(modulus, 0.02)}, shape)
        for name, modulus, shape in zip(("fill", "clay", "sand"), (1e4, 4e3, 3e4), shapes, strict=True)
    }
    elements = sfem.run(section(zones, size=4.0, maps=SAMPLING | {"samples": 1024})).elements
    assert elements["sigma_xx_std_sampled"] == pytest.approx(elements["sigma_xx_std"], rel=0.03)


def test_the_failed_area_is_the_part_below_the_depth_that_yields(clay):
    area, elements = clay.summary["sampling"]["failed_area"]["shear"], clay.elements
    exact = exact_beta(elements["y"])
    assert area["mean"] == pytest.approx(special.ndtr(-exact) @ elements["area"], rel=5e-3)
    assert area["probability_of_any"] == pytest.approx(special.ndtr(-exact.min()), abs=3e-3)
    assert area["quantiles"]["95%"] == pytest.approx(elements["area"][exact < 1.645].sum(), abs=0.6)


def test_fuzzy_probabilities_integrate_the_true_distribution_of_the_reserve():
    soil = {"cohesion": lognormal(40, 0.4), "friction_angle": 0}
    middle = sfem.run(column(soil, maps=SAMPLING | {"samples": 8192})).summary["probes"]["middle"]
    cohesion = stats.lognorm(SIGMA_C, scale=40 * np.exp(-(SIGMA_C**2) / 2))
    grid = np.linspace(1, 200, 20_001)
    for name, degrees in Memberships().degrees(grid / (200 / 7) - 1).items():
        expected = integrate.trapezoid(degrees * cohesion.pdf(grid), grid)
        assert middle[f"pf_fuzzy_{name}_sampled"] == pytest.approx(expected, rel=5e-3)


def test_a_strength_field_keeps_the_reduced_model():
    result = sfem.run(clay_column(lognormal(30, 0.4, fluctuation_scale=[8, 3], modes=10), samples=4096))
    exact = np.minimum(exact_beta(result.elements["y"]), 8)
    assert result.summary["sampling"]["model"] == "reduced"
    assert result.elements["beta_shear_form"] == pytest.approx(exact, abs=2e-3)
    assert result.elements["beta_shear_best"] == pytest.approx(exact, abs=0.15)


def test_a_stiffness_field_is_solved_in_full_and_says_so():
    study = clay_column(samples=128)
    study["materials"]["soil"]["young_modulus"] = lognormal(1e4, 0.02, fluctuation_scale=[1e6, 1], modes=10)
    result = sfem.run(study)
    elements, exact = result.elements, exact_beta(result.elements["y"])
    assert result.summary["sampling"]["model"] == "full"
    assert result.summary["sampling"]["reason"].startswith("the stiffness varies")
    assert elements["pf_shear_sampled"] == pytest.approx(special.ndtr(-exact), abs=0.1)
    searched = ~np.isnan(elements["beta_shear_form"])
    assert 1 <= searched.sum() <= 2
    assert elements["beta_shear_form"][searched] == pytest.approx(exact[searched], abs=0.02)
    assert set(elements["beta_shear_method"][exact > 5.5]) <= {"first_order", "bound"}


def loaded_column(pressure, soil=None, variables=None, tables=None, **maps):
    """Without weight, τ_max is 2/7 of the pressure everywhere, so it yields under 105 kPa."""
    soil = {"cohesion": 30, "unit_weight": 0, "friction_angle": 0, "tensile_strength": 500} | (soil or {})
    loads, maps = [{"line": [[0, 10], [2, 10]], "pressure": pressure}], SAMPLING | {"samples": 2048} | maps
    return sfem.run(column(soil, size=3.0, variables=variables or {}, loads=loads, maps=maps, **tables or {}))


def test_full_solves_find_a_beta_below_the_target_that_first_order_and_plain_samples_miss():
    result = loaded_column(lognormal(22, 0.5), samples=128, tolerance=0)
    assert result.elements["beta_shear"].min() > 7
    assert result.elements["beta_shear_best"] == pytest.approx(np.log(105 / 22) / SIGMA_E + SIGMA_E / 2, abs=0.15)
    assert [each["met"] for each in result.summary["verdicts"] if each["name"] == "elements_shear"] == [False]


@pytest.mark.parametrize("sign", ["+", "-"])
@pytest.mark.parametrize("maps", [{}, {"tolerance": 0, "samples": 128}])
def test_a_load_that_begins_only_far_out_in_a_tail_is_found(sign, maps):
    variables = {"usual": normal(10, 0.01), "surge": normal(0, 1)}
    result = loaded_column(f"usual + 475 * max({sign}surge - 3.2, 0)", variables=variables, **maps)
    assert result.elements["beta_shear_best"].min() == pytest.approx(3.4, abs=0.15)


@pytest.mark.parametrize(("sign", "tables"), [("-", {}), ("+", {"water": {"level": "0.1 * flood - 9"}})])
def test_a_load_that_begins_only_where_two_variables_are_far_out_together_is_found(sign, tables, monkeypatch):
    monkeypatch.setattr(training, "_MOST_SOLVES", 48)
    monkeypatch.setattr(full_form, "_SCOUTS", 2)
    variables = {"flood": normal(0, 1), "wave": normal(0, 1)}
    result = loaded_column(f"45 + 600 * max(flood {sign} wave - 5, 0)", None, variables, tables, samples=100)
    assert result.elements["beta_shear_best"].min() == pytest.approx(5.1 / np.sqrt(2), abs=0.15)


def test_full_solves_find_a_load_that_sets_in_beyond_their_random_scouts():
    variables = {"usual": normal(45, 10), "surge": normal(0, 1)}
    result = loaded_column("usual + 6000 * max(-surge - 4.5, 0)", variables=variables, tolerance=0, samples=128)
    assert result.elements["beta_shear_best"].min() == pytest.approx(4.51, abs=0.15)


@pytest.mark.parametrize(("pressure", "cohesion"), [(105, "30 * sqrt(a)"), ("105 / sqrt(a)", 30)])
def test_samples_with_an_undefined_strength_or_load_do_not_count_as_safe(pressure, cohesion):
    result = loaded_column(pressure, {"cohesion": cohesion}, {"a": normal(1.2, 1)})
    undefined = special.ndtr(-1.2)
    exact = (special.ndtr(-0.2) - undefined) / (1 - undefined)
    assert result.summary["sampling"]["impossible_share"] == pytest.approx(undefined, rel=0.03)
    assert result.elements["pf_shear_sampled"] == pytest.approx(exact, abs=0.01)
    assert any("is undefined or impossible" in warning for warning in result.warnings)


def test_a_reduced_model_that_could_not_be_checked_everywhere_says_so():
    result = loaded_column("10 * sqrt(a + x / 100)", variables={"a": normal(1, 1)})
    assert any("that check the reduced model have no solution" in warning for warning in result.warnings)


def test_a_water_level_within_ground_at_rest_keeps_the_reduced_model():
    """At 5 m depth σ'v = 100 − 9.81 max(level − 5, 0), and the clay yields where (1 − k0) σ'v / 2 > 25."""
    soil = {"cohesion": 25, "friction_angle": 0, "k0": normal(0.65, 0.05)}
    result = sfem.run(column(soil, water={"level": normal(6, 1)}, maps=SAMPLING | {"samples": 4096}))
    levels = np.linspace(0, 10, 2001)
    needed = 1 - 50 / (100 - 9.81 * np.maximum(levels - 5, 0))
    exact = integrate.trapezoid(stats.norm(0.65, 0.05).cdf(needed) * stats.norm(6, 1).pdf(levels), levels)
    assert result.summary["sampling"]["model"] == "reduced"
    assert result.summary["probes"]["middle"]["beta_shear_best"] == pytest.approx(-special.ndtri(exact), abs=0.06)


def test_shansep_follows_the_weight_and_the_pop_on_the_reduced_model():
    """At 5 m depth σ'v = (γ − 9.81) · 5 and τ_max is 2/7 of that, so it yields where S (1 + POP/σ'v)^m < 2/7."""
    soil = {"strength_ratio": lognormal(0.3, 0.1), "strength_exponent": 0.8, "pop": lognormal(20, 0.3)}
    study = column(soil | {"unit_weight": normal(18, 1)}, water={"level": 10}, maps=SAMPLING | {"samples": 8192})
    result, (nodes, weights) = sfem.run(study), np.polynomial.hermite_e.hermegauss(30)
    of_ratio, of_pop = np.sqrt(np.log1p(np.square([0.1, 0.3])))
    ocr = 1 + 20 * np.exp(of_pop * nodes - of_pop**2 / 2) / (5 * np.maximum(8.19 + nodes[:, None], 1e-3))
    exact = weights @ special.ndtr(np.log(2 / 7 / 0.3 / ocr**0.8) / of_ratio + of_ratio / 2) @ weights / (2 * np.pi)
    assert result.summary["sampling"]["model"] == "reduced"
    middle = result.summary["probes"]["middle"]
    assert middle["beta_shear_best"] == pytest.approx(-special.ndtri(exact), abs=0.04)
    assert middle["beta_shear_form"] == pytest.approx(-special.ndtri(exact), abs=0.08)


def test_a_reduced_model_that_stays_poor_gives_way_to_full_solves(monkeypatch, tmp_path):
    monkeypatch.setattr(training, "_MOST_SOLVES", 48)
    result = loaded_column("60 + 30 * sin(40 * a)", variables={"a": normal(0, 1)}, samples=100)
    assert result.summary["sampling"]["model"] == "full"
    report = (result.save(tmp_path / "results", figures=False) / "report.html").read_text(encoding="utf-8")
    assert "solved in full, because the best reduced model was off by" in report
    assert not any("reduced model" in warning for warning in result.warnings)


def test_form_is_redone_on_a_model_that_had_to_learn_more(monkeypatch):
    searched, find_design, errors = [], sampled_maps.find_design, training.Yardstick.errors

    def missing_in_one_element(self, model, *samples):
        by_point, by_sample = errors(self, model, *samples)
        by_point[0] += 0.025 * (model in searched)
        return by_point, by_sample

    monkeypatch.setattr(sampled_maps, "find_design", lambda *given: searched.append(given[0]) or find_design(*given))
    monkeypatch.setattr(training.Yardstick, "errors", missing_in_one_element)
    assert sfem.run(clay_column(samples=256)).summary["sampling"]["error"] < 0.02
    assert len(set(searched)) == 2


def test_compression_is_sampled_where_a_strength_is_given():
    concrete = {"poisson_ratio": 0, "unit_weight": 0, "compressive_strength": normal(2000, 300)}
    loads = [{"line": [[0, 8], [3, 8]], "pressure": normal(500, 400)}]
    elements = sfem.run(wall(concrete, size=2.0, loads=loads, maps=SAMPLING | {"samples": 8192})).elements
    assert elements["beta_compression_best"] == pytest.approx(3.0, abs=0.03)
    assert (elements["pf_tension_best"] > 0.999).all()  # σ2 is zero or less, and a reserve of zero has failed


def test_impossible_samples_are_left_out_and_counted():
    result = sfem.run(column({"poisson_ratio": normal(0.4, 0.05)}, size=2.0, maps=SAMPLING | {"samples": 8192}))
    assert result.summary["sampling"]["impossible_share"] == pytest.approx(special.ndtr(-2), rel=0.05)
    assert any("soil.poisson_ratio is undefined or impossible" in warning for warning in result.warnings)
    ratio = stats.truncnorm(-28, 2, 0.4, 0.05).expect(lambda nu: nu / (1 - nu))
    assert result.summary["probes"]["middle"]["sigma_xx_mean_sampled"] == pytest.approx(100 * ratio, rel=2e-3)


def test_mostly_impossible_samples_are_refused():
    with pytest.raises(sfem.InputError, match=r"soil\.young_modulus: \d+% of the samples"):
        sfem.run(column({"young_modulus": normal(1e4, 3e4)}, maps=SAMPLING))


def test_nothing_random_needs_no_samples():
    assert any("is not needed" in warning for warning in sfem.run(column(maps=SAMPLING)).warnings)


def test_what_cannot_fit_in_memory_is_refused_before_anything_is_solved(monkeypatch):
    monkeypatch.setattr(memory, "installed_bytes", lambda: 8e9)
    with pytest.raises(sfem.InputError, match=r"needs about \d+\.\d GB .* has 8.0 GB.* fewer jobs"):
        sfem.run(clay_column(), jobs=500)


def assert_identical(first, second):
    for name, values in first.elements.items():
        np.testing.assert_array_equal(values, second.elements[name], name)
    assert first.summary["sampling"] == second.summary["sampling"]


def test_two_jobs_give_the_same_digits(clay):
    assert_identical(clay, sfem.run(clay_column(), jobs=2))


def test_an_interrupted_run_resumes_with_the_same_digits(clay, tmp_path, monkeypatch):
    batches, batch_sums = [], BatchSums.__call__

    def interrupted_once(self, batch):
        batches.append(batch)
        if batches == [0, 1, 2, 3, 4, 5]:
            raise KeyboardInterrupt
        return batch_sums(self, batch)

    monkeypatch.setattr(BatchSums, "__call__", interrupted_once)
    monkeypatch.setattr(checkpoint, "SECONDS_BETWEEN_SAVES", 0)
    with pytest.raises(KeyboardInterrupt):
        sfem.run(clay_column(), out=tmp_path / "out", figures=False)
    assert_identical(clay, sfem.run(clay_column(), out=tmp_path / "out", figures=False))
    assert batches == [0, 1, 2, 3, 4, 5, 5, 6, 7]
    assert [path.name for path in tmp_path.iterdir()] == ["out"]


def test_the_report_draws_the_shift_and_the_failed_area(clay):
    assert any("change from first order" in axes.get_title() for axes in clay.plot("beta_shear_shift").axes)
    assert clay.plot("failed_area").axes[0].lines[0].get_ydata()[0] == clay.tables["failed_area"]["exceeded_shear"][0]

import math

import numpy as np
import pytest
from scipy import integrate, special, stats

import sfem
from sfem.errors import InputError
from sfem.probability.families import by_name

FAR = np.array([-12, -8, -3, -0.3, 0, 1e-3, 1, 4, 8, 12])
AS_IN_SCIPY = [
    *((sfem.GEV(3, 0.3, shape), stats.genextreme(-shape, 3, 0.3)) for shape in (-0.1, 0, 0.01, 0.3)),
    (sfem.Gumbel(location=3, scale=0.3), stats.gumbel_r(3, 0.3)),
    (sfem.Normal(location=3, scale=0.3), stats.norm(3, 0.3)),
    (sfem.Weibull(location=2, scale=3, shape=7), stats.weibull_min(7, 2, 3)),
    (sfem.Gamma(location=-1, scale=3, shape=9), stats.gamma(9, -1, 3)),
    (sfem.Exponential(5, shift=2), stats.expon(2, 3)),
    (sfem.Exponential(location=2, scale=3), stats.expon(2, 3)),
    (sfem.Lognormal(14, 2, shift=10), stats.lognorm(math.sqrt(math.log(1.25)), 10, 4 / math.sqrt(1.25))),
    *((sfem.Triangular(0, mode, 4), stats.triang(mode / 4, 0, 4)) for mode in (0, 1, 4)),
]


@pytest.mark.parametrize(("ours", "exact"), AS_IN_SCIPY, ids=lambda each: getattr(each, "family", ""))
def test_each_law_is_scipys(ours, exact):
    quantiles = np.where(FAR < 0, exact.ppf(special.ndtr(FAR)), exact.isf(special.ndtr(-FAR)))
    assert ours.from_standard(FAR) == pytest.approx(quantiles, rel=1e-9, abs=1e-7)
    with np.errstate(invalid="ignore"):  # scipy 1.15 divides by a shape of zero, and then discards that
        moments = exact.mean(), exact.std()
    assert (ours.mean, ours.std) == pytest.approx(moments, rel=1e-9)
    near = FAR[2:-2]
    values = ours.from_standard(near)
    assert ours.to_standard(values) == pytest.approx(near, abs=1e-9)
    assert ours.pdf(values) == pytest.approx(exact.pdf(values), rel=1e-8)
    assert ours.slope(near) == pytest.approx(stats.norm.pdf(near) / exact.pdf(values), rel=1e-8)
    assert ours.support == pytest.approx(exact.support())
    assert by_name(ours.family, **{k: v for k, v in ours.as_table().items() if k != "distribution"}).mean == ours.mean


@pytest.mark.parametrize("shape", [-0.1, 1e-12, 0.3])
def test_far_tails_come_back_and_the_ends_are_clean(shape):
    flood = sfem.GEV(3, 0.3, shape)
    assert flood.to_standard(flood.from_standard(FAR)) == pytest.approx(FAR, abs=1e-9)
    assert flood.cdf([-1e9, 1e90]).tolist() == [0, 1]
    assert flood.pdf(flood.support).tolist() == [0, 0]


@pytest.mark.parametrize("shape", [-9e-5, 9e-5, 2e-4])
def test_the_moments_pass_smoothly_through_gumbels(shape):
    flood, standard = sfem.GEV(0, 1, shape), np.linspace(-12, 12, 2001)
    values, weights = flood.from_standard(standard), stats.norm.pdf(standard)
    mean = np.average(values, weights=weights)
    std = math.sqrt(np.average((values - mean) ** 2, weights=weights))
    assert (flood.mean, flood.std) == pytest.approx((mean, std), rel=2e-7)


def test_a_gev_without_moments_stands_at_its_median_until_it_is_bounded():
    heavy, bounded, exact = sfem.GEV(3, 0.3, 0.6), sfem.GEV(3, 0.3, 0.6, upper=9), stats.genextreme(-0.6, 3, 0.3)
    assert not heavy.has_moments
    assert heavy.mean == pytest.approx(exact.median())
    assert bounded.has_moments
    assert bounded.mean == pytest.approx(exact.expect(ub=9, conditional=True), rel=1e-6)


def test_a_table_meets_its_points_and_is_straight_beyond_them():
    flood = sfem.ReturnPeriods([1000, 10, 100], [4.4, 3.1, 3.9])
    assert flood.sf([3.1, 3.9, 4.4]) == pytest.approx([0.1, 0.01, 0.001], rel=1e-12)
    paper = stats.gumbel_r.isf([0.1, 0.01, 0.001])
    assert flood.sf(4.4 + 20 * 0.5) == pytest.approx(
        stats.gumbel_r.sf(paper[2] + 20 * (paper[2] - paper[1])), rel=1e-9, abs=0
    )
    assert flood.cdf(3.1 - 2 * 0.8) == pytest.approx(stats.gumbel_r.cdf(paper[0] - 2 * (paper[1] - paper[0])), rel=1e-9)
    mean = integrate.quad(lambda level: level * flood.pdf(level), -1, 15, points=[3.9])[0]
    assert flood.mean == pytest.approx(mean, rel=1e-5)
    differences = (flood.from_standard(FAR + 1e-6) - flood.from_standard(FAR - 1e-6)) / 2e-6
    assert flood.slope(FAR) == pytest.approx(differences, rel=1e-6)


@pytest.mark.parametrize(("seed", "shape"), list(enumerate([-0.3, -0.1, 0, 0.25])))
def test_fits_are_the_likeliest(seed, shape):
    maxima = stats.genextreme(-shape, 1200, 80).rvs(60, random_state=seed)
    gumbel, gev = sfem.Gumbel.from_maxima(maxima).fit.law, sfem.GEV.from_maxima(maxima).fit.law
    assert (gumbel.location, gumbel.scale) == pytest.approx(stats.gumbel_r.fit(maxima), rel=1e-8)
    theirs = stats.genextreme.fit(maxima, -shape + 0.01, loc=1200, scale=80)
    assert (-gev.shape, gev.location, gev.scale) == pytest.approx(theirs, abs=1e-3)


def test_the_error_of_a_gumbel_level_meets_its_large_sample_formula():
    fit = sfem.Gumbel.from_maxima(stats.gumbel_r(3, 0.3).ppf((np.arange(4000) + 0.5) / 4000)).fit
    reduced = np.array([0.0, 4.6, 9.2])
    expected = 0.3 * np.sqrt((1 + 6 / math.pi**2 * (reduced + 1 - np.euler_gamma) ** 2) / 4000)
    assert fit.level_error(reduced) == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize(
    ("name", "keys", "told"),
    [
        ("gev", {"location": 3, "scale": 0.3}, "needs location, scale and shape"),
        ("gev", {"mean": 3, "std": 0.3}, "takes no mean or std"),
        ("gumbel", {"location": 3, "scale": 0.3, "mean": 3}, "needs either"),
        ("gumbel", {"location": 3, "scale": 0.3, "shape": 0.1}, "needs either"),
        ("gumbel", {"scale": 0.3}, "needs either"),
        ("gumbel", {"mean": 3, "std": 0.3, "shift": 1}, "has none"),
        ("lognormal", {"location": 3, "scale": 0.3}, "takes no location"),
        ("lognormal", {"mean": 3, "std": 0.3, "shift": 4}, "a mean above 4"),
        ("exponential", {"mean": 2, "shift": 2}, "a mean above 2"),
        ("triangular", {"lower": 0, "upper": 1}, "needs a mode"),
        ("triangular", {"lower": 0, "mode": 2, "upper": 1}, "must lie between"),
        ("table", {"return_periods": [1, 10], "values": [2, 3]}, "above 1 year"),
        ("table", {"return_periods": [10, 100], "values": [3, 2]}, "must rise"),
        ("table", {"return_periods": [10, 10], "values": [2, 3]}, "must rise"),
        ("table", {"return_periods": [10, 100], "values": [3]}, "same count"),
        ("normal", {"annual_maxima": [1, 2, 3, 4, 5]}, "goes with a gumbel or a gev"),
        ("gev", {"annual_maxima": [1, 2, 3, 4, 5]}, "needs 10 or more"),
        ("gumbel", {"annual_maxima": [2] * 9}, "nothing to fit"),
        ("gev", {"annual_maxima": [1, 3, 4, 4.5, 4.8, 4.9, 5, 5, 5, 5]}, "do not settle the shape"),
    ],
)
def test_mistakes_name_their_cause(name, keys, told):
    with pytest.raises(InputError, match=told):
        by_name(name, **keys)

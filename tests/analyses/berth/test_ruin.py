import math

import mpmath
import numpy as np
import pytest
from pytest import approx
from scipy import stats

from sfem.analyses.berth.decisions import insurance, required_removal_rate
from sfem.analyses.berth.discrete_distribution import DiscreteDistribution
from sfem.analyses.berth.horizon import overload_within
from sfem.analyses.berth.ruin import exponential_estimate, overload_probability
from sfem.analyses.berth.simulation import simulate_ever, simulate_within
from sfem.analyses.berth.traffic import Traffic
from sfem.probability.distributions import Exponential, Gamma, Lognormal, Uniform

EQUAL = DiscreteDistribution.equally_likely([5])
STOCK_37 = 100 * math.tan(math.radians(45 - 37 / 2)) ** 2


def exponential(stock, rate=0.6):
    return Traffic(0.06, DiscreteDistribution.of(Exponential(5), [stock]), rate)


@pytest.mark.parametrize(("stock", "rate"), [(1, 0.6), (27.1, 0.6), (27.1, 50), (200, 0.6), (2000, 0.31)])
def test_exponential_cargo_meets_its_closed_form(stock, rate):
    exact = math.exp(-(1 / 5 - 0.06 / rate) * stock)
    assert overload_probability(exponential(stock, rate), stock) == approx(exact, rel=2e-3 if stock > 100 else 1e-4)


@pytest.mark.parametrize("stock", [5, 7.3, 10, STOCK_37, 60])
def test_equal_cargoes_meet_erlangs_waiting_time(stock):
    with mpmath.workdps(50):
        reserve, load = mpmath.mpf(stock) / 5 - 1, mpmath.mpf(1) / 2
        terms = [
            (load * (count - reserve)) ** count / mpmath.factorial(count) * mpmath.exp(load * (reserve - count))
            for count in range(int(reserve) + 1)
        ]
        exact = float(1 - (1 - load) * sum(terms))
    assert overload_probability(Traffic(0.06, EQUAL, 0.6), stock) == approx(exact, rel=1e-3)


def test_the_renewal_equation_converges_at_second_order():
    errors = [overload_probability(exponential(100), 100, coarse) / math.exp(-10) - 1 for coarse in (8, 4)]
    assert errors[0] / errors[1] == approx(4, rel=0.05)


def test_the_published_exponential_is_too_low():
    traffic = Traffic(0.06, EQUAL, 0.6)
    assert exponential_estimate(traffic, STOCK_37) == approx(0.0019371, rel=1e-4)
    assert overload_probability(traffic, STOCK_37) == approx(0.00449971, rel=2e-4)
    assert overload_within(traffic, STOCK_37, 365) == approx(0.03388, rel=0.01)


@pytest.mark.parametrize("cargo", [Lognormal(5, 4), Gamma(5, 2), Uniform(2, 8)])
def test_both_equations_agree_with_simulated_histories(cargo):
    traffic, stock = Traffic(0.06, DiscreteDistribution.of(cargo, [22]), 0.6), DiscreteDistribution.equally_likely([22])
    generator = np.random.default_rng(1)
    assert overload_probability(traffic, 22) == approx(simulate_ever(traffic, stock, generator).pf, rel=0.05)
    assert overload_within(traffic, 22, 200) == approx(simulate_within(traffic, stock, 200, generator).pf, rel=0.04)


def test_without_removal_the_horizon_is_a_poisson_count():
    assert overload_within(Traffic(0.06, EQUAL, 0.0), 27, 10) == approx(stats.poisson(0.6).sf(4), rel=1e-6)


def test_with_instant_removal_only_single_cargoes_overload():
    single = math.exp(-40 / 5)
    exact = 1 - (1 - single) * math.exp(-0.06 * 365 * single)
    assert overload_within(exponential(40, 1e7), 40, 365) == approx(exact, rel=1e-4)


def test_a_saturated_warehouse_overloads_for_certain():
    assert overload_probability(exponential(500, 0.3), 500) == 1
    assert exponential_estimate(Traffic(0.06, EQUAL, 0.3), 500) == 1
    assert overload_probability(Traffic(0.06, EQUAL, 0.6), 4.9) == 1


@pytest.mark.parametrize(
    ("stock", "published"), [(24.9, 3.984), (27.1, 1.995), (29.5, 1.367), (32.0, 1.070), (34.7, 0.892)]
)
def test_the_removal_rates_of_the_papers_table(stock, published):
    rate = required_removal_rate(exponential(stock), lambda traffic: overload_probability(traffic, stock), 0.01)
    assert rate == approx(0.3 / (1 + 5 / stock * math.log(0.01)), rel=1e-4)
    assert rate == approx(published, rel=2e-3)


def test_no_rate_helps_where_one_cargo_is_too_likely_to_overload():
    assert required_removal_rate(exponential(20), lambda traffic: overload_probability(traffic, 20), 0.01) is None


def test_the_papers_two_insurance_examples():
    rare, likely = insurance(math.exp(-2.5), 0.5, 1), insurance(math.exp(-0.4), 0.5, 1)
    assert (rare["insure_by_paper"], likely["insure_by_paper"]) == (False, True)
    between = insurance(0.1, 1, 50)
    assert (between["insure_by_paper"], between["insure_by_expected_cost"]) == (False, True)


def test_the_average_over_an_uncertain_stock():
    stock = DiscreteDistribution.of(Gamma(27, 3))
    assert stock.average(lambda value: math.exp(-0.3 * value)) == approx((1 + 0.3 / 3) ** -81, rel=1e-5)

import numpy as np
import pytest

from sfem.perturbation.linearised import (
    Linearised,
    chain,
    mapped,
    product,
    remembered,
    scattered,
    stacked,
    summed,
    taken,
)


def composed(x):
    whole = Linearised.of(x, np.eye(3))
    spread = product(mapped(np.arange(12.0).reshape(4, 3), whole), taken(whole, [1]))
    sine = chain(np.sin(spread.value), (lambda: np.cos(spread.value), spread))
    placed = scattered(4, [(np.array([3, 0]), taken(whole, [2, 2])), (slice(1, 2), Linearised(np.ones(1)))])
    return stacked([summed([remembered(sine), placed]), whole])


def test_push_and_pull_both_give_the_jacobian():
    x = np.array([0.3, -0.2, 0.5])
    jacobian = (
        np.column_stack([composed(x + step).value - composed(x - step).value for step in 1e-6 * np.eye(3)]) / 2e-6
    )
    assert composed(x).push(np.eye(3)) == pytest.approx(jacobian, abs=1e-7)
    assert composed(x).pull(np.eye(7)) == pytest.approx(jacobian.T, abs=1e-7)


def test_what_nothing_moves_has_no_derivative_and_costs_none():
    constant = chain(np.ones(2), (lambda: pytest.fail("a derivative was made"), Linearised(np.ones(2))))
    assert constant.push is None
    assert not constant.change(np.ones((3, 1))).any()


def test_a_remembered_value_is_pushed_once_for_each_array_of_directions():
    calls = []
    shared = remembered(Linearised(np.ones(1), lambda directions: calls.append(1) or directions, lambda each: each))
    twice = summed([shared, shared])
    assert [twice.push(np.full((1, 1), size)).item() for size in (1.0, 3.0)] == [2, 6]
    assert len(calls) == 2

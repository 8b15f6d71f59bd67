import pickle

import cloudpickle
import numpy as np
import pytest
from scipy import sparse

from sfem.mechanics.forces import ElementForces
from sfem.perturbation.linearised import Linearised


@pytest.mark.parametrize("columns", [1, 3])
def test_forces_whose_derivative_was_used_can_be_sent_to_a_worker(columns):
    random = np.random.default_rng(0)
    assembly, loads, jacobian = (random.normal(size=shape) for shape in ((4, 6), (6, 5), (5, 2)))
    weights, directions = random.normal(size=(4, columns)), random.normal(size=(2, columns))
    unit_weights = Linearised.of(np.ones(5), jacobian)
    forces = ElementForces.linear(sparse.csc_array(loads), unit_weights).through(sparse.csr_array(assembly))
    pulled = forces.pull(weights)

    sent = pickle.loads(cloudpickle.dumps(forces))

    whole = assembly @ loads @ jacobian
    assert pulled == pytest.approx(whole.T @ weights)
    assert np.array_equal(sent.pull(weights), pulled)
    assert sent.push(directions) == pytest.approx(whole @ directions)

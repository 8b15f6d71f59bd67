"""The reduced model against full solves, on a section with everything that it has to interpolate."""

import numpy as np
import pytest

from sfem.analyses.context import Context
from sfem.analyses.maps.sampled.element_form import sketch_design
from sfem.analyses.maps.sampled.full_model import FullModel
from sfem.analyses.maps.sampled.map_points import MapPoints
from sfem.analyses.maps.sampled.pointwise_formulas import PointwiseFormulas
from sfem.analyses.maps.sampled.training import Training
from tests.section.sections import SOIL, differences, model, normal, rectangle, section


def lognormal(mean, cov, **more):
    return {"distribution": "lognormal", "mean": mean, "cov": cov, **more}


def embankment(fill, ground, **tables):
    zones = {
        "fill": (SOIL | fill, [[4, 0], [20, 0], [14, 4], [10, 4]]),
        "ground": (SOIL | ground, rectangle(0, -4, 24, 0)),
    }
    return section(zones, size=3.0, probes={"crest": [12, 4]}, maps={"method": "sampling"}, **tables)


STUDIES = {
    "still water": embankment(
        {"unit_weight": lognormal(18, 0.1), "cohesion": lognormal(10, 0.3, fluctuation_scale=[9, 4], modes=2)},
        {"young_modulus": "modulus * (1 - gain * y)", "unit_weight": normal(19, 1), "k0": normal(0.6, 0.05)},
        variables={"modulus": lognormal(8e3, 0.3), "gain": lognormal(0.1, 0.2)},
        water={"level": normal(1.5, 0.4), "rest_level": 0},
        seismic={"horizontal": normal(0.05, 0.02)},
        springs={"anchor": {"at": [14, 4], "to": [30, 4], "stiffness": lognormal(3e3, 0.3), "prestress": normal(9, 2)}},
    ),
    "seepage": embankment(
        {"permeability": 1e-6, "unit_weight": normal(19, 1)},
        {"permeability": lognormal(1e-5, 0.5)},
        water={
            "boundaries": [
                {"line": [[0, 0], [4, 0], [10, 4]], "level": 2.5},
                {"line": [[14, 4], [20, 0], [24, 0]], "level": 0},
            ]
        },
    ),
}


@pytest.fixture(scope="module", params=STUDIES)
def trained(request):
    made = model(STUDIES[request.param])
    map_points = MapPoints(made, made.section.study.maps)
    full = FullModel(map_points)
    training = Training(full, 100.0, Context())
    training.enrich(sketch_design(training.model, full, 0.0, 0))
    return map_points, training


def test_reserves_agree_with_those_of_the_elastic_model_on_fresh_samples(trained):
    map_points, training = trained
    joint, elastic = map_points.random_vector.joint, map_points.model
    samples = joint.from_standard(np.random.default_rng(7).standard_normal((10, joint.size)))
    exact = [elastic.solve(map_points.random_vector.at(sample)).results(map_points.joined)[0] for sample in samples]
    solutions = training.model.solve(samples)
    assert training.is_usable
    for patch in map_points.patches:
        found = {
            f"{mode}_reserve": g for mode, g in map_points.reserves(patch, samples, solutions.circles(patch)).items()
        }
        for name, values in (found | {"uy": solutions.displacements(patch)[1]}).items():
            expected = np.array([each[name].value[patch.rows] for each in exact])
            spread = np.maximum(expected.std(axis=0), np.abs(expected.mean(axis=0)) / 30)
            assert (np.abs(values - expected).mean(axis=0) < 0.03 * spread).all(), name


def test_the_gradients_of_element_wise_form_match_differences(trained):
    map_points, training = trained
    joint = map_points.random_vector.joint
    sample = joint.from_standard(np.random.default_rng(8).standard_normal(joint.size))
    for patch in map_points.patches:
        strengths = PointwiseFormulas(map_points.random_vector, patch.points)

        def margins(x, patch=patch, strengths=strengths):
            return training.model.margins(patch, strengths, np.array([0, 1]), np.array([1, 2]), np.array([x, x]))

        expected = differences(lambda x: margins(x)[0], sample, 1e-3 * joint.stds)
        np.testing.assert_allclose(margins(sample)[1] * joint.stds, expected * joint.stds, atol=1e-3)
        reserves = map_points.reserves(patch, sample[None], training.model.solve(sample[None]).circles(patch))
        assert margins(sample)[0] == pytest.approx([reserves["shear"][0, 1], reserves["tension"][0, 2]], abs=1e-3)

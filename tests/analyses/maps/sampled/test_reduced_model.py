"""The reduced model against full solves, on a section with everything that it has to interpolate."""

import numpy as np
import pytest

from sfem.analyses.context import Context
from sfem.analyses.maps.sampled.element_form import sketch_design
from sfem.analyses.maps.sampled.full_model import FullModel
from sfem.analyses.maps.sampled.map_points import MapPoints
from sfem.analyses.maps.sampled.model_error import reserves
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
        {"permeability": 1e-6, "unit_weight": normal(19, 1), "cohesion": normal(6, 2)},
        {"permeability": lognormal(1e-5, 0.5)},
        water={
            "boundaries": [
                {"line": [[0, 0], [4, 0], [10, 4]], "level": 2.5},
                {"line": [[14, 4], [20, 0], [24, 0]], "level": 0},
            ]
        },
    ),
    "a level within ground at rest": embankment(
        {"unit_weight": normal(19, 1)},
        {"k0": lognormal(0.6, 0.15), "unit_weight": normal(18, 0.7), "saturated_unit_weight": 20},
        water={"level": normal(-1.5, 1.0)},
    ),
    "SHANSEP under head lines": embankment(
        {"unit_weight": normal(19, 1), "young_modulus": lognormal(1e4, 0.3)},
        {
            "unit_weight": normal(17, 0.7),
            "strength_ratio": lognormal(0.3, 0.15),
            "strength_exponent": normal(0.85, 0.03),
            "pop": lognormal(20, 0.3),
        },
        variables={"river": normal(2, 0.5), "polder": -1.5},
        water={
            "phreatic_line": [[8, "river"], [20, "polder"]],
            "head_lines": [{"line": [[0, -4], [24, -4]], "head": "0.4 * river"}],
        },
        loads=[{"line": [[10, 4], [14, 4]], "pressure": lognormal(13, 0.2), "spread": 30}],
    ),
    "a table, an OCR and ru": embankment(
        {
            "strength_table": [[0, lognormal(8, 0.2)], [20, lognormal(15, 0.2)], [50, 25]],
            "pore_pressure_ratio": normal(0.2, 0.04),
        },
        {"unit_weight": normal(17, 0.7), "strength_ratio": 0.3, "strength_exponent": 0.8, "ocr": lognormal(2.5, 0.15)},
        water={"level": 1},
    ),
}


@pytest.fixture(scope="module", params=STUDIES)
def trained(request):
    made = model(STUDIES[request.param])
    map_points = MapPoints(made, made.section.study.maps)
    full = FullModel(map_points)
    training = Training(full, 100.0, Context())
    training.enrich(density := sketch_design(training.model, full, 0.0, 0))
    training.confirm(density)
    return full, training, density


def test_reserves_agree_with_those_of_the_elastic_model_on_fresh_samples(trained):
    map_points, training = trained[0].map_points, trained[1]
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


def test_at_the_design_points_a_reserve_is_off_by_little_against_its_distance_from_the_mean(trained):
    """That share of the distance, times β, is the error in β."""
    full, training, density = trained
    map_points, joint = full.map_points, full.map_points.random_vector.joint
    points = density.centres[:: 1 + len(density.centres) // 8]
    samples = joint.from_standard(np.vstack([np.zeros(joint.size), points]))
    exact, found = (
        np.concatenate(reserves(map_points, samples, each.solve(samples)), axis=2) for each in (full, training.model)
    )
    fails = exact[:, 1:] * exact[:, :1] < 0.1 * exact[:, :1] ** 2
    errors = (
        np.abs((found - exact)[:, 1:] / (exact[:, 1:] - exact[:, :1] + 1e-9)) * np.linalg.norm(points, axis=1)[:, None]
    )
    assert fails.any()
    assert np.quantile(errors[fails], 0.9) < 0.05


def test_the_gradients_of_element_wise_form_match_differences(trained):
    map_points, training = trained[0].map_points, trained[1]
    joint = map_points.random_vector.joint
    sample = joint.from_standard(np.random.default_rng(8).standard_normal(joint.size))
    for patch in map_points.patches:
        strengths = PointwiseFormulas(map_points.random_vector, patch.points, map_points.column)

        def margins(x, patch=patch, strengths=strengths):
            return training.model.margins(patch, strengths, np.array([0, 1]), np.array([1, 2]), np.array([x, x]))

        expected = differences(lambda x: margins(x)[0], sample, 1e-3 * joint.stds)
        np.testing.assert_allclose(margins(sample)[1] * joint.stds, expected * joint.stds, atol=1e-3)
        found = map_points.reserves(patch, sample[None], training.model.solve(sample[None]).circles(patch))
        assert margins(sample)[0] == pytest.approx([found["shear"][0, 1], found["tension"][0, 2]], abs=1e-3)

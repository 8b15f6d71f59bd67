"""The results of probes, cuts and springs as functions of the random vector, for limit states on the real model."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from functools import lru_cache

import numpy as np

from sfem.arrays import Floats
from sfem.perturbation.linearised import Linearised, stacked
from sfem.probability.formula import Formula
from sfem.reliability.limit_state import LimitState
from sfem.section.elastic import COLUMN_RESULTS, CUT_RESULTS, WITHOUT_STRESSES, ElasticModel
from sfem.section.schema import SectionStudy

UNKNOWNS_PER_BUDGET = 4_000_000
"""A limit state's default budget of solves is this over the number of unknowns, so that time stays about the same."""
FEWEST_CALLS, MOST_CALLS = 60, 3000
MOST_PUSHED = 100
"""Up to this many variables, a solve for each is quicker than the adjoint, which retraces every path to them."""
_PROBE_RESULTS = (
    *("ux", "uy", "sigma_xx", "sigma_yy", "sigma_xy", "sigma_1", "sigma_2", "tau_max"),
    *("shear_reserve", "tension_reserve", "pore_pressure", *COLUMN_RESULTS),
)
_INTERFACE_RESULTS = (
    *("normal_force", "shear_force", "water_force", "force_x", "force_y"),
    *("greatest_slip", "greatest_opening"),
)
_PLASTIC_SOLVE = 20
"""It costs as much as eight elastic ones, and several times that near collapse."""


def plastic_output_names(study: SectionStudy) -> list[str]:
    return [
        *(f"{name}.plastic_strain" for name in study.probes),
        *(f"{name}.{result}" for name in study.interface_names for result in _INTERFACE_RESULTS),
        *(f"{name}.{result}" for name in study.reinforcements for result in ("force", "reserve")),
        *(f"{name}.reserve" for name, table in study.springs.items() if table.strength is not None),
    ]


def needs_stresses(output: str) -> bool:
    owner, _, result = output.rpartition(".")
    return result not in WITHOUT_STRESSES and owner != "seepage"


def output_names(study: SectionStudy) -> list[str]:
    crushes = any(material.compressive_strength is not None for material in study.materials.values())
    at_probes = [*_PROBE_RESULTS, *["compression_reserve"] * crushes, *["head"] * (study.water is not None)]
    return [
        *(f"{name}.{result}" for name in study.probes for result in at_probes),
        *(f"{name}.{result}" for name in study.cuts for result in CUT_RESULTS),
        *(f"{name}.force" for name in study.springs),
        *["seepage.discharge"] * study.seeps,
        *plastic_output_names(study),
    ]


class ModelOutputs:
    """Limit states made from the same `ModelOutputs` share its solves."""

    def __init__(self, model: ElasticModel, names: Collection[str]) -> None:
        self.model, self.names = model, sorted(names)
        self.joint = model.section.random_vector.joint
        self.solves = model.solves()
        is_plastic = model.is_plastic and any(map(needs_stresses, names))
        work = model.space.size * ((_PLASTIC_SOLVE if is_plastic else 1) + 3 * model.section.study.seeps)
        self.budget = int(np.clip(UNKNOWNS_PER_BUDGET // work, FEWEST_CALLS, MOST_CALLS))
        self._linearised = lru_cache(maxsize=1)(self._solve)
        self._values = lru_cache(maxsize=50_000)(lambda point: self._linearised(point).value)

    def values(self, points: Floats) -> dict[str, Floats]:
        """The outputs, the variables and the constants, by name, at points (count, size)."""
        solved = np.reshape([self._values(point.tobytes()) for point in points], (len(points), len(self.names)))
        return self.joint.named(points) | dict(zip(self.names, solved.T, strict=True))

    def gradient(self, point: Floats, partials: Mapping[str, Floats]) -> Floats:
        """The gradient of a function of `values`, from its partial derivatives, with no new factorisation."""

        def ordered(names: Collection[str]) -> Floats:
            return np.array([float(np.squeeze(partials.get(name, 0.0))) for name in names])

        outputs, weights = self._linearised(point.tobytes()), ordered(self.names)
        if len(point) <= MOST_PUSHED:
            return ordered(self.joint.names) + weights @ outputs.change(np.eye(len(point)))
        return ordered(self.joint.names) + outputs.gradient(weights, len(point))

    def limit_state(self, formula: Formula, name: str) -> LimitState:
        if not set(formula.names) & set(self.names):
            return LimitState.named(formula.evaluate, self.joint, name)

        def with_gradient(point: Floats) -> tuple[float, Floats]:
            value, partials = formula.gradient(self.values(point[None]))
            return float(np.squeeze(value)), self.gradient(point, partials)

        whole = LimitState(lambda points: formula.evaluate(self.values(points)), with_gradient, name, self.budget)
        return self.solves.guarded(whole) if any(map(needs_stresses, set(formula.names) & set(self.names))) else whole

    def _solve(self, point: bytes) -> Linearised:
        state = self.solves.state(np.frombuffer(point))
        named = state.named(self.names)
        return state.pulled_once(stacked([named[name] for name in self.names]))

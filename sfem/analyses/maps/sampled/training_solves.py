"""One full solve for a reduced model: what it can learn from that, and what it is checked against."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sfem.analyses.maps.sampled.full_model import FullModel
from sfem.analyses.maps.sampled.load_snapshots import Loads, Snapshot
from sfem.analyses.maps.sampled.mean_stiffness import MeanStiffness
from sfem.arrays import Floats
from sfem.errors import ConvergenceError


@dataclass(frozen=True)
class Solved:
    sample: Floats
    loads: dict[int, Snapshot]
    """By the number of their source."""
    displacements: Floats | None = None
    """(unknowns, snapshots): the solution, and linear estimates of some near it, which cost no factorisation."""
    results: Floats | None = None


@dataclass(frozen=True)
class TrainingSolve:
    """Of a sample and some directions. None where the seepage does not converge, or a load is undefined."""

    full: FullModel
    body: MeanStiffness
    loads: dict[int, Loads]
    is_check: bool

    def __call__(self, item: tuple[Floats, Floats]) -> Solved | None:
        (sample, directions), full = item, self.full
        is_random, displacements, results = bool(len(full.stiffness_variables)), None, None
        if is_random or self.is_check:
            if (state := full.state(sample)) is None:
                return None
            water, moved, results = state.water, state.displacements, full.results(state)
            if not np.isfinite(results).all():
                return None
            if is_random:
                displacements = np.column_stack([moved.value, moved.value[:, None] + moved.change(directions)])
        else:
            section = full.map_points.model.section
            try:
                water = section.water.solve(section.random_vector.at(sample)) if section.water else None
            except ConvergenceError:
                return None
        try:
            loads = {number: each.snapshot(sample, water, self.body, is_random) for number, each in self.loads.items()}
        except ConvergenceError:
            return None
        is_defined = all(np.isfinite(each.results).all() for each in loads.values())
        return Solved(sample, loads, displacements, results) if is_defined else None

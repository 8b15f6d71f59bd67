"""How much memory the sampled maps take. The number of samples plays no part, since they are streamed."""

from sfem.analyses.context import Context
from sfem.parallel.memory import require_memory
from sfem.section.elastic import ElasticModel

_PER_PROCESS = 150e6
_FULL_SOLVE_PER_UNKNOWN = 5_000
_BASIS_PER_UNKNOWN = 8_000
_OPERATORS_PER_CELL = 4_000
_LOAD_MODES_PER_CELL = 100_000
"""Where the water is random, and is interpolated."""


def require_sampling_memory(model: ElasticModel, context: Context) -> None:
    section, jobs = model.section, context.workers.jobs
    cells, unknowns = len(section.mesh.cell_areas), model.space.size
    in_each = _PER_PROCESS + _FULL_SOLVE_PER_UNKNOWN * unknowns + _OPERATORS_PER_CELL * cells
    design_points = 8 * cells * section.random_vector.joint.size
    needed = in_each * (1 + jobs * (jobs > 1)) + _BASIS_PER_UNKNOWN * unknowns + design_points
    water = section.water_input
    if water and (section.study.seeps or len(section.random_vector.moving([*water.levels, *water.heads]))):
        needed += _LOAD_MODES_PER_CELL * cells
    remedies = ["a coarser mesh", *["fewer jobs"] * (jobs > 1), *["fewer modes"] * bool(section.random_vector.fields)]
    require_memory(
        needed,
        f'maps.method = "sampling" on {cells:,} elements' + f" with {jobs} jobs" * (jobs > 1),
        f'Use {", ".join(remedies)} or method = "first_order". Fewer samples would not help.',
    )

"""Where the element maps assume too much."""

import numpy as np

from sfem.analyses.map_notes import asks_for_maps, tell_of_maps, uses_stresses
from sfem.analyses.maps.schema import MapsTable
from sfem.arrays import Floats
from sfem.results.findings import Findings
from sfem.section.section import Section

LARGE_COV = 0.25
_MANY_TESTS = 30
"""With fewer, Student's t lowers a β of 3.8 by 0.4 or more."""
LARGE_DISPLACEMENT = 0.05
"""Of the section's height."""
_MOVES = "large_displacements"


def on_maps(section: Section, table: MapsTable, nodes: dict[str, Floats], findings: Findings) -> None:
    doubts = _doubts(section, table, nodes)
    if _MOVES in doubts and uses_stresses(section.study):
        findings.warn(doubts.pop(_MOVES))
    tell_of_maps(doubts, asks_for_maps(section.study), findings)


def _doubts(section: Section, table: MapsTable, nodes: dict[str, Floats]) -> dict[str, str]:
    doubts = {}
    largest = np.hypot(nodes["ux_mean"], nodes["uy_mean"]).max()
    if largest > LARGE_DISPLACEMENT * np.ptp(section.mesh.points[:, 1]):
        doubts[_MOVES] = (
            f"The section moves by up to {largest:.3g} m, over {100 * LARGE_DISPLACEMENT:g} % of its height, while the "
            "analysis assumes small displacements. Check the moduli and their units."
        )
    formulas = [*section.loading.formulas, *(each for m in section.materials for each in m.formulas.values())]
    used = {name for formula in formulas for name in formula.names}
    fields = {name: field.distribution for name, field in section.random_vector.fields.items()}
    covs = {
        name: variable.std / abs(variable.mean)
        for name, variable in {**section.random_vector.scalars.variables, **fields}.items()
        if name in used and variable.std > LARGE_COV * abs(variable.mean) > 0
    }
    heavy = [name for name, each in section.random_vector.scalars.variables.items() if not each.has_moments]
    if table.method == "sampling" and (heavy := [name for name in heavy if name in used]):
        doubts["heavy_tails"] = (
            f"Heavy tails leave {', '.join(heavy[:5])} without a mean, so the sampled means and deviations that depend "
            "on them never settle. Read the probabilities and quantiles, or truncate with lower and upper."
        )
    predictions = {
        name: getattr(each, "prediction", None) for name, each in section.random_vector.scalars.variables.items()
    }
    tested = [name for name, each in predictions.items() if name in used and each and each.freedom < _MANY_TESTS]
    if tested and not covs and table.method == "first_order":
        doubts["few_tests"] = (
            f"The maps are first-order results, and miss the heavy tails that few tests give {', '.join(tested[:5])}. "
            'An element\'s β can then be far too high. Set method = "sampling" in [maps].'
        )
    if covs and table.method == "first_order":
        largest_first = [f"{name} ({covs[name]:.2f})" for name in sorted(covs, key=lambda name: -covs[name])]
        doubts["large_scatter"] = (
            "The maps are first-order results, and some coefficients of variation are large: "
            f"{', '.join(largest_first[:5])}{' and more' * (len(covs) > 5)}. An element's β can then be off by 1 or "
            'more. Set method = "sampling" in [maps] for the true distributions.'
        )
    return doubts

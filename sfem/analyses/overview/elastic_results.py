"""What a study without `[plasticity]` leaves out of its stresses, where that matters to it."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from sfem.analyses.overview.bonded_walls import is_steep
from sfem.messages import in_a_row
from sfem.section.elastic import ElasticState
from sfem.section.outputs import needs_stresses
from sfem.section.section import Section


def on_elastic_results(section: Section, used_outputs: set[str]) -> Iterator[str]:
    """`used_outputs` are the results of the section that the study's formulas name."""
    study: Any = section.study
    has_maps, has_collapse = study.maps.method != "none", study.collapse is not None
    names_stresses = any(map(needs_stresses, used_outputs))
    asked = {"maps": has_maps, "probes": has_maps and study.probes, "cuts": study.cuts, "springs": study.springs}
    elastic = [name for name, is_asked in (asked | {"limit states": names_stresses}).items() if is_asked]
    placed = section.interfaces_on(section.mesh)
    # Beside a collapse, the maps alone of a block on its base or of a reinforced slope mislead nobody.
    matters = elastic != ["maps"] or not has_collapse
    kinds = (
        ("[[interfaces]]", placed, "are bonded", matters or (placed and is_steep(section.mesh)[placed.sides].any())),
        ("[reinforcements]", study.reinforcements, "are left out", matters),
    )
    fates = [f"the {table} {fate}" for table, given, fate, is_told in kinds if given and is_told]
    if elastic and fates:
        yield (
            f"The {in_a_row(elastic)} are elastic, and in them {' and '.join(fates)}. Add the line [plasticity] to "
            "make them count there" + ", as they do at collapse" * has_collapse + "."
        )
    elif not elastic and not has_collapse:
        tables = " and ".join(table for table, given, *_ in kinds if given)
        yield f"{tables} have no effect: they count in [collapse] and with [plasticity], and the study has neither."


def on_overloaded_springs(state: ElasticState) -> Iterator[str]:
    springs = state.model.section.springs
    if not any(spring.strength for spring in springs):
        return
    for spring, force in zip(springs, np.abs(state.spring_forces().value), strict=True):
        if spring.strength and force > (strength := state.realisation.evaluate(spring.strength).value.item()):
            yield (
                f"springs.{spring.name} carries {force:.4g} kN/m in the elastic results, above its strength of "
                f"{strength:.4g} kN/m. Add the line [plasticity] to make it yield."
            )

"""Doubts that concern the element maps alone."""

from collections.abc import Mapping
from typing import Any

from sfem.results.findings import Findings


def asks_for_maps(study: Any) -> bool:
    """Maps come with every section. In a study that asks whether something holds, they are only a by-product."""
    has_toe = study.water is not None and study.water.toe is not None
    questions = (study.collapse, study.slip_surfaces, study.piping, study.overflow, study.limit_states, study.joints)
    sizes_by_them = bool(study.inverse and (study.inverse.limit_state or "").startswith("elements_"))
    return "maps" in study.model_fields_set or sizes_by_them or not (has_toe or any(questions))


def uses_stresses(study: Any) -> bool:
    """Whether more than the maps may rest on the section's stresses and displacements."""
    reads_probes = study.probes and (study.limit_states or study.evidence)
    return bool(study.plasticity is not None or study.cuts or study.springs or reads_probes)


def tell_of_maps(doubts: Mapping[str, str], matter: bool, findings: Findings) -> None:
    """As warnings if they `matter`. Otherwise they stand with the maps, by their kind."""
    if matter:
        findings.warn(*doubts.values())
    elif doubts:
        findings.summary["map_notes"] = dict(doubts)

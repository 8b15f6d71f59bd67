"""The topics of a report, in reading order. Only those that the findings hold are loaded."""

from dataclasses import replace
from importlib import import_module
from typing import Any

from sfem.report.blocks import Chapter
from sfem.results.findings import Findings

_TOPICS = {
    "cases": ("cases",),
    "equilibrium": ("plasticity",),
    "reach": ("reach",),
    "overall": ("overall", "updating"),
    "fragility": ("overall",),
    "collapse": ("collapse",),
    "slip_surfaces": ("slip_surfaces", "stored_surface"),
    "imported": ("imported",),
    "interfaces": ("interfaces",),
    "section.chapters": ("section",),
    "sampled_maps": ("sampling", "random_fields"),
    "seepage": ("seepage",),
    "erosion": ("seepage",),
    "piping": ("piping", "overflow"),
    "checks.quay": ("quay",),
    "checks.lock_wall": ("lock_wall",),
    "checks.joints": ("joints",),
    "checks.berth": ("berth",),
    "checks.steel_joint": ("steel_joint",),
    "reliability": ("limit_states", "ageing"),
    "sweep": ("sweep", "inverse"),
}
"""Each module with a function `chapters`, and the keys of the summary or of the drawings that call for it."""
_UPDATED = {"cases", "overall", "fragility", "reach", "sweep"}
"""These topics see what the evidence has made of the limit states. All others see them as they were before."""
_WITHOUT_BETA = {"imported"}


def all_chapters(findings: Findings) -> list[Chapter]:
    """The chapters of every topic that these findings touch."""
    held = {*findings.summary, *findings.drawings, *["section"] * (findings.section is not None)}
    found, before = [], _before_the_evidence(findings)
    for name in (name for name, keys in _TOPICS.items() if held.intersection(keys)):
        chapters = import_module(f"sfem.report.{name}").chapters(findings if name in _UPDATED else before)
        is_stale = before is not findings and name not in _UPDATED | _WITHOUT_BETA
        found += [replace(each, title=f"{each.title}, before the evidence") if is_stale else each for each in chapters]
    return found


def _before_the_evidence(findings: Findings) -> Findings:
    if "updating" not in (summary := findings.summary):
        return findings
    earlier: dict[str, Any] = {name: summary[name]["prior"] for name in ("system", "overall") if name in summary}
    if states := summary.get("limit_states"):
        earlier["limit_states"] = {name: state.get("prior", state) for name, state in states.items()}
    return replace(findings, summary=summary | earlier)

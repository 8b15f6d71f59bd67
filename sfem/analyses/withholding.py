"""Take "met" back from a verdict, and from each entry of the summary that repeats it."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any

from sfem.results.findings import Findings


def withhold(names: Collection[str], reason: str, findings: Findings) -> None:
    """A target that is missed stays so."""
    for index, each in enumerate(findings.verdicts):
        if each.name in names and each.met is not False:
            findings.verdicts[index] = replace(each, met=None, statement=f"{each.statement} {reason}")
            for entry in _entries(each.name, findings.summary):
                entry["met"] = None


def _entries(name: str, summary: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """Those that repeat the outcome of the verdict `name`."""
    reach, overall = summary.get("reach", {}), summary.get("overall", {})
    along = reach.get("limit_states", {})
    found = [summary.get("limit_states", {}).get(name), summary.get(name), along.get(name.removeprefix("reach."))]
    if name == "reach":
        found += [reach.get("overall"), along.get(overall.get("verdict"))]
    if name == overall.get("verdict"):
        found.append(overall)
    return (entry for entry in found if isinstance(entry, dict) and entry.get("met"))

"""What an analysis found, and what a whole run did."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from numpy.typing import NDArray

from sfem.results.section import SectionFields
from sfem.wording import LEAST_PROBABILITY

Columns: TypeAlias = dict[str, NDArray[Any]]
NOT_UPDATED = "Not updated by the evidence."
"""Opens a verdict that still rests on the variables as they were given."""


@dataclass(frozen=True)
class Verdict:
    """One answer to "is it safe enough?". `met` is None where there is no target or no trustworthy answer."""

    name: str
    statement: str
    met: bool | None = None
    beta: float | None = None
    pf: float | None = None
    target_beta: float | None = None
    local: bool = False
    """From the element maps: it tells where yield starts, not whether the structure stands."""
    part_of: str | None = None
    """The verdict that is judged in its place: of a parallel system, or of the reach. It has no target itself."""

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """What a notebook shows, also within a list or a dict of verdicts."""
        mark = "" if self.met is None or self.local else " (met)" if self.met else " (NOT MET)"
        printer.text(f"{self.name}{mark}: {self.statement}")


def sampled_bound(state: Mapping[str, Any]) -> float | None:
    """Of an estimate in the summary. Samples without a failure show only that pf is below this."""
    interval, pf = state.get("interval"), state.get("pf", state.get("pf_end"))
    if pf != 0 or interval is None or not (interval[1] or 0) > LEAST_PROBABILITY:
        return None
    return min(interval[1], 0.999)  # a higher one would be printed as "> 0.999"


@dataclass
class Findings:
    """Each analysis returns its own, and a run joins them."""

    summary: dict[str, Any] = field(default_factory=dict)
    """Becomes summary.json, which also takes the verdicts and warnings. May hold numpy values, inf and NaN."""
    verdicts: list[Verdict] = field(default_factory=list)
    """The most important first."""
    warnings: list[str] = field(default_factory=list)
    tables: dict[str, Columns] = field(default_factory=dict)
    """Each becomes NAME.csv."""
    drawings: dict[str, Any] = field(default_factory=dict)
    """Data for figures only, as dataclasses of `sfem.results`, by topic."""
    section: SectionFields | None = None
    unconverged: list[str] = field(default_factory=list)
    """What was asked for and did not converge. The results are still written, and the command exits with 3."""
    element_columns: Columns = field(default_factory=dict)
    """More columns for the `section` of the findings that include these. `node_columns` are for its nodes."""
    node_columns: Columns = field(default_factory=dict)
    estimates: dict[str, Any] = field(default_factory=dict)
    """Of each limit state, until the mechanisms are joined. `handover` is for whatever else that stage needs."""
    handover: dict[str, Any] = field(default_factory=dict)
    cases: dict[str, Findings] = field(default_factory=dict)
    """The whole findings of each, where the summary has `cases`."""

    def include(self, other: Findings) -> None:
        """Put the other's findings after these. Tables of the summary that both have are joined."""
        for key, value in other.summary.items():
            self.summary[key] = self.summary[key] | value if key in self.summary else value
        self.verdicts += other.verdicts
        self.warn(*other.warnings)
        self.tables |= other.tables
        self.drawings |= other.drawings
        self.estimates |= other.estimates
        self.handover |= other.handover
        self.unconverged += other.unconverged
        self.section = other.section or self.section
        if self.section:
            self.section.elements.update(other.element_columns)
            self.section.add_nodes(other.node_columns)

    def warn(self, *sentences: str) -> None:
        for sentence in sentences:
            if sentence not in self.warnings:
                self.warnings.append(sentence)

"""The steel joint's chapters: load bounds, the statistics of the stresses, and their growth."""

from functools import partial
from typing import Any

from sfem.report.blocks import Block, Chapter, Picture, Table
from sfem.report.checks.steel_figures import MEGA, NAMES, bounds_figure, combinations_figure, growth_figure
from sfem.report.style import fixed, number, percent, probability
from sfem.results.findings import Findings

_METHOD = (
    "The steel joint follows Maystrenko et al. It yields where |σx| or |σy| reaches the yield strength, where |τ| "
    "reaches 0.58 of it, or where the von Mises stress reaches it. The joint fails if any of the four does. Buckling, "
    "fatigue, welds and bolts are not checked. With ageing, all stresses grow as 1 + Δ·t, and each keeps one value "
    "for the whole life.",
)


def chapters(findings: Findings) -> list[Chapter]:
    if not (steel := findings.summary.get("steel_joint")):
        return []
    confidence = f"{100 * steel['confidence']:g} %"
    found = [Chapter("Bounds of the loads", [_loads(steel["loads"], confidence)])] if steel["loads"] else []
    caption = f"The means, and the bounds at {confidence} confidence."
    blocks: list[Block] = [
        _statistics(steel["stresses"], confidence),
        Picture("stress_bounds", caption, partial(bounds_figure, steel["stresses"])),
    ]
    if combinations := findings.tables.get("combinations"):
        blocks += [_sample(steel["stresses"], confidence), *_correlations(steel["correlations"])]
        draw = partial(combinations_figure, combinations, steel["stresses"])
        blocks.append(Picture("combinations", "The load combinations, and how the stresses vary together.", draw))
    found.append(Chapter("Statistics of the stresses", blocks, _METHOD))
    if curves := findings.tables.get("pf_by_stress_growth"):
        ageing = findings.summary["ageing"]
        rows = [[row["stress_growth"], probability(row["pf_end"]), row["met"]] for row in ageing["compared_growths"]]
        header = ["Growth a year", f"pf after {number(ageing['years'])} years", "Keeps the limit"]
        assumed = ", with independent stresses" * ("independent_stresses" in steel)
        table = Table(header, rows, f"The same joint at other rates of growth{assumed}.")
        picture = Picture("stress_growth", "pf over the service life.", partial(growth_figure, curves, ageing))
        statement = next(each.statement for each in findings.verdicts if each.name == "max_stress_growth")
        found.append(Chapter("Growth of the stresses", [statement, table, picture]))
    return found


def _loads(loads: dict[str, dict[str, Any]], confidence: str) -> Table:
    rows = [
        [name, load["unit"], load["mean"], load["std"], load["lower_bound"], load["upper_bound"]]
        for name, load in loads.items()
    ]
    header = ["Load", "Unit", "Mean", "Deviation", "Lower bound", "Upper bound"]
    return Table(header, rows, f"Each load lies between its bounds with a probability of {confidence}.")


def _statistics(stresses: dict[str, dict[str, Any]], confidence: str) -> Table:
    rows = [
        [
            *(NAMES[key], each["mean"] / MEGA, each["std"] / MEGA, fixed(each["cov"], 3), fixed(each["excess"])),
            *(each["lower_bound"] / MEGA, each["upper_bound"] / MEGA, probability(each["chance_above_bound"])),
        ]
        for key, each in stresses.items()
    ]
    header = ["", "Mean", "Deviation", "Variation", "Excess", "Lower bound", "Upper bound", "Chance above it"]
    return Table(header, rows, f"In MPa, with bounds at {confidence} confidence. A normal variable has no excess.")


def _sample(stresses: dict[str, dict[str, Any]], confidence: str) -> Table:
    def span(ends: Any) -> str:
        return " to ".join(number(end / MEGA) for end in ends)

    rows = [
        [
            *(NAMES[key], each["count"], span((each["least"], each["largest"]))),
            *(span(each["mean_interval"]), span(each["std_interval"]), percent(each["observed_above_bound"])),
        ]
        for key, each in stresses.items()
        if "count" in each
    ]
    header = ["", "Combinations", "Range", "Interval of the mean", "Of the deviation", "Above the upper bound"]
    return Table(header, rows, f"The file of load combinations, in MPa, with intervals at {confidence} confidence.")


def _correlations(correlations: list[dict[str, Any]]) -> list[Block]:
    pairs = [" and ".join(NAMES[key] for key in each["between"]) + f": {fixed(each['rho'])}" for each in correlations]
    return [f"The correlations in the file are {'; '.join(pairs)}."] if pairs else []

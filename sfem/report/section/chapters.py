"""The chapters on a section's elements."""

from functools import partial

import numpy as np

from sfem.report.blocks import Block, Chapter, Picture, Widget
from sfem.report.section import method, tables
from sfem.report.section.columns import MODES, best_columns, beta_columns, column, target_of
from sfem.report.section.interactive import map_markup
from sfem.report.section.maps import column_figure, deformed_figure
from sfem.report.section.shares import leaders, share_figure
from sfem.report.section.soil import soil_chapter
from sfem.report.style import percent
from sfem.results.findings import Findings
from sfem.results.section import SectionFields

_SPREAD_MAPS = {
    "ux": "Horizontal displacement, positive to the right",
    "uy": "Vertical displacement, positive upwards",
    "sigma_xx": "Horizontal effective stress",
    "sigma_yy": "Vertical effective stress",
    "sigma_xy": "Shear stress",
}


def chapters(findings: Findings) -> list[Chapter]:
    section = findings.section
    if section is None or "pore_pressure_mean" not in section.elements:
        return []
    if not beta_columns(section):
        return [soil_chapter(findings, section), Chapter("Probes and cuts", _gauges(findings, section))]
    return [
        _element_reliability(findings, section),
        _failure_zones(findings, section),
        _uncertainty(findings, section),
        _response(findings, section),
        soil_chapter(findings, section),
    ]


def _has_scatter(section: SectionFields, quantity: str) -> bool:
    return bool(np.any(section.elements.get(f"{quantity}_std", 0) > 0))


def _element_reliability(findings: Findings, section: SectionFields) -> Chapter:
    blocks: list[Block] = [
        "These maps show where yield starts. An element that yields hands its load on to its neighbours, and it "
        "takes a whole band to collapse. So a safe section can have red areas, and no map is pass or fail."
    ]
    blocks += findings.summary.get("map_notes", {}).values()
    if is_plastic := "plastic_strain_mean" in section.elements:
        share = percent(findings.summary["plasticity"]["yielded_share"])
        blocks.append(f"The soil is plastic and does hand its load on. At the means, {share} of the area has yielded.")
        blocks += _spread_picture(findings, section, "plastic_strain", "Where the soil has yielded, and by how much")
    if not any(_has_scatter(section, f"{mode}_reserve") for mode in MODES):
        blocks.append("No reserve depends on a random variable, so β is +∞ where it is positive, and −∞ elsewhere.")
    for name in beta_columns(section):
        mode = name.split("_")[1]
        estimate = column(name).estimate
        caption = f"β of each element in {mode}, {estimate}. Dark red more likely yields than not."
        caption += " Grey has no compressive strength to check." * (mode == "compression")
        blocks.append(Picture(name, caption, partial(column_figure, findings, name)))
    blocks += [tables.zone_table(section, target_of(findings)), Widget(partial(map_markup, findings))]
    if "safety_factor" in section.elements:
        caption = "Strength over shear stress in each element, at the means. This is not the section's safety factor."
        caption += " Where an element has yielded, the stress is the elastic trial stress." * is_plastic
        blocks.append(Picture("safety_factor", caption, partial(column_figure, findings, "safety_factor")))
    for mode in MODES:
        blocks += _spread_picture(findings, section, f"{mode}_reserve", f"What is left of the strength in {mode}")
    return Chapter("Element maps", blocks, method.PLASTIC_MAPS if is_plastic else method.MAPS)


def _failure_zones(findings: Findings, section: SectionFields) -> Chapter:
    blocks: list[Block] = []
    if (zones := findings.summary.get("failure_zones")) is not None:
        text = "A failure zone is a connected region of elements whose β lies below a limit."
        blocks += [text + " This section has none." * (not zones), *tables.failure_zone_tables(zones)]
    reading = "It is drawn smoothly within each material, through each element's own value at its centre."
    if crisp := best_columns(section, *(f"pf_{mode}" for mode in MODES)):
        caption = f"The probability that an element yields, {column(crisp[0]).estimate}. {reading}"
        blocks.append(Picture("failure_zones", caption, partial(column_figure, findings, *crisp)))
    if fuzzy := best_columns(section, "pf_fuzzy_gamma", "pf_fuzzy_normal", "pf_fuzzy_echelon"):
        caption = f"The fuzzy probability of failure in shear, {column(fuzzy[0]).estimate}. It counts near failure too."
        blocks.append(Picture("failure_zones_fuzzy", caption, partial(column_figure, findings, *fuzzy)))
    return Chapter("Failure zones", blocks, [method.fuzzy(findings.summary.get("fuzzy"))] if fuzzy else [])


def _uncertainty(findings: Findings, section: SectionFields) -> Chapter:
    shares = findings.summary.get("variance_shares", {})
    if not shares:
        return Chapter("Uncertainty in the maps", [])
    caption = "Each variable's share of the shear reserve's variance, averaged with area × pf as the weight."
    blocks: list[Block] = [
        "Where yield in shear is likeliest, the largest shares of the reserve's variance are those of "
        f"{leaders(shares)}. That is no guide to soil tests, since failure can depend on other variables than first "
        "yield does.",
        Picture("variance_shares", caption, partial(share_figure, shares)),
        tables.share_table(section),
    ]
    if "leading_variable" in section.elements:
        caption = "The variable with the largest share of the shear reserve's variance in each element, if it has any."
        blocks.append(Picture("leading_variable", caption, partial(column_figure, findings, "leading_variable")))
    return Chapter("Uncertainty in the maps", blocks, [method.SHARES])


def _gauges(findings: Findings, section: SectionFields) -> list[Block]:
    blocks: list[Block] = [*tables.probe_tables(section, findings.summary.get("probes", {}))]
    if cuts := findings.summary.get("cuts"):
        blocks.append(tables.cut_table(cuts))
    if springs := findings.summary.get("springs"):
        blocks.append(tables.force_table("Anchor or strut", springs, "Anchors and struts"))
    if bars := findings.summary.get("reinforcements"):
        blocks.append(tables.force_table("Reinforcement", bars, "The greatest force along each reinforcement"))
    return blocks


def _response(findings: Findings, section: SectionFields) -> Chapter:
    blocks = _gauges(findings, section)
    if "ux_mean" in section.nodes:
        blocks.append(Picture("deformed", "The deformed mesh at the means.", partial(deformed_figure, section)))
    for quantity, caption in _SPREAD_MAPS.items():
        blocks += _spread_picture(findings, section, quantity, caption)
    return Chapter("Displacements and stresses", blocks)


def _spread_picture(findings: Findings, section: SectionFields, quantity: str, caption: str) -> list[Picture]:
    """The mean and the deviation of a quantity, unless there is nothing to see."""
    if _has_scatter(section, quantity):
        draw = partial(column_figure, findings, f"{quantity}_mean", f"{quantity}_std")
        return [Picture(quantity, f"{caption}: mean and standard deviation, to first order.", draw)]
    if np.any(section.elements.get(f"{quantity}_mean", 0)):
        return [
            Picture(quantity, f"{caption}. It has no scatter.", partial(column_figure, findings, f"{quantity}_mean"))
        ]
    return []

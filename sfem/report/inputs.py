"""The chapter that says what went in, in words and in the units that it was given in."""

from collections.abc import Iterator, Mapping
from typing import Any

from sfem.report.blocks import Block, Chapter, Picture, Table
from sfem.report.gumbel_paper import fit_blocks
from sfem.report.input_topics import as_given, topic_tables
from sfem.report.input_words import Wording, capitalised, exact, formula_text, given_unit, with_unit, words_for
from sfem.report.section.sketch import sketch_figure
from sfem.report.style import MISSING, number, percent
from sfem.results.findings import Findings

_WITHOUT_MOMENTS = (
    " Heavy tails leave no mean and deviation. The median stands in, with the deviation of a normal variable that has "
    "the same range from 5 % to 95 %. First-order results use these; the probabilities of failure use the true tails."
)
_NOTES = {
    "test_count": "{} tests",
    "years": "fitted to {} annual maxima",
    "column": "column {}",
    "variance_reduction": "Γ² = {}",
    "known_std": "known deviation {}",
    "known_cov": "known coefficient of variation {}",
    "known_from": "from {} earlier tests",
    "lower": "from {}",
    "upper": "up to {}",
    "location": "location {}",
    "scale": "scale {}",
    "shape": "shape {}",
    "mode": "mode {}",
    "shift": "starts at {}",
    "return_periods": "return periods {}",
    "values": "values {}",
    "has_moments": "heavy tails",
    "redrawn": "redrawn",
    "fluctuation_along": "θ = {} m lengthwise",
    "residual_correlation": "residual correlation {}",
}
_SIZED = {"known_std", "lower", "upper", "location", "scale", "mode", "shift", "values"}
_STRENGTH = (
    *("cohesion", "friction_angle", "dilation_angle", "strength_ratio", "strength_exponent", "strength_table"),
    *("pop", "ocr", "tensile_strength", "compressive_strength"),
)
_WEIGHT = ("unit_weight", "saturated_unit_weight", "young_modulus", "poisson_ratio", "k0", "permeability")
_MOST_COLUMNS = 6


def input_chapter(findings: Findings) -> Chapter:
    summary, section = findings.summary, findings.section
    given = summary.get("input", {})
    blocks: list[Block] = [_run_sentence(summary)]
    blocks += [*_material_tables(summary), *topic_tables(summary)]
    if variables := summary.get("variables"):
        blocks.append(_variable_table(variables))
        if correlations := given.get("correlations"):
            rows = [[*each["between"], each["rho"]] for each in correlations]
            blocks.append(Table(["Variable", "With", "ρ"], rows, "Pearson correlations. Other pairs are independent."))
        blocks += fit_blocks(findings)
    named = {name: each for name, each in given.get("variables", {}).items() if name not in (variables or ())}
    if named:
        wording = Wording(summary)
        rows = [
            [name, formula_text(each) if isinstance(each, str) else wording.value(each, "")]
            for name, each in named.items()
        ]
        blocks.append(Table(["Name", "Value"], rows, "Constants and formulas."))
    if section is not None:  # last, since the first page has shown it, and tables fill a page better
        caption = "The section as it was modelled, with its zones and mesh, and with what acts on it at the means."
        blocks.append(Picture("section", caption, lambda: sketch_figure(section)))
    return Chapter("Inputs", blocks)


def _run_sentence(summary: Mapping[str, Any]) -> str:
    text = "A value with ± is random: its mean and its standard deviation."
    if "target_beta" in summary:
        text = f"The target is β = {number(summary['target_beta'], 3)}, unless a check states its own. {text}"
    if mesh := summary.get("mesh"):
        file = summary.get("input", {}).get("mesh", {}).get("file")
        source = f" comes from {file}, and" if file else ""
        text += f" The section{source} covers {number(mesh['area'])} m², in {mesh['elements']:,} elements."
        if summary.get("input", {}).get("supports") == []:
            text += " Its base is fixed, and its vertical ends are on rollers."
    return text


def _material_tables(summary: Mapping[str, Any]) -> Iterator[Table]:
    """A row for each material, so that their number does not crowd the page."""
    given, wording = as_given(summary).get("materials", {}), Wording(summary)
    materials: dict[str, tuple[str, Mapping[str, Any]]] = {}
    for name in (name for name in summary.get("materials", ()) if name in given):
        materials[name] = name, {key: each for key, each in given[name].items() if key != "above_water"}
        if above := given[name].get("above_water"):
            materials[f"{name}, above the water"] = f"{name}.above_water", above
    if any(isinstance(own.get("permeability"), list) for _, own in materials.values()):
        materials = {label: (name, _by_direction(own)) for label, (name, own) in materials.items()}
    used = dict.fromkeys(key for _, properties in materials.values() for key in properties)
    strength = [key for key in _STRENGTH if key in used]
    rest = [key for key in _WEIGHT if key in used] + [key for key in used if key not in (*_STRENGTH, *_WEIGHT)]
    groups = {"The strength of the materials.": strength, "Their weight and other properties.": rest}
    for caption, keys in ({"The materials.": rest + strength} if len(used) <= _MOST_COLUMNS else groups).items():
        shown = {label: each for label, each in materials.items() if each[1].keys() & set(keys)}
        if columns := [_column(key, list(shown.values()), wording) for key in keys]:
            header, *rows = zip(["", *shown], *columns, strict=True)
            yield Table(header, rows, caption)


def _by_direction(properties: Mapping[str, Any]) -> dict[str, Any]:
    rest = dict(properties)
    if (both := rest.pop("permeability", None)) is not None:
        rest["permeability_x"], rest["permeability_y"] = both if isinstance(both, list) else (both, both)
    return rest


def _column(key: str, materials: list[tuple[str, Mapping[str, Any]]], wording: Wording) -> list[str]:
    """Its heading and its cells. A unit that all share stands in the heading."""
    unit, cells = wording.unit_of(key), {}
    for index, (name, properties) in enumerate(materials):
        if (value := properties.get(key)) is None:
            continue
        text, own = wording.parts(value, unit, f"{name}.{key}")
        is_named = isinstance(value, str) and value in wording.summary.get("variables", ())
        cells[index] = (text.removeprefix(f"{value} = ") if is_named else text), own
    units = {own or unit for _, own in cells.values()}
    shared = units.pop() if len(units) == 1 else ""
    texts = {index: text if shared else with_unit(text, own) for index, (text, own) in cells.items()}
    heading = capitalised(words_for(key)) + f" ({shared})" * bool(shared)
    return [heading, *(texts.get(index, MISSING) for index in range(len(materials)))]


def _variable_table(variables: Mapping[str, Mapping[str, Any]]) -> Table:
    header = ["Variable", "Distribution", "Unit", "Mean", "Deviation", "Variation", "5 %", "95 %", "Notes"]
    rows = []
    for name, variable in variables.items():
        unit, size = given_unit(variable)
        mean, std, low, high = (
            None if variable.get(key) is None else variable[key] / size
            for key in ("mean", "std", "characteristic", "upper_characteristic")
        )
        variation = percent(std / abs(mean)) if mean and std is not None and std < 10 * abs(mean) else MISSING
        fractiles = ("" if each is None else number(each, 3) for each in (low, high))
        rows.append([name, variable["distribution"], unit, mean, std, variation, *fractiles, _notes(variable, size)])
    kept = [index for index in range(len(header)) if any(row[index] != "" for row in rows)]
    caption = "Random variables, independent unless a correlation is listed."
    caption += _WITHOUT_MOMENTS * any("has_moments" in each for each in variables.values())
    return Table([header[index] for index in kept], [[row[index] for index in kept] for row in rows], caption)


def _notes(variable: Mapping[str, Any], size: float) -> str:
    def shown(value: Any, size: float) -> str:
        if isinstance(value, list | tuple):
            return ", ".join(shown(each, size) for each in value[:20]) + " …" * (len(value) > 20)
        return number(value / size) if isinstance(value, float) else str(value)

    told = ((key, words) for key, words in _NOTES.items() if variable.get(key) is not None)
    notes = [words.format(shown(variable[key], size if key in _SIZED else 1.0)) for key, words in told]
    if scales := variable.get("fluctuation_scale"):
        kernel = str(variable.get("kernel") or "exponential").replace("_", " ")
        notes.append(f"random field, {kernel}, θ = {exact(scales[0])} m across and {exact(scales[1])} m up")
    return "; ".join(notes)

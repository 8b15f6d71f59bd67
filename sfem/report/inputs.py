"""The chapter that says what went in, fully enough to run the study again."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from sfem.report.blocks import Block, Chapter, Picture, Table
from sfem.report.gumbel_paper import fit_blocks
from sfem.report.section.sketch import sketch_figure
from sfem.report.style import MISSING, cell_text, number, percent, spread, unit_text
from sfem.results.findings import Findings

_TOLD_ELSEWHERE = ("cases", "format", "kind", "title", "seed", "target_beta", "target_pf", "correlations", "imported")
_TOLD_IF_SET = ("consolidated_above_water", "spread")
_MATERIALS_A_TABLE = 5
_LONGEST_VALUE = 400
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
    "location": "location {}",
    "scale": "scale {}",
    "shape": "shape {}",
    "mode": "mode {}",
    "shift": "starts at {}",
    "return_periods": "return periods {}",
    "values": "values {}",
    "has_moments": "heavy tails",
    "redrawn": "redrawn",
    "fluctuation_along": "scale of fluctuation {} m along the dike",
    "residual_correlation": "residual correlation {}",
}
_PROPERTIES = {
    "young_modulus": "Young's modulus (kPa)",
    "poisson_ratio": "Poisson's ratio",
    "unit_weight": "Unit weight (kN/m³)",
    "saturated_unit_weight": "Saturated unit weight (kN/m³)",
    "cohesion": "Cohesion (kPa)",
    "friction_angle": "Friction angle (°)",
    "dilation_angle": "Dilation angle (°)",
    "strength_ratio": "Strength ratio S",
    "strength_exponent": "Strength exponent m",
    "strength_table": "σ′v: su (kPa)",
    "pop": "POP (kPa)",
    "ocr": "OCR",
    "pore_pressure_ratio": "Pore pressure ratio ru",
    "tensile_strength": "Tensile strength (kPa)",
    "compressive_strength": "Compressive strength (kPa)",
    "permeability_x": "Horizontal permeability (m/s)",
    "permeability_y": "Vertical permeability (m/s)",
    "k0": "K₀, at rest",
    "porous": "Porous",
}


def input_chapter(findings: Findings) -> Chapter:
    summary, section = findings.summary, findings.section
    given = summary.get("input", {})
    blocks: list[Block] = [_run_sentence(summary)]
    if section is not None:
        caption = "The section as it was modelled, with its zones and mesh, and with what acts on it at the means."
        blocks.append(Picture("section", caption, lambda: sketch_figure(section)))
    blocks += _material_tables(summary.get("materials", {}), summary.get("variables", {}))
    if variables := summary.get("variables"):
        blocks.append(_variable_table(variables))
        if correlations := given.get("correlations"):
            rows = [[*each["between"], each["rho"]] for each in correlations]
            blocks.append(Table(["Variable", "With", "ρ"], rows, "Pearson correlations. Other pairs are independent."))
        elif len(variables) > 1:
            blocks.append("The study file gives no correlations between these variables.")
        blocks += fit_blocks(findings)
    skipped = {*_TOLD_ELSEWHERE, *(["materials"] if "materials" in summary else [])}
    skipped |= {"zones", "history"} if "imported" in summary else set()  # pages of corners that nobody typed
    rest = [
        row for key, value in given.items() if key not in skipped for row in _flattened(key, value, variables or {})
    ]
    rest += [["plasticity", "on"]] * (given.get("plasticity") == {})
    if rest:
        caption = "The other inputs, by their keys in the study file. Units are m, kN, kPa and degrees unless stated."
        caption += " The zones and the history are in summary.json." * ("imported" in summary)
        blocks.append(Table(["Key", "Value as given, or by default"], rest, caption))
    return Chapter("Inputs", blocks)


def _run_sentence(summary: Mapping[str, Any]) -> str:
    name, version, seed = (summary.get(key, MISSING) for key in ("name", "version", "seed"))
    text = f"Study “{name}”, run with sfem {version} and seed {seed}."
    if "target_beta" in summary:
        text += f" The target is β = {number(summary['target_beta'], 3)}, unless a check states its own."
    if mesh := summary.get("mesh"):
        shape = {1: " linear", 2: " quadratic"}.get(mesh.get("order"), "")
        text += f" The section covers {number(mesh['area'])} m², in {mesh['elements']:,}{shape} elements."
    return text


def _material_tables(materials: Mapping[str, Mapping[str, str]], variables: Mapping[str, Any]) -> Iterator[Table]:
    def described(material: str, key: str) -> str | None:
        text = materials[material].get(key)
        if text is None:
            return None
        if text not in variables:
            return number(float(text), 6) if re.fullmatch(r"\d+(\.\d+)?(e[-+]\d+)?", text) else text
        moments = spread(variables[text]["mean"], variables[text]["std"])
        return moments if text.startswith(f"{material}.") else f"{moments} ({text})"

    names = list(materials)
    for start in range(0, len(names), _MATERIALS_A_TABLE):
        shown = names[start : start + _MATERIALS_A_TABLE]
        keys = dict.fromkeys(key for name in shown for key in materials[name])
        rows = [[_property_name(key), *(described(name, key) for name in shown)] for key in keys]
        yield Table(["", *shown], rows, "Materials, with mean ± standard deviation where a property is random.")


def _property_name(key: str) -> str:
    own = key.removeprefix("above_water.")
    return _PROPERTIES.get(own, own) + ", above the water" * (own != key)


def _variable_table(variables: Mapping[str, Mapping[str, Any]]) -> Table:
    header = ["Variable", "Distribution", "Mean", "Standard deviation", "5 %", "95 %", "Unit", "Variation", "Notes"]
    rows = []
    for name, variable in variables.items():
        mean, std, unit = variable["mean"], variable["std"], variable.get("unit") or ""
        variation = percent(std / abs(mean)) if mean and std is not None and std < 10 * abs(mean) else MISSING
        rows.append(
            [
                name,
                variable["distribution"],
                mean,
                std,
                variable.get("characteristic", ""),
                variable.get("upper_characteristic", ""),
                unit_text(unit),
                variation,
                _notes(variable),
            ]
        )
    kept = [index for index in range(len(header)) if any(row[index] != "" for row in rows)]
    caption = "Random variables." + _WITHOUT_MOMENTS * any("has_moments" in each for each in variables.values())
    return Table([header[index] for index in kept], [[row[index] for index in kept] for row in rows], caption)


def _notes(variable: Mapping[str, Any]) -> str:
    def shown(value: Any) -> str:
        return number(value) if isinstance(value, float) else _shortened(_text(value))

    ends = (("lower", "from"), ("upper", "up to"))
    bounds = " ".join(f"{words} {number(variable[key])}" for key, words in ends if variable.get(key) is not None)
    notes = [bounds, *(words.format(shown(variable[key])) for key, words in _NOTES.items() if key in variable)]
    if scales := variable.get("fluctuation_scale"):
        kernel = str(variable.get("kernel") or "exponential").replace("_", " ")
        notes.append(f"random field, {kernel}, scales of fluctuation {_text(scales)} m")
    return ", ".join(filter(None, notes))


def _flattened(key: str, value: Any, variables: Mapping[str, Any]) -> Iterator[list[str]]:
    """A row for each value, leaving out what is empty and what the table of variables has."""
    if value is None or (isinstance(value, list | tuple | dict) and not value):
        return
    if not isinstance(value, Mapping):
        if isinstance(value, list | tuple) and all(
            isinstance(item, Mapping) and not _is_quantity(item) for item in value
        ):
            for index, item in enumerate(value):
                yield [f"{key}[{index}]", _shortened(_text(item))]
        else:
            yield [key, _shortened(_text(value))]
    elif not _is_quantity(value):
        for inner, item in value.items():
            if _is_told(inner, item) or key == "variables":
                yield from _flattened(f"{key}.{inner}", item, variables)
    elif key.removeprefix("variables.") not in variables:
        yield [key, _text(value)]


def _is_quantity(table: Mapping[str, Any]) -> bool:
    return isinstance(table.get("distribution"), str) or isinstance(table.get("value"), int | float)


def _text(value: Any) -> str:
    if isinstance(value, Mapping):
        parts = ((key, _text(item), isinstance(item, Mapping)) for key, item in value.items() if _is_told(key, item))
        return ", ".join(f"{key} = ({text})" if nested else f"{key} = {text}" for key, text, nested in parts)
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_text, value[:_LONGEST_VALUE])) + "]"
    return f"{value:.12g}".replace("-", "−") if isinstance(value, float) else cell_text(value)


def _is_told(key: str, value: Any) -> bool:
    return value is not None and (bool(value) or key not in _TOLD_IF_SET)


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_VALUE else text[:_LONGEST_VALUE] + " … (in full in summary.json)"

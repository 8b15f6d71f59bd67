"""Which calculation of a D-Stability file this is, and how its stored slices compare."""

from collections.abc import Mapping
from typing import Any

from sfem.report.blocks import Block, Chapter, Table
from sfem.results.findings import Findings

_QUANTITIES = {
    "pore_pressure": "Pore pressure (kPa)",
    "effective_stress": "Effective stress (kPa)",
    "yield_stress": "Yield stress (kPa)",
    "cohesion": "Cohesion or undrained strength (kPa)",
    "friction_angle": "Friction angle (°)",
}


def chapters(findings: Findings) -> list[Chapter]:
    if not (imported := findings.summary.get("imported")):
        return []
    blocks: list[Block] = [
        f"This is scenario {imported['scenario']}, calculation {imported['calculation']} of {imported['file']}, saved "
        f"by {imported['program']}." + " The study changes its input." * imported["changed"],
        Table(
            ["Scenario", "", "Calculation", "", "Method", "Values", "Stored result", ""],
            [[*_row(each), "this one" if _is_chosen(each, imported) else ""] for each in imported["calculations"]],
            "The calculations of the file.",
        ),
    ]
    if differences := imported.get("largest_differences"):
        rows = [[_QUANTITIES[key], f"{value:.2f}"] for key, value in differences.items()]
        caption = "The stored slices against this section, at the middle of each base. All are in stored_slices.csv."
        blocks += [_on_the_slices(imported), Table(["", "Largest difference"], rows, caption)]
    elif "beta" in imported and not imported["stale"]:
        blocks.append("A probabilistic result stores no slices, so it cannot be checked against the input by them.")
    return [Chapter("The D-Stability file", blocks)]


def terminal_lines(findings: Findings) -> list[str]:
    """After a check, all that can be chosen. After a run, what the file stored."""
    summary = findings.summary
    if not (imported := summary.get("imported")):
        return []
    if summary.get("solved"):
        stale = " It seems stale." if imported["stale"] else " That is for the file as saved." * imported["changed"]
        return [f"D-Stability stored {stored} ({imported['method']}).{stale}"] if (stored := _stored(imported)) else []
    calculations = imported["calculations"]
    rows = [["*" * _is_chosen(each, imported), *_row(each)[2:]] for each in calculations]
    widths, lines = [max(map(len, column)) for column in zip(*rows, strict=True)], []
    for each, row in zip(calculations, rows, strict=True):
        lines += [f"Scenario {each['scenario']} {each['scenario_label']}".strip()] * (each["calculation"] == 1)
        lines.append("  ".join(map(str.ljust, row, widths)).rstrip())
    lines += ["* is the calculation that was checked. Choose with --scenario and --calculation."] * (len(rows) > 1)
    lines.append(f"Materials: {', '.join(summary['materials'])}")
    return lines + ([f"Variables: {', '.join(names)}"] if (names := summary["input"]["variables"]) else [])


def _on_the_slices(imported: Mapping[str, Any]) -> str:
    if imported["stale"] is None:
        return "The stored slices do not fit the changed input. Check the file by itself to see whether they are stale."
    if imported["stale"]:
        return "The stored result does not fit the input, and seems stale."
    return "The stored slices fit the input."


def _row(calculation: Mapping[str, Any]) -> list[str]:
    keys = ("scenario", "scenario_label", "calculation", "label", "method", "values")
    return [*(str(calculation[key]) for key in keys), _stored(calculation)]


def _stored(calculation: Mapping[str, Any]) -> str:
    forms = {"safety_factor": "F = {:.3f}", "beta": "β = {:.2f}"}
    return ", ".join(form.format(calculation[key]) for key, form in forms.items() if key in calculation)


def _is_chosen(calculation: Mapping[str, Any], imported: Mapping[str, Any]) -> bool:
    return all(calculation[key] == imported[key] for key in ("scenario", "calculation"))

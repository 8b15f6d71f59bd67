"""Every result that D-Stability files have stored, beside sfem's: `python -m tests.benchmarks.stix FILE ...`."""

import sys
from pathlib import Path

import numpy as np

import sfem
from sfem.formats.stix.archive import Archive
from sfem.formats.stix.project import choices_in
from tests.benchmarks.measure import print_table

STRESSES = ("pore_pressure", "effective_stress", "yield_stress", "cohesion")


def results(path):
    archive = Archive(path)
    for choice in choices_in(archive):
        if choice.described(archive).keys() & {"safety_factor", "beta"}:
            extends = {"file": path, "scenario": choice.scenario, "calculation": choice.number, "without": ["collapse"]}
            yield sfem.run({"extends": extends, "reliability": {"method": "form"}})


def heading(result):
    imported = result.summary["imported"]
    return Path(imported["file"]).stem, f"{imported['scenario']}.{imported['calculation']}", imported["method"]


def factor_row(result):
    imported, slices = result.summary["imported"], result.tables.get("stored_slices", {"x": []})
    own = next(iter(result.summary.get("slip_surfaces", {}).values()), {}).get("safety_factor") or np.nan
    differences = imported.get("largest_differences", {})
    return (
        *heading(result),
        imported["values"],
        len(slices["x"]),
        *(f"{differences[key]:.3f}" if key in differences else "" for key in STRESSES),
        f"{imported['safety_factor']:.4f}",
        f"{own:.4f}",
        f"{100 * (own / imported['safety_factor'] - 1):+.2f} %",
        "stale" * bool(imported["stale"]),
    )


def beta_row(result):
    own = next(iter(result.summary.get("limit_states", {}).values()), {}).get("beta") or np.nan
    is_doubted = any("stale" in warning for warning in result.warnings)
    return *heading(result), f"{result.summary['imported']['beta']:.3f}", f"{own:.3f}", "stale" * is_doubted


if __name__ == "__main__":
    found = [result for name in sys.argv[1:] for result in results(Path(name))]
    named = ("File", "Calculation", "Method")
    print_table(
        (*named, "Values", "Slices", "Δu", "Δσ′v", "Δσy", "Δsu or Δc", "Stored F", "sfem", "Difference", "Warned as"),
        [factor_row(each) for each in found if "safety_factor" in each.summary["imported"]],
    )
    print()
    print_table(
        (*named, "Stored β", "sfem, by FORM on that surface", "Warned as"),
        [beta_row(each) for each in found if "beta" in each.summary["imported"]],
    )

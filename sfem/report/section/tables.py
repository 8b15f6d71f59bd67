"""Tables of a section's results."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from sfem.report.blocks import Table
from sfem.report.section.columns import MODES, beta_columns, column
from sfem.report.section.shares import leaders, shares_in
from sfem.report.section.topology import topology_of
from sfem.report.style import MISSING, fixed, number, percent, probability, spread
from sfem.results.section import SectionFields

LISTED_FAILURE_ZONES = 10
_PROBES_A_TABLE = 4
FAR_BETA = 7
_PROBED = ("ux", "uy", "head", "pore_pressure", "sigma_xx", "sigma_yy", "sigma_xy", "sigma_1", "sigma_2", "tau_max")


def zone_table(section: SectionFields, target: float) -> Table:
    """How each zone fares in each mode of failure."""
    topology, area = topology_of(section), section.elements["area"]
    rows = []
    for name in beta_columns(section):
        for index, zone in enumerate(topology.zone_names):
            cells = np.flatnonzero((topology.zone == index) & ~np.isnan(section.elements[name]))
            if not cells.size:
                continue
            beta, mode = section.elements[name][cells], name.split("_")[1]
            worst = cells[np.lexsort((section.elements[f"{mode}_reserve_mean"][cells], beta))[0]]
            place = _place([section.elements[axis][worst] for axis in "xy"]) if beta.min() < FAR_BETA else MISSING
            sizes = (area[cells][beta < level].sum() for level in (0, target))
            parts = (f"{number(size, 3)} ({percent(size / area[cells].sum())})" if size else "0" for size in sizes)
            rows.append([mode, zone, *parts, element_beta(beta.min()), place])
    header = ["Mode", "Zone", "m² with β < 0", f"m² with β < {number(target, 3)}", "Lowest β", "at x, y (m)"]
    return Table(header, rows, "How much of each zone is likely to yield, how much may, and its weakest place.")


def element_beta(beta: float | None) -> str:
    """Far out it says only that yield is certain or ruled out: sampling caps it, and first order runs wild."""
    if beta is not None and abs(beta) > FAR_BETA:
        return f"> {FAR_BETA}" if beta > 0 else f"< −{FAR_BETA}"
    return fixed(beta)


def share_table(section: SectionFields) -> Table:
    """The variables that lead in each zone."""
    topology, elements = topology_of(section), section.elements
    weights = elements["area"] * (elements["shear_reserve_std"] > 0)
    totals = np.bincount(topology.zone, weights)
    sums = {
        name: np.bincount(topology.zone, weights * np.nan_to_num(share)) for name, share in shares_in(elements).items()
    }
    rows = []
    for index in np.flatnonzero(totals):
        shares = {name: values[index] / totals[index] for name, values in sums.items()}
        rows.append([topology.zone_names[index], leaders(shares)])
    return Table(["Zone", "Largest shares"], rows, "Shares of the shear reserve's variance, averaged over each zone.")


def failure_zone_tables(zones: list[dict[str, Any]]) -> list[Table]:
    """A table for each limit on β that zones were drawn at."""
    header = ["Mode", "In zones", "Area (m²)", "Centre x, y (m)", "Width × height (m)", "Lowest β"]
    tables = []
    for limit in sorted({zone["beta_limit"] for zone in zones}):
        found = sorted((zone for zone in zones if zone["beta_limit"] == limit), key=lambda zone: -zone["area"])
        caption = f"Failure zones with β < {number(limit, 3)}" + ", where yield is more likely than not" * (limit == 0)
        if len(found) > LISTED_FAILURE_ZONES:
            caption += f": the largest {LISTED_FAILURE_ZONES} of the {len(found)} in summary.json"
        tables.append(Table(header, [_failure_zone_row(zone) for zone in found[:LISTED_FAILURE_ZONES]], caption + "."))
    return tables


def _failure_zone_row(zone: Mapping[str, Any]) -> list[Any]:
    width, height = np.ptp(zone["bounds"], axis=0)
    where = [number(zone["area"], 3), _place(zone["centre"]), f"{fixed(width, 1)} × {fixed(height, 1)}"]
    return [zone["mode"], ", ".join(zone["zones"]), *where, element_beta(zone["worst_beta"])]


def probe_tables(section: SectionFields, probes: Mapping[str, Mapping[str, Any]]) -> list[Table]:
    """A column for each probe, in as many tables as it takes to fit the page."""
    names = list(probes)
    tables = []
    for start in range(0, len(names), _PROBES_A_TABLE):
        shown = {name: probes[name] for name in names[start : start + _PROBES_A_TABLE]}
        rows = [["x, y (m)", *(_place(section.sketch.probes.get(name, [None, None])) for name in shown)]]
        for quantity in (*_PROBED, "plastic_strain", *(f"{mode}_reserve" for mode in MODES)):
            if any(_spread(probe, quantity) not in ("0", MISSING) for probe in shown.values()):
                rows.append([column(quantity).label, *(_spread(probe, quantity) for probe in shown.values())])
        for name in ("vertical_stress", "yield_stress", "undrained_strength"):
            values = [probe.get(name) for probe in shown.values()]
            if any(value is not None and np.isfinite(value) for value in values):
                rows.append([column(name).label, *(fixed(value, 1) for value in values)])
        for name in ("safety_factor", *(f"{kind}_{mode}" for mode in MODES for kind in ("beta", "pf"))):
            if any(name in probe for probe in shown.values()):
                as_text = {"pf": probability, "beta": element_beta}.get(name.split("_")[0], fixed)
                rows.append([column(name).label, *(as_text(probe.get(name)) for probe in shown.values())])
        tables.append(Table(["", *shown], rows, "Probes, to first order: mean ± standard deviation."))
    return tables


def cut_table(cuts: Mapping[str, Mapping[str, Any]]) -> Table:
    rows = [
        [name, *(_spread(cut, force) for force in ("normal_force", "shear_force", "moment"))]
        for name, cut in cuts.items()
    ]
    caption = (
        "Cuts, to first order: mean ± standard deviation of what the part on the left of a→b exerts. The normal force "
        "is positive in compression, the shear force along a→b, and the moment about the midpoint when it compresses b."
    )
    return Table(["Cut", "Normal force (kN/m)", "Shear force (kN/m)", "Moment (kN·m/m)"], rows, caption)


def force_table(kind: str, members: Mapping[str, Mapping[str, Any]], subject: str) -> Table:
    rows = [[name, _spread(member, "force")] for name, member in members.items()]
    caption = f"{subject}, to first order: mean ± standard deviation. Tension is positive."
    return Table([kind, "Force (kN/m)"], rows, caption)


def _spread(values: Mapping[str, Any], quantity: str) -> str:
    moments = (values.get(f"{quantity}_{moment}") for moment in ("mean", "std"))
    return spread(*(None if value is None else value * column(quantity).factor for value in moments))


def _place(point: Any) -> str:
    return f"{fixed(point[0])}, {fixed(point[1])}"

"""All about one element: its Mohr circle, the distribution of its reserves, and where their variance comes from."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sfem.report.section.columns import MODES
from sfem.report.section.shares import draw_shares, shares_in
from sfem.report.section.tables import element_beta
from sfem.report.style import BLUE, GREY, INK, UNSAFE, fixed, literal, number, probability
from sfem.results.section import SectionFields

Numbers = Mapping[str, Any]


def numbers_of(section: SectionFields, cell: int) -> Numbers:
    return {name: values[cell] for name, values in section.elements.items()}


def describe(element: Numbers) -> str:
    """One line, for the window and the terminal."""
    parts = [f"Element {element['element']} in {element['zone']} at ({fixed(element['x'])}, {fixed(element['y'])})"]
    for mode in MODES:
        first, best = element.get(f"beta_{mode}", np.nan), element.get(f"beta_{mode}_best")
        if not np.isnan(first):
            better = "" if best is None else f" (best estimate {element_beta(best)})"
            parts.append(f"β in {mode} {element_beta(first)}{better}")
    return "; ".join([*parts, f"local safety factor {fixed(element['safety_factor'])}"])


def draw_element(figure: Figure, element: Numbers) -> None:
    circle, reserve, shares = figure.subplots(1, 3, width_ratios=[1.15, 1, 0.85])
    figure.suptitle(literal(describe(element), 170), weight="bold", size=9.5)
    _draw_mohr_circle(circle, element)
    _draw_reserve(reserve, element)
    draw_shares(shares, shares_in(element), most=6)
    shares.set(title="Variance shares", xlabel="% of the reserve's variance")


def _draw_mohr_circle(axes: Axes, element: Numbers) -> None:
    major, minor = element["sigma_1_mean"], element["sigma_2_mean"]
    centre, radius = (major + minor) / 2, (major - minor) / 2
    angle = np.linspace(0, np.pi, 91)
    axes.plot(centre + radius * np.cos(angle), radius * np.sin(angle), color=BLUE, label="stress")
    spread = [element["sigma_2_std"], element["sigma_1_std"]]
    axes.errorbar(
        [minor, major], [0, 0], xerr=spread, fmt="o", markersize=4, capsize=3, color=BLUE, label="σ₂, σ₁ ± 1 s.d."
    )
    if np.isfinite([element.get("cohesion", np.nan), element.get("friction_angle", np.nan)]).all():
        # Kept to the circle's surroundings, which concrete's tensile strength would dwarf.
        reach = max(abs(major), abs(minor), 1e-6)
        normal = np.array([min(max(-element.get("tensile_strength", 0), -reach), minor), max(major, 0) + 0.1 * reach])
        strength = element["cohesion"] + normal * np.tan(np.radians(element["friction_angle"]))
        axes.plot(normal, strength, color=UNSAFE, label="Mohr–Coulomb strength")
    axes.axhline(0, color=GREY, linewidth=0.6)
    axes.set_aspect("equal", adjustable="datalim")
    axes.set(title="Mohr circle at the means", xlabel="Effective normal stress (kPa)", ylabel="Shear stress (kPa)")
    axes.legend(loc="upper left", fontsize=7.5)


def _draw_reserve(axes: Axes, element: Numbers) -> None:
    mean, std = element["shear_reserve_mean"], element["shear_reserve_std"]
    axes.set(title="Shear reserve, to first order", xlabel="Reserve (kPa)", yticks=[], ylim=(0, 1.4))
    axes.spines["left"].set_visible(False)
    axes.axvline(0, ymax=0.8, color=INK, linewidth=0.8)
    if std > 0:
        reserve = mean + std * np.linspace(-4, 4, 401)
        density = np.exp(-0.5 * ((reserve - mean) / std) ** 2)
        axes.plot(reserve, density, color=BLUE, label=f"{number(mean, 3)} ± {number(std, 3)} kPa")
        label = f"yield, pf = {probability(element['pf_shear'])}"
        axes.fill_between(reserve, density, where=reserve <= 0, color=UNSAFE, alpha=0.6, linewidth=0, label=label)
    else:
        axes.vlines(mean, 0, 1, color=BLUE, label=f"{number(mean, 3)} kPa, with no scatter")
    axes.legend(loc="upper left", fontsize=7.5)

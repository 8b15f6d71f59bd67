"""The chapter on collapse."""

from functools import partial
from typing import Any

from sfem.report.blocks import Block, Chapter, Picture, Table
from sfem.report.collapse_figures import fragility_figure, mechanism_figure
from sfem.report.input_words import given_unit
from sfem.report.reliability import answer_of
from sfem.report.style import fixed, number, percent, probability, reliability_index, unit_text
from sfem.results.collapse import CollapseDrawings
from sfem.results.findings import Findings
from sfem.wording import equation, in_words

_METHOD = (
    "The safety factor F is the largest number by which cohesion, tan φ and any given tensile strength can "
    "be divided while some field of stress still carries the loads without passing the Mohr–Coulomb limit. It is found "
    "by optimisation on six-node triangles, with no slip surface assumed; stiffness and k0 play no part. Flow is "
    "associated, with Davis's reduction where a dilation angle is given. A material without tensile_strength keeps the "
    "tension that its cohesion implies. Pore pressures are those of the water model and do not change as the soil "
    "shears. The mesh is refined along the mechanism, and F falls towards its true value. The dual solution is the "
    "mechanism, and gives the gradient of F."
)
_BOUND = (
    "The lower bound is the largest F for which a field of stress was found that is in equilibrium in every triangle "
    "and across every edge, and nowhere yields. The true F lies between the two, whatever the shape of the slide. The "
    "bound holds for this model: plane strain, perfectly plastic soil with associated flow, and the pore pressures as "
    "computed. A force on a line is spread over a tenth of the structure's height."
)
_SEARCH = (
    "FORM follows the gradient to F = 1, and F is bracketed again there. Further searches start from slides elsewhere "
    "in the section, from each material weakened in turn, and from each load and water level raised and lowered. "
    "Where F jumps, as at uplift, the jump is closed in from both sides. The modes found form a series system."
)
_DEEP = (
    "The slide that governs is a minor one. A slide counts as minor if it is less than {depth} m deep, which is a "
    "tenth of the structure's height or skin_depth, or if it stays below half that height, as at a ditch or a toe, "
    "unless it mainly moves a wall. "
    "Here such slides are stopped by added cohesion, and its share in the deeper slide that then forms is subtracted "
    "again. A minor slide can still start erosion, or a larger slide after it. That is not part of this result."
)
_MECHANISM_HEADER = ("Moves", "From x (m)", "To x (m)", "Depth (m)", "Resistance from")
_MODE_KEYS = ("beta", "beta_error", "beta_lower_bound")
_DIRECTIONS = {"left": "to the left", "right": "to the right", "neither": "up, down or apart"}


def chapters(findings: Findings) -> list[Chapter]:
    if not (summary := findings.summary.get("collapse")):
        return []
    drawings = findings.drawings.get("collapse", CollapseDrawings())
    methods = [_METHOD, *[_BOUND] * ("lower_bound" in summary), *[_SEARCH] * ("modes" in summary)]
    found = [Chapter("Collapse", _blocks(summary, drawings, findings), methods)]
    if deep := summary.get("deep"):
        opening = _DEEP.format(depth=number(deep["least_depth"], 2))
        blocks = _blocks(deep, drawings.deep or CollapseDrawings(), findings)
        found.append(Chapter("The slide that would damage the structure", [opening, *blocks]))
    return found


def _blocks(summary: dict[str, Any], drawings: CollapseDrawings, findings: Findings) -> list[Block]:
    blocks = _safety_factor(summary, drawings, findings)
    if summary.get("modes"):
        blocks += _modes(summary, drawings, findings)
    if "fragility" in summary:
        blocks += _fragility(summary, drawings, findings)
    return blocks


def _name(summary: dict[str, Any]) -> str:
    return str(summary.get("name", "collapse"))


def _safety_factor(summary: dict[str, Any], drawings: CollapseDrawings, findings: Findings) -> list[Block]:
    if "mechanism" not in summary:
        return ["No mechanism forms at the means, however weak the materials are made."]
    blocks: list[Block] = [_accuracy(summary)]
    if summary["skin_depth"]:
        blocks.append(f"Slides within {number(summary['skin_depth'])} m of the surface are passed over.")
    captions = (
        "The soil shears in the coloured band, and moves along the arrows. Only the pattern has a meaning.",
        "The bracket is wide. This is where no field of stress was found for more than the lower bound.",
    )
    for name, drawing, caption in zip(
        ("mechanism", "doubt"), (drawings.at_means, drawings.doubtful), captions, strict=True
    ):
        if drawing and findings.section:
            draw = partial(mechanism_figure, findings.section, drawing, with_water=True)
            blocks.append(Picture(f"{_name(summary)}_{name}", caption, draw))
    rows = [("governing", fixed(summary["safety_factor"]), *_mechanism(summary["mechanism"]))]
    if shallower := summary.get("shallower"):
        rows.append(("shallower", f"about {fixed(shallower['safety_factor'])}", *_mechanism(shallower)))
    rows += [("elsewhere", f"at most {fixed(each['safety_factor'])}", *_mechanism(each)) for each in summary["rivals"]]
    blocks.append(Table(("Mechanism", "F", *_MECHANISM_HEADER), rows, "Mechanisms at the means."))
    if shares := summary["variance_shares"]:
        ranked = [name for name in sorted(shares, key=lambda name: -abs(shares[name])) if shares[name]][:15]
        caption = (
            f"What moves the safety factor at the means, where its standard deviation is {number(summary['std'], 2)} "
            "to first order. Failure can depend on others: choose tests by α."
        )
        effects = [(name, _effect(name, summary, findings), percent(shares[name])) for name in ranked]
        blocks.append(Table(("Variable", "Change of F", "Share of the variance"), effects, caption))
    return blocks


def _effect(name: str, summary: dict[str, Any], findings: Findings) -> str | None:
    """For one of the unit that the variable was given in. A random field has none."""
    unit, size = given_unit(findings.summary.get("variables", {}).get(name, {}))
    slope = summary["gradient"].get(name)
    return None if slope is None else f"{number(slope * size, 3)} per {unit or 'unit'}"


def _accuracy(summary: dict[str, Any]) -> str:
    if summary["safety_factor"] == 0:
        return "No realistic strength holds the section at the means. The figure shows what falls."
    steps = ", ".join(f"{fixed(step['safety_factor'], 3)} on {step['elements']:,}" for step in summary["refinements"])
    text = (
        f"The safety factor is {fixed(summary['safety_factor'], 3)} with every variable at its mean. Refining the mesh "
        f"gave {steps} triangles. These values come from the unsafe side: the remaining error is estimated at "
        f"{percent(summary['error'])}"
    )
    text += f", which points to {fixed(summary['extrapolated'], 3)}." if summary["error"] < 0.5 else "."
    if "lower_bound" in summary:
        text += f" The lower bound, from the safe side, is {fixed(summary['lower_bound'], 3)}."
    if share := summary.get("added_share"):
        text += f" Added cohesion gave {percent(share)} of the resistance, and has been subtracted."
        text += " That makes the lower bound an estimate, and no proof." * ("lower_bound" in summary)
    return text


def _modes(summary: dict[str, Any], drawings: CollapseDrawings, findings: Findings) -> list[Block]:
    modes, estimate = summary["modes"], findings.summary["limit_states"][_name(summary)]
    beta, pf, _, _ = answer_of(estimate)
    text = f"The probability of collapse is {in_words(pf)}, or {equation('β', beta)}"
    if (sampling := summary.get("sampling")) and estimate["method"] == "line_sampling":
        text += (
            f", from {sampling['samples']:,} random lines through the modes. Each was followed to collapse on "
            f"{sampling['elements']:,} triangles, whose F is taken to be {fixed(sampling['bias'], 3)} times too high."
        )
    elif sampling:
        text += (
            f", from {sampling['samples']:,} samples of which {sampling['failures']:,} collapsed. They were solved on "
            f"{sampling['elements']:,} triangles, and counted as collapsed below F = {fixed(sampling['bias'], 3)} to "
            "make up for that mesh."
        )
    elif estimate["method"] == "fragility":
        text += ", from the fragility curve below. FORM found these modes."
    else:
        text += ", by FORM" + (f" on {len(modes)} modes in series." if len(modes) > 1 else ".")
    if "beta_lower_bound" in summary:
        text += f" On the lower bound, β is {in_words(reliability_index(summary['beta_lower_bound']))}."
    rows = [
        (
            str(rank),
            *(reliability_index(mode.get(key)) for key in _MODE_KEYS),
            _leading(mode["alpha"]),
            *_mechanism(mode),
        )
        for rank, mode in enumerate(modes, 1)
    ]
    header = ("Mode", "β", "Mesh error in β", "β at least", "Led by", *_MECHANISM_HEADER)
    blocks: list[Block] = [text, Table(header, rows, "The ways to collapse, each at its own design point.")]
    if findings.section:
        caption = "The mechanism at the likeliest values that make it fail."
        blocks += [
            Picture(
                f"{_name(summary)}_mode_{rank}",
                caption,
                partial(mechanism_figure, findings.section, mode, with_water=False),
            )
            for rank, mode in enumerate(drawings.modes, 1)
        ]
    return blocks


def _fragility(whole: dict[str, Any], drawings: CollapseDrawings, findings: Findings) -> list[Block]:
    summary, picture = whole["fragility"], _name(whole).replace("collapse", "fragility")
    name, is_used = summary["variable"], findings.summary["limit_states"][_name(whole)]["method"] == "fragility"
    blocks: list[Block] = [
        f"The fragility curve is the probability of collapse given {name}. Weighted with the distribution of {name}, "
        f"it gives {equation('pf', probability(summary['annual_pf']))}, or "
        f"{equation('β', reliability_index(summary['annual_beta']))}. That is the "
        "annual probability if the distribution is that of the yearly maximum."
        + f" The verdict uses it, since the curve takes {name} exactly where FORM takes one plane."
        * is_used
    ]
    unit = findings.summary["variables"][name]["unit"]
    if drawings.fragility:
        draw = partial(fragility_figure, drawings.fragility, summary, unit, findings.summary["target_beta"])
        blocks.append(Picture(picture, "The fragility curve. The shaded areas are not to scale.", draw))
    columns = (summary[key] for key in ("levels", "safety_factor", "beta", "pf"))
    rows = [
        (level, fixed(factor), reliability_index(beta), probability(pf))
        for level, factor, beta, pf in zip(*columns, strict=True)
    ]
    header = name + f" ({unit_text(unit)})" * bool(unit), "F at the medians", "β", "pf"
    return [*blocks, Table(header, rows, "Points of the fragility curve, by FORM.")]


def _mechanism(mechanism: dict[str, Any]) -> tuple[str, ...]:
    (left, _), (right, _) = mechanism["bounds"]
    materials = ", ".join(f"{name} {percent(share)}" for name, share in mechanism["materials"].items() if share > 0.05)
    return _DIRECTIONS[mechanism["direction"]], fixed(left, 1), fixed(right, 1), fixed(mechanism["depth"], 1), materials


def _leading(alpha: dict[str, float]) -> str:
    return max(alpha, key=lambda name: abs(alpha[name]))

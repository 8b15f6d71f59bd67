"""A material's strength as formulas. Each reserve is intercept + slope × the centre of Mohr's circle − its radius."""

from itertools import pairwise

from sfem.probability.formula import Formula
from sfem.section.materials import Material, StrengthModel
from sfem.section.soil.state import NO_STRESS

COLUMN = STRESS, DEPTH, HISTORY = "effective stress", "depth below the water", "yield stress of the history"
"""What a strength may follow beside the variables. No variable can have such a name. The stress may be negative."""
_ZERO, _ONE = Formula.constant(0.0), Formula.constant(1.0)


def envelopes(material: Material) -> dict[str, tuple[Formula, Formula]]:
    """The intercept and the slope, by mode of failure."""
    intercept, slope = _shear(material.below_water)
    if material.switches:
        dry_intercept, dry_slope = _shear(material.above_water)
        intercept, slope = _by_depth(intercept, dry_intercept), _by_depth(slope, dry_slope)
    found = {"shear": (intercept, slope), "tension": (material.formula("tensile_strength"), _ONE)}
    if "compressive_strength" in material.formulas:
        found["compression"] = material.formula("compressive_strength"), Formula.constant(-1.0)
    return found


def _shear(model: StrengthModel) -> tuple[Formula, Formula]:
    """That of `SoilState`, whose strength in the full solves checks this one."""
    stress, given = Formula.variable(STRESS), model.formulas
    if model.table:
        strength = model.table[0][1]
        for (low, before), (high, after) in pairwise(model.table):
            share = f"min(max((stress - {low:.17g}) / {high - low:.17g}, 0), 1)"
            strength = _formula(
                f"so_far + (after - before) * {share}", so_far=strength, before=before, after=after, stress=stress
            )
        return strength, _ZERO
    if model.is_undrained:
        text = f"(stress > {NO_STRESS}) * ratio * stress * max(left / max(stress, 1e-6), 1) ** min(max(m, 0), 1)"
        ratio, exponent = given["strength_ratio"], given["strength_exponent"]
        return _formula(text, stress=stress, left=Formula.variable(HISTORY), ratio=ratio, m=exponent), _ZERO
    cohesion, angle = given.get("cohesion", _ZERO), given.get("friction_angle", _ZERO)
    return _formula("c * cos(phi * pi / 180)", c=cohesion, phi=angle), _formula("sin(phi * pi / 180)", phi=angle)


def _by_depth(wet: Formula, dry: Formula) -> Formula:
    return _formula("where(depth > 0, wet, dry)", depth=Formula.variable(DEPTH), wet=wet, dry=dry)


def _formula(text: str, **parts: Formula) -> Formula:
    return Formula.parse(text).substitute(parts)

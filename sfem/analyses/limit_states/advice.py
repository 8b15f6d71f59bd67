"""Formulas that are valid, but probably not the margin that the user means."""

from collections.abc import Iterator, Mapping

from sfem.probability import safety_factors
from sfem.probability.formula import Formula
from sfem.probability.formula_operations import COMPARISONS


def on_formulas(formulas: Mapping[str, Formula], means: Mapping[str, float]) -> Iterator[str]:
    for name, formula in formulas.items():
        if formula.steps[-1].operation in COMPARISONS:
            yield (
                f"limit_states.{name} is a comparison, which is 1 where it holds and 0 where it does not. So it "
                "fails where it does not hold. A margin, such as resistance - load, is clearer."
            )
        elif safety_factors.is_ratio(formula, means):
            yield f"limit_states.{name} {safety_factors.ADVICE}"

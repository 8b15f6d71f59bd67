"""Stresses from the same loads rise together, so a target that needs them to be independent is not shown to be met."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import Any, TypeAlias

import numpy as np

from sfem.analyses.ageing import SERVICE_LIFE
from sfem.analyses.steel_joint.schema import STRESSES
from sfem.analyses.steel_joint.yield_criteria import von_mises
from sfem.analyses.withholding import withhold
from sfem.arrays import Floats
from sfem.messages import in_a_row
from sfem.probability.joint_distribution import JointDistribution
from sfem.reliability.analysis import analyse
from sfem.reliability.estimate import Settings
from sfem.reliability.limit_state import LimitState
from sfem.results.findings import Findings
from sfem.study.measures import Formulas, evaluated, names_in

Values: TypeAlias = Mapping[str, Any]
_OF_ONE_STRESS = ("normal_x", "normal_y", "shear")
_STATE_THEM = (
    "Give their [[correlations]], with rho = 0 if they are independent, or read the stresses from [combinations]."
)


@dataclass(frozen=True)
class Dependence:
    """One way in which the stresses may vary together."""

    joint: JointDistribution
    tied: Callable[[Values], Values] = dict

    def beta(self, formulas: Formulas, years: float, seed: int) -> float:
        """Of von Mises's criterion, the only one that takes more than one stress. NaN if it is not found."""

        def margin(values: Values) -> Floats:
            given = evaluated(formulas, self.tied(values))
            factor = 1 + np.maximum(given["stress_growth"], 0) * years
            return given["yield_strength"] - factor * von_mises(*(given[key] for key in STRESSES))

        joint = self.joint.restricted(names_in(formulas))
        found = analyse(LimitState.named(margin, joint, "von_mises"), joint, Settings("form", seed=seed))
        return found.beta if found.converged else math.nan


def leading_variables(formulas: Formulas, joint: JointDistribution) -> dict[str, str]:
    """For each random stress, the variable that moves it most. A model factor that all share does not tie them."""
    means = joint.named(joint.means)

    def swing(key: str, name: str) -> float:
        return float(np.ptp(formulas[key].evaluate(means | {name: joint.variables[name].from_standard([-1.0, 1.0])})))

    random = {key: sorted(set(formulas[key].names) & set(joint.names)) for key in STRESSES}
    return {key: max(names, key=partial(swing, key)) for key, names in random.items() if names}


def unlinked(formulas: Formulas, joint: JointDistribution) -> dict[str, str]:
    """The leading variables that no formula and no correlation links to another stress."""
    found = {}
    for key, name in leading_variables(formulas, joint).items():
        others = {each for other in STRESSES if other != key for each in formulas[other].names} & set(joint.names)
        is_linked = name in others or any(name in pair and others & set(pair) for pair in joint.correlations)
        if others and not is_linked:
            found[key] = name
    return found


def in_step(formulas: Formulas, joint: JointDistribution) -> Iterator[Dependence]:
    """The unlinked stresses follow another one wholly, each with it or against it."""
    if not (loose := list(unlinked(formulas, joint).values())):
        yield Dependence(joint)
        return
    linked = [name for name in leading_variables(formulas, joint).values() if name not in loose]
    followers = loose if linked else loose[1:]

    def following(leader: str, signs: Sequence[int]) -> Dependence:
        def tied(values: Values) -> Values:
            standard = joint.variables[leader].to_standard(values[leader])
            pairs = zip(followers, signs, strict=True)
            return {**values, **{name: joint.variables[name].from_standard(sign * standard) for name, sign in pairs}}

        return Dependence(joint, tied)

    for leader in dict.fromkeys(linked or loose[:1]):
        yield from (following(leader, signs) for signs in product((1, -1), repeat=len(followers)))


def judge_independence(
    formulas: Formulas,
    joint: JointDistribution,
    of_the_file: JointDistribution | None,
    years: float,
    seed: int,
    findings: Findings,
) -> None:
    """`of_the_file` has the correlations of the load combinations, where the study sets those aside."""
    if not (loose := unlinked(formulas, joint)):
        return
    findings.summary["steel_joint"]["independent_stresses"] = list(loose)
    others = list(in_step(formulas, of_the_file or joint))
    file_links_all = of_the_file and not unlinked(formulas, of_the_file)
    case = "With the correlations of the file" if file_links_all else "If they depend on each other"
    assumed = f"It takes {in_a_row(loose)} as independent{' of the other stresses' * (len(loose) == 1)}."
    losses: dict[float, float] = {}
    for index, each in enumerate(findings.verdicts):
        if each.met is False or each.name.rpartition(".")[2] in _OF_ONE_STRESS:
            continue
        findings.verdicts[index] = replace(each, statement=f"{each.statement} {assumed}")
        if not (each.met and each.beta and each.target_beta and math.isfinite(each.beta)):
            continue
        if (age := years if each.name == SERVICE_LIFE else 0.0) not in losses:
            betas = [other.beta(formulas, age, seed) for other in others]
            losses[age] = Dependence(joint).beta(formulas, age, seed) - float(np.min(betas))
        if not (least := each.beta - losses[age]) >= each.target_beta:
            outcome = f"β may fall to about {least:.1f}" if math.isfinite(least) else "β is not known"
            withhold({each.name}, f"{case}, {outcome}, so it is not called met.", findings)
            remedy = "Set combinations.correlated = true." if file_links_all else _STATE_THEM
            findings.warn(
                f"The target rests on independent stresses, but those from the same loads rise together. {remedy}"
            )

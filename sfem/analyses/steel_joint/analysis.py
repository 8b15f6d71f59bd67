"""The study kind `steel_joint`, in the five steps of Maystrenko et al."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from sfem.analyses.ageing import refuse_renewal
from sfem.analyses.assessment import assess
from sfem.analyses.context import Context
from sfem.analyses.evidence import Evidence
from sfem.analyses.input_findings import input_findings
from sfem.analyses.overall import join
from sfem.analyses.steel_joint import statistics
from sfem.analyses.steel_joint.dependence import judge_independence
from sfem.analyses.steel_joint.load_combinations import Combinations, read_combinations
from sfem.analyses.steel_joint.schema import STRESSES
from sfem.analyses.steel_joint.schema import SteelJointStudy as Study
from sfem.analyses.steel_joint.stress_growth import add_ageing
from sfem.analyses.steel_joint.yield_criteria import STATES, margin, von_mises
from sfem.arrays import Floats
from sfem.errors import InputError
from sfem.probability.formula import Formula
from sfem.probability.joint_distribution import JointDistribution
from sfem.probability.latin_hypercube import stratified
from sfem.reliability.limit_state import LimitState
from sfem.reliability.overall.mechanisms import Margin, Mechanism
from sfem.results.findings import Findings
from sfem.study.inputs import Inputs
from sfem.study.measures import Formulas, evaluated, names_in, resolve_table
from sfem.study.quantity import Quantity

__all__ = ["Study", "check", "run"]


@dataclass(frozen=True)
class _Steel:
    formulas: Formulas
    loads: Formulas
    variables: JointDistribution
    combinations: Combinations | None
    evidence: Evidence

    def margin(self, state: str, values: Mapping[str, Any], factor: Any = 1.0) -> Floats:
        """With all stresses times `factor`."""
        given = evaluated(self.formulas, values)
        return margin(state, given["sigma_x"], given["sigma_y"], given["tau"], given["yield_strength"], factor)


def check(study: Study, context: Context) -> Findings:
    findings = Findings()
    _resolve(study, context, findings)
    return findings


def run(study: Study, context: Context) -> Findings:
    findings = Findings()
    steel = _resolve(study, context, findings)
    findings.summary["steel_joint"] = _statistics(steel, study, context, findings)
    joint = steel.variables.restricted((names := names_in(steel.formulas)) | steel.evidence.names)
    margins = {state: partial(steel.margin, state) for state in STATES}
    limit_states = [LimitState.named(function, joint, state) for state, function in margins.items()]
    assess(limit_states, joint, study, context, findings)
    mechanisms = [Mechanism(state, Margin(margins[state], names), findings.estimates[state]) for state in STATES]
    join(mechanisms, steel.evidence, joint, study, context, findings)
    if study.ageing:
        add_ageing(margins, steel.formulas["stress_growth"], joint, study, context, findings)
    years = study.ageing.years if study.ageing else 0.0
    judge_independence(steel.formulas, joint, _as_in_the_file(study, context), years, context.seed, findings)
    return findings


def _as_in_the_file(study: Study, context: Context) -> JointDistribution | None:
    if not study.combinations or study.combinations.correlated:
        return None
    table = study.combinations.model_copy(update={"correlated": True})
    try:
        return _resolve(study.model_copy(update={"combinations": table}), context, Findings()).variables
    except InputError:  # the fitted distributions cannot have those correlations, which is a reason to set them aside
        return None


def _resolve(study: Study, context: Context, findings: Findings) -> _Steel:
    combinations = read_combinations(study, context, findings)
    if combinations:
        study = combinations.written_into(study)
    inputs = Inputs(study, context.files)
    loads = {name: _load(name, quantity, inputs) for name, quantity in study.loads.items()}
    formulas = dict.fromkeys(STRESSES, Formula.constant(0.0)) | resolve_table(study.joint, "joint", inputs)
    evidence = Evidence(study, inputs)
    variables = inputs.finish()
    evidence.check(variables, STATES)
    findings.include(input_findings(inputs))
    if study.ageing:
        refuse_renewal(variables)
    if combinations:
        formulas, loads = combinations.signed(formulas), combinations.signed(loads)
    findings.warn(*_unit_doubts(evaluated(formulas, inputs.means), study, inputs, combinations))
    return _Steel(formulas, loads, variables, combinations, evidence)


def _load(name: str, quantity: Quantity, inputs: Inputs) -> Formula:
    """A load keeps the unit that it is given in."""
    if isinstance(quantity, str):
        return inputs.formula(quantity, f"loads.{name}")
    return inputs.resolve(quantity, f"loads.{name}", getattr(quantity, "unit", None) or "")


def _unit_doubts(
    means: Mapping[str, Any], study: Study, inputs: Inputs, combinations: Combinations | None
) -> Iterator[str]:
    slight = 2e-3 * means["yield_strength"]
    for key in STRESSES:
        if combinations and key in combinations.stresses:
            if 0 < (largest := np.abs(combinations.stresses[key]).max()) < slight:
                yield f"joint.{key} is at most {largest:g} kPa in combinations.file. Check the unit of its column."
        elif 0 < abs(means[key]) < slight:
            unit = inputs.stated_unit(getattr(study.joint, key))
            advice = f'Is it really in "{unit}"?' if unit else 'If it is in MPa, say so with unit = "MPa".'
            yield f"joint.{key} is only {means[key]:g} kPa. {advice}"


def _statistics(steel: _Steel, study: Study, context: Context, findings: Findings) -> dict[str, Any]:
    def sampled(formula: Formula, key: str) -> Floats:
        values = stratified(formula, steel.variables, context.seed)
        if not np.isfinite(values).all():
            raise InputError(f'{key} = "{formula.text}": it is undefined for some values of its variables.')
        return values

    loads = {
        name: statistics.of_model(sampled(formula, f"loads.{name}"), study.confidence)
        | {"unit": _common_unit(formula, findings.summary["variables"])}
        for name, formula in steel.loads.items()
    }
    observed = steel.combinations.stresses if steel.combinations else {}
    stresses = {}
    for key in (*STRESSES, "yield_strength"):
        values = sampled(steel.formulas[key], f"joint.{key}")
        describe, sample = (statistics.of_sample, observed[key]) if key in observed else (statistics.of_model, values)
        stresses[key] = describe(sample, study.confidence)
        stresses[key]["chance_above_bound"] = float(np.mean(values > stresses[key]["upper_bound"]))
    summary: dict[str, Any] = {"confidence": study.confidence, "loads": loads, "stresses": stresses}
    if steel.combinations:
        pairs = steel.combinations.correlations
        summary["correlations"] = [{"between": pair, "rho": rho} for pair, rho in pairs.items()]
        every = evaluated(steel.formulas, steel.variables.named(steel.variables.means)) | observed
        findings.tables["combinations"] = observed | {"von_mises": von_mises(*(every[key] for key in STRESSES))}
    return summary


def _common_unit(formula: Formula, variables: Mapping[str, Mapping[str, Any]]) -> str:
    """The unit of a variable, or of a plain sum of variables that share one."""
    units = {variables.get(name, {}).get("unit", "") for name in formula.names}
    is_sum = all(step.operation in ("name", "+", "-") for step in formula.steps)
    return units.pop() if len(units) == 1 and is_sum else ""

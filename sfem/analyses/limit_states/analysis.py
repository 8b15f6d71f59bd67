"""The study kind `limit_states`: formulas over random variables."""

from typing import Literal

from pydantic import Field

from sfem.analyses.ageing import SERVICE_LIFE, AgeingTable, assess_ageing, check_ageing
from sfem.analyses.assessment import SYSTEM, assess, record_parallel
from sfem.analyses.context import Context
from sfem.analyses.evidence import Evidence
from sfem.analyses.input_findings import input_findings
from sfem.analyses.limit_states import advice
from sfem.analyses.overall import join
from sfem.probability.formula import Formula
from sfem.probability.joint_distribution import JointDistribution
from sfem.reliability.limit_state import LimitState
from sfem.reliability.overall.mechanisms import AllOf, Mechanism, margin_of
from sfem.reliability.time.ageing import OverTime
from sfem.results.findings import Findings
from sfem.study.inputs import Inputs
from sfem.study.schema import StudyBase
from sfem.study.time_in_formulas import TIME


class Study(StudyBase):
    """Limit states of your own, written as formulas."""

    kind: Literal["limit_states"]
    limit_states: dict[str, str] = Field(
        min_length=1, max_length=200, description="Formulas by name. Each fails where it is 0 or less."
    )
    system: Literal["series", "parallel"] = Field(
        "series", description="A series system fails when any limit state does, and a parallel one when all do."
    )
    ageing: AgeingTable | None = Field(None, description="With this table, formulas may use the time t, in years.")


def check(study: Study, context: Context) -> Findings:
    return _resolve(study, context)[-1]


def run(study: Study, context: Context) -> Findings:
    formulas, evidence, joint, findings = _resolve(study, context)
    start = {TIME: Formula.constant(0.0)} if study.ageing else {}
    now = {name: formula.substitute(start) for name, formula in formulas.items()}
    limit_states = [LimitState.of_formula(formula, joint, name) for name, formula in now.items()]
    estimates = assess(limit_states, joint, study, context, findings, system=study.system == "series")
    if study.system == "parallel":
        record_parallel(limit_states, estimates, joint, study, context, findings)
    join(_mechanisms(now, study, findings), evidence, joint, study, context, findings)
    if study.ageing:
        functions = {name: _over_time(formula) for name, formula in formulas.items()}
        assess_ageing(functions, study.ageing, joint, study, context, findings)
    return findings


def _mechanisms(formulas: dict[str, Formula], study: Study, findings: Findings) -> list[Mechanism]:
    """In a parallel system, the failure of one limit state is none of the structure."""
    each_counts = study.system == "series" or len(formulas) == 1
    parts = [Mechanism(name, margin_of(each), findings.estimates[name], each_counts) for name, each in formulas.items()]
    if each_counts:
        return parts
    return [*parts, Mechanism(SYSTEM, AllOf([each.margin for each in parts]), findings.handover[SYSTEM])]


def _over_time(formula: Formula) -> OverTime:
    return lambda values, time: formula.evaluate({**values, TIME: time})


def _resolve(study: Study, context: Context) -> tuple[dict[str, Formula], Evidence, JointDistribution, Findings]:
    inputs = Inputs(study, context.files)
    time = (TIME,) if study.ageing else ()
    formulas = {name: inputs.formula(text, f"limit_states.{name}", time) for name, text in study.limit_states.items()}
    inputs.problems += [
        f"limit_states.{name}: this name is kept for the verdict on the whole; choose another"
        for name in (SYSTEM, SERVICE_LIFE)
        if name in formulas and (study.ageing if name == SERVICE_LIFE else len(formulas) > 1)
    ]
    if study.ageing and TIME in study.variables:
        inputs.problems.append("variables.t: with [ageing], t is the time in years; choose another name")
    if study.ageing and study.system == "parallel":
        inputs.problems.append('system = "parallel" cannot age; write one limit state as max(first, second) instead')
    evidence = Evidence(study, inputs)
    joint, findings = inputs.finish(), input_findings(inputs)
    evidence.check(joint, formulas)
    check_ageing(study.ageing, joint, findings)
    ageless = not any(TIME in formula.names for formula in formulas.values())
    if study.ageing and study.ageing.reference_period is None and ageless:
        findings.warn(
            "No limit state uses the time t, so nothing ages. If the variables are annual maxima, "
            "set ageing.reference_period = 1."
        )
    findings.warn(*advice.on_formulas(formulas, inputs.means | dict.fromkeys(time, 1.0)))
    return formulas, evidence, joint, findings

"""`[overflow]`: the crest as a broad weir."""

from typing import TYPE_CHECKING, Any

from sfem.analyses.context import Context
from sfem.analyses.overflow.schema import OverflowTable
from sfem.analyses.section_analysis import SectionAnalysis
from sfem.errors import InputError
from sfem.probability.formula import Formula
from sfem.results.findings import Findings, Verdict
from sfem.section.elastic import ElasticModel, ElasticState
from sfem.section.water.levels import LEVELS
from sfem.study.inputs import Inputs
from sfem.study.ranges import NON_NEGATIVE

if TYPE_CHECKING:
    from sfem.reliability.overall.mechanisms import Mechanism

NAME = "overflow"
_MARGIN = "crest + (max(critical_discharge, 0) / 1.705) ** (2 / 3) - level"
"""In m. 1.705 is (2/3)^1.5 √g, for critical flow."""
_MOST_USUAL_DISCHARGE = 0.5
_KEYS = {"critical_discharge": ("m^2/s", NON_NEGATIVE), "crest": ("m", LEVELS), "level": ("m", LEVELS)}


class Overflow(SectionAnalysis):
    tables = {"overflow": (OverflowTable | None, None)}
    limit_states = (NAME,)

    def __init__(self, study: Any, inputs: Inputs) -> None:
        inputs.name_result(NAME)
        self._formulas = {
            key: inputs.resolve(given, f"overflow.{key}", *measure)
            for key, measure in _KEYS.items()
            if (given := getattr(study.overflow, key)) is not None
        }
        self._inputs = inputs

    def check(self, model: ElasticModel, context: Context) -> Findings:
        from sfem.section.water.river import crest, overflowing_level

        section, formulas, findings = model.section, dict(self._formulas), Findings()
        if section.water and section.water.given.levels:
            self._crest = crest(section.water).tolist()
            formulas.setdefault("crest", Formula.constant(self._crest[1]))
            formulas.setdefault("level", overflowing_level(section.water, self._inputs.mean(formulas["crest"])))
        elif missing := [f"overflow.{key}" for key in _KEYS if key not in formulas]:
            raise InputError(f"[overflow] finds no river in [water]. Give {' and '.join(missing)}.")
        self.margin = Formula.parse(_MARGIN).substitute(formulas)
        self._means = {key: self._inputs.mean(formula) for key, formula in formulas.items()}
        if (discharge := self._means["critical_discharge"]) > _MOST_USUAL_DISCHARGE:
            findings.warn(
                f"overflow.critical_discharge is {discharge:g} m²/s, or {1000 * discharge:g} l/s for each metre. Grass "
                "takes about 0.001 to 0.1 m²/s."
            )
        return findings

    def run(self, at_means: ElasticState, context: Context) -> Findings:
        from sfem.analyses.assessment import assess
        from sfem.reliability.limit_state import LimitState

        section, means, margin = at_means.model.section, self._means, self._inputs.mean(self.margin)
        summary = {"crest": means["crest"], "level": means["level"], "critical_level": means["level"] + margin}
        findings = Findings({NAME: summary | ({} if "crest" in self._formulas else {"point": self._crest})})
        joint = section.random_vector.joint
        if set(self.margin.names) & set(joint.names):
            assess(
                [LimitState.of_formula(self.margin, joint, NAME)], joint, section.study, context, findings, system=False
            )
            return findings
        fact = f"The water stands at {means['level']:.2f} m, and the dike can take {summary['critical_level']:.2f} m"
        if margin > 0:
            findings.verdicts.append(Verdict(NAME, f"{fact}. No random variable moves it, so it has no β."))
        else:
            findings.verdicts.append(Verdict(NAME, f"{fact}, so it overflows.", met=False))
        return findings

    def mechanisms(self, at_means: ElasticState, findings: Findings) -> "list[Mechanism]":
        from sfem.analyses.mechanisms import certain
        from sfem.reliability.overall.mechanisms import Mechanism, margin_of

        estimate = findings.estimates.get(NAME)
        return [Mechanism(NAME, margin_of(self.margin), estimate)] if estimate else certain(NAME, findings)

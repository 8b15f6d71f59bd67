"""From mechanisms and observations to the outcome of each mechanism and of the whole, before and after."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from sfem.arrays import Floats
from sfem.errors import InputError
from sfem.probability.joint_distribution import JointDistribution
from sfem.reliability.estimate import USUAL_COV, Estimate, Settings
from sfem.reliability.index import beta_from_pf, pf_from_beta
from sfem.reliability.overall.agreement import require_possible
from sfem.reliability.overall.cheap_margins import CheapMargins, stand_ins_of
from sfem.reliability.overall.days import Days, Scene
from sfem.reliability.overall.fragility import RAREST, Fragility, fragility
from sfem.reliability.overall.known_failures import prior_failures, starts
from sfem.reliability.overall.mechanisms import OVERALL, AnyOf, CostlyMargin, Mechanism, Observation, leaves
from sfem.reliability.overall.outcomes import Outcome, any_of
from sfem.reliability.overall.posterior import MOST_AXES, Posterior
from sfem.reliability.overall.probes import EVIDENCE
from sfem.reliability.overall.refinement import Answers, calibrated, refined
from sfem.reliability.overall.stand_in import StandIn
from sfem.reliability.overall.target import Event

_USELESS = 0.5
"""With a greater error of β due to stand-ins, there is no answer."""


class Joined:
    """`prior` and `updated` hold the outcome of each mechanism, and of `OVERALL` if any mechanism counts."""

    def __init__(
        self,
        mechanisms: Sequence[Mechanism],
        observations: Sequence[Observation],
        joint: JointDistribution,
        settings: Settings,
        fields: Mapping[str, slice] | None = None,
    ) -> None:
        self.mechanisms, self.settings = {each.name: each for each in mechanisms}, settings
        self.counted = [each.name for each in mechanisms if each.counts]
        cheap = CheapMargins(mechanisms, observations, joint, fields or {}, settings)
        self.fields, self.joint, self.stand_ins = cheap.fields, cheap.fields.joint, cheap.stand_ins
        self.margins = {each.name: cheap.of(each.margin) for each in mechanisms}
        self.observations = tuple(replace(each, margin=cheap.of(each.margin, each.is_reading)) for each in observations)
        self.redrawn = list(self.joint.redrawn_names)
        self.before = self.after = Posterior(Days(self.joint), settings.seed, settings.target_cov or USUAL_COV)
        self.evidence_error = 0.0
        """Of the updated variables in deviations, and of the log of the evidence's probability, due to stand-ins."""
        for stand_in in self.stand_ins:
            self._calibrate(stand_in, math.inf)
        own = {name: self._own(name, each.estimate) for name, each in self.mechanisms.items() if each.estimate}
        self._prior = own | self._sampled([name for name in self.margins if name not in own], ())
        self._updated = self._prior
        if observations:
            known = [name for name, each in self._prior.items() if not math.isnan(each.estimate.pf)]
            self._updated = self._prior | self._sampled(known, self.observations)

    @cached_property
    def prior(self) -> dict[str, Outcome]:
        return self._prior | ({OVERALL: self.any_of(self.counted, False)} if self.counted else {})

    @cached_property
    def updated(self) -> dict[str, Outcome]:
        if not self.observations:
            return self.prior
        return self._updated | ({OVERALL: self.any_of(self.counted)} if self.counted else {})

    def any_of(self, names: Sequence[str], updated: bool = True) -> Outcome:
        return any_of({name: (self._updated if updated else self._prior)[name] for name in names}, self.margins)

    def fragility(self, variable: str, levels: Floats, updated: bool = True, rarest: float = RAREST) -> Fragility:
        """Of the mechanisms that count. It takes no real solves, so that stand-ins are not checked at its ends."""
        posterior = self.after if updated else self.before
        if posterior.days.all and variable not in self.redrawn:
            raise InputError(f"After evidence, a fragility curve needs a redrawn variable, and {variable} is kept.")
        margins = {name: self.margins[name] for name in self.counted}
        return fragility(posterior, margins, variable, levels, rarest)

    def _own(self, name: str, estimate: Estimate) -> Outcome:
        failures = partial(prior_failures, name, self.margins[name], estimate, self.before, self.fields)
        return Outcome(estimate, failures, self.margins[name].names, self.before, self.fields)

    def _starts(self, name: str, has_evidence: bool) -> list[Floats]:
        prior = self._prior[name] if has_evidence else None
        return starts(self.mechanisms[name], self.margins[name], prior, self.before, self.fields)

    def _sampled(self, names: Sequence[str], observations: Sequence[Observation]) -> dict[str, Outcome]:
        if not names and not observations:
            return {}
        if not self.joint.size:
            return {name: self._certain(name) for name in names}
        margins = [*(self.margins[name] for name in names), *(each.margin for each in observations)]
        stand_ins = [each for each in self.stand_ins if each in stand_ins_of(AnyOf(margins))]
        for stand_in in stand_ins:
            stand_in.learn_from_samples()
        answers = refined(self._answering(names, observations), stand_ins, self._calibrate)
        if observations:
            self.after, self.evidence_error = answers.posterior, answers.errors.get(EVIDENCE, 0.0)
        return {name: self._outcome(name, answers) for name in names}

    def _answering(self, names: Sequence[str], observations: Sequence[Observation]) -> Callable[[], Answers]:
        """What rests on no stand-in is sampled once."""
        has_costly_days = any(stand_ins_of(each.margin) for each in observations)
        answers: list[Answers] = []
        modes: list[list[int]] = []

        def answer() -> Answers:
            if answers and not has_costly_days:
                posterior, lasting = answers[0].posterior, answers[0].chances
                chances = {name: lasting[name] for name in names if not stand_ins_of(self.margins[name])}
            else:
                posterior, chances = self._posterior(observations, has_costly_days), {}
            modes.append([each.modes for each in self.stand_ins])
            for name in names:
                chance = chances.get(name)
                if not chance and answers and modes[-1] == modes[-2]:
                    chance = posterior.again(name, answers[0].chances[name])
                regions = partial(self._starts, name, bool(observations))
                chances[name] = chance or posterior.rarer_side(name, self.margins[name], regions)
            answers[:] = [Answers(posterior, chances)]
            return answers[0]

        return answer

    def _posterior(self, observations: Sequence[Observation], is_rough: bool) -> Posterior:
        if not observations:
            return self.before
        posterior = Posterior(Days(self.joint, observations), self.before.seed, self.before.target_cov, is_rough)
        if (size := posterior.days.size) > MOST_AXES:
            raise InputError(
                f"With a copy of the redrawn variables for each piece of evidence there are {size} variables, "
                f"and the limit is {MOST_AXES}. Give more of them a value in at, or leave out mild days."
            )
        try:
            require_possible(posterior)
        except InputError as error:
            reasons = [f"A solve failed: {why}" for each in self.stand_ins if (why := each.solver.unsolved)]
            raise InputError(*error.problems, *reasons[:1]) from None
        return posterior

    def _certain(self, name: str) -> Outcome:
        fails = not float(np.squeeze(self.margins[name].values(self.joint.constants))) > 0
        return self._own(name, Estimate(-math.inf if fails else math.inf, float(fails), "exact", confirmed=True))

    def _outcome(self, name: str, answers: Answers) -> Outcome:
        posterior, chance, error = answers.posterior, answers.chances[name], answers.errors.get(name, 0.0)
        estimate = posterior.estimate(chance, strict=self.settings.target_cov is not None)
        if error and estimate.interval:
            low, high = pf_from_beta(beta_from_pf(estimate.interval) + np.array([error, -error])).tolist()
            estimate = replace(estimate, interval=(low, high))
        if (excess := error - answers.tolerance(name)) > 0:
            estimate = replace(estimate, confirmed=False, converged=estimate.converged and excess < _USELESS)
        if own := self.mechanisms[name].estimate:
            is_costly = any(isinstance(leaf, CostlyMargin) for leaf in leaves(self.mechanisms[name].margin))
            estimate = _beside_own(estimate, own, is_costly)
        sample = posterior.share(Event(self.margins[name])).sample if chance.event.is_survival else chance.sample
        if sample and not chance.event.is_survival:
            undefined = np.isnan(chance.event.values(Scene(posterior.days, sample.points)))
            estimate = replace(estimate, undefined=estimate.pf * float(sample.weights[undefined].sum()))
            if estimate.undefined > 0.05 * estimate.pf:
                share = estimate.undefined / estimate.pf
                estimate = estimate.warning(
                    f"Points at which g is undefined count as failures, and are {share:.0%} of pf."
                )
        return Outcome(estimate, lambda: sample, self.margins[name].names, posterior, self.fields, error)

    def _calibrate(self, stand_in: StandIn, error: float) -> float:
        """A sampled estimate of the real margin tells what the modes of fields that are left out add to it."""
        for name, mechanism in self.mechanisms.items():
            own = mechanism.estimate
            is_its_own = mechanism.margin is stand_in.solver.margin and stand_in.feels_left_out_modes
            if is_its_own and own and own.cov and own.converged and own.beta > 0:
                return calibrated(stand_in, error, own, Event(self.margins[name]), self.before)
        return error


def _beside_own(updated: Estimate, own: Estimate, is_costly: bool) -> Estimate:
    """The mechanism's own search says how well its failure regions are known."""
    if own.never_fails and not updated.pf:
        return replace(updated, converged=True, confirmed=True, warnings=())
    if not is_costly:
        return updated
    updated = replace(updated, converged=updated.converged and own.converged)
    if own.unseen and updated.interval:
        interval = updated.interval[0], max(updated.interval[1], own.unseen)
        return replace(updated, interval=interval, confirmed=False)
    return updated.doubted() if own.doubt and updated.pf else updated

"""Sample on the stand-ins, check them by real solves where the answers depend on them, learn, and sample again."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from sfem.progress import task
from sfem.reliability.estimate import Estimate
from sfem.reliability.overall.kriging import Datum
from sfem.reliability.overall.posterior import Chance, Posterior
from sfem.reliability.overall.probes import EVIDENCE, Probe, physical_at, probes_of
from sfem.reliability.overall.stand_in import StandIn
from sfem.reliability.overall.target import Event

TOLERANCE = 0.04
"""In β. The errors at the checks are added up as if they all erred the same way, so the true error is mostly less."""
_MOST_ROUNDS, _MOST_CHECKS = 10, 6
_USUAL_ERROR = 0.3
"""In deviations. A stand-in is not checked if an error of this size would move no answer."""
_FEWEST_RANDOM = 8
_NOT_NORMAL = 0.15
"""The part of the scatter due to modes that are left out which counts as an error, since it is only taken as normal."""
_TRIAL = 0.5
_ELSEWHERE = 0.1
"""The error of an offset that was found at the failures before the evidence, for those after it."""

Errors: TypeAlias = dict[str, float]


@dataclass
class Answers:
    posterior: Posterior
    chances: dict[str, Chance]
    errors: Errors = field(default_factory=dict)
    """Of each β, due to the stand-ins."""

    def tolerance(self, name: str) -> float:
        """A β that is far beyond any target need not be known closely."""
        beta = 0.0 if name == EVIDENCE else abs(self.chances[name].sampled.beta)
        return TOLERANCE + 0.15 * float(np.clip(beta - 5, 0, 4))

    def excess(self, errors: Mapping[str, float]) -> float:
        return max((error / self.tolerance(name) for name, error in errors.items()), default=0.0)


def refined(
    answer: Callable[[], Answers], stand_ins: Sequence[StandIn], calibrate: Callable[[StandIn, float], float]
) -> Answers:
    """`calibrate` may improve an offset that has the given error, and returns the error that is left."""
    answers = answer()
    errors: dict[StandIn, Errors] = {}
    with task("Checking the stand-ins") as advance:
        for number in range(_MOST_ROUNDS if stand_ins else 0):
            has_moved = any(each.get(EVIDENCE, 0.0) > 0.1 for each in errors.values())
            random, lessons = answers.posterior.random(f"round {number}"), []
            for stand_in in stand_ins:
                is_due = stand_in not in errors or has_moved or answers.excess(errors[stand_in]) > 1 / len(stand_ins)
                if is_due and (stand_in not in errors or stand_in.solver.room > _spared(stand_in) + 1):
                    errors[stand_in], data = _checked(stand_in, answers, random, errors.get(stand_in))
                    lessons += [(stand_in, datum) for datum in data]
            advance(1)
            excess = answers.excess(_summed(errors.values()))
            if excess < 0.3 or not lessons:
                break
            for stand_in, datum in lessons:
                stand_in.learn(datum)
            answers = answer()
            if excess <= 1:
                break
    scattered = [_scattered(each, answers, calibrate) for each in stand_ins if each.feels_left_out_modes]
    if any(scattered):
        answers = answer()
    answers.errors = _summed([*errors.values(), *scattered])
    return answers


def _spared(stand_in: StandIn) -> int:
    return _FEWEST_RANDOM * stand_in.feels_left_out_modes


def _summed(errors: Collection[Errors]) -> Errors:
    names = {name for each in errors for name in each}
    return {name: sum(each.get(name, 0.0) for each in errors) for name in names}


def _effects(probes: Sequence[Probe]) -> Errors:
    return _summed([probe.effects for probe in probes])


def _chosen(probes: Sequence[Probe], answers: Answers, count: int, random: np.random.Generator) -> Counter[Probe]:
    """The weightiest first, but not always the same among equals."""
    weights = np.array([answers.excess(probe.effects) for probe in probes]) * random.uniform(0.7, 1.0, len(probes))
    chosen = Counter[Probe]()
    for _ in range(count):
        chosen[probes[index := int(np.argmax(weights))]] += 1
        weights[index] /= 4
    return chosen


def _checked(
    stand_in: StandIn, answers: Answers, random: np.random.Generator, earlier: Errors | None
) -> tuple[Errors, list[Datum]]:
    probes = probes_of(stand_in, answers.posterior, answers.chances)
    effects = _effects(probes)
    if (weight := _USUAL_ERROR * answers.excess(effects)) < 0.5:
        return {name: _USUAL_ERROR * effect for name, effect in effects.items() if weight > 0.1}, []
    telling = sum(_USUAL_ERROR * answers.excess(probe.effects) > 0.5 for probe in probes)
    count = min(max(telling, math.ceil(weight / 2)), _MOST_CHECKS, max(stand_in.solver.budget // 4, 3))
    checks, data = [], []
    for probe, times in _chosen(probes, answers, count, random).items():
        for point in physical_at(probe, answers.posterior, times, random):
            if stand_in.solver.room > 0:
                error, datum = stand_in.checked(point)
                checks += [] if math.isnan(error) and stand_in.solver.room <= 0 else [(probe, error)]
                data += [datum] if datum else []
    if earlier is not None and 2 * len(checks) < count:  # the budget ran out
        return earlier, data
    return {name: effect * _typical(checks, name) for name, effect in effects.items()}, data


def _typical(checks: Sequence[tuple[Probe, float]], name: str) -> float:
    """The root mean square of the errors, by their effect on this answer. One deviation if most solves failed."""
    solved = [(probe.effects.get(name, 0.0) + 1e-3, error) for probe, error in checks if not math.isnan(error)]
    if 2 * len(solved) <= len(checks):
        return 1.0
    weights, errors = np.transpose(solved)
    return math.sqrt(weights @ errors**2 / weights.sum())


def _scattered(stand_in: StandIn, answers: Answers, calibrate: Callable[[StandIn, float], float]) -> Errors:
    """What the modes that are left out add, from solves in which they are random: a mean, and a scatter about it."""
    probes, solver, fields = probes_of(stand_in, answers.posterior, answers.chances), stand_in.solver, stand_in.fields
    effects, random = _effects(probes), answers.posterior.random(f"scatter of {solver.margin.name}")
    if _USUAL_ERROR * answers.excess(effects) < 0.5:
        return {}
    paid = [each for each in solver.margin.known if fields.is_random(each.point) and abs(each.value) < stand_in.slope]
    residuals = [stand_in.residual(each)[0] for each in paid]
    feels: dict[Probe, list[float]] = {}
    modes = answers.posterior.random("modes left out")  # the same for all stand-ins, so that their errors cancel

    enough = solver.count + _FEWEST_RANDOM // (2 if paid else 1)

    def errors(size: float) -> Errors:
        usual = max((each for seen in feels.values() for each in seen), default=1.0)
        scales = {probe: size * float(np.mean(feels.get(probe, usual))) for probe in probes}
        return {name: sum(scales[probe] * probe.effects.get(name, 0.0) for probe in probes) for name in effects}

    while solver.room > 0 and (solver.count < enough or answers.excess(errors(_error_of_mean(residuals))) > 0.7):
        for probe, times in _chosen(probes, answers, min(4, solver.room), random).items():
            for point in physical_at(probe, answers.posterior, times, random):
                residual, feel = stand_in.residual(solver.solve(fields.lifted(point, modes)))
                feels.setdefault(probe, []).append(feel)
                residuals += [] if math.isnan(residual) else [residual]
    if len(residuals) > 1:
        stand_in.offset, stand_in.scatter = float(np.mean(residuals)), float(np.std(residuals, ddof=1))
    return errors(math.hypot(calibrate(stand_in, _error_of_mean(residuals)), _NOT_NORMAL * stand_in.scatter))


def _error_of_mean(residuals: Sequence[float]) -> float:
    return 1.5 * float(np.std(residuals, ddof=1)) / math.sqrt(len(residuals)) if len(residuals) > 3 else 1.0


def calibrated(stand_in: StandIn, error: float, own: Estimate, event: Event, prior: Posterior) -> float:
    """Move the offset, which has this error, towards the one that gives the sampled prior β. Returns its new error."""
    given, betas = stand_in.offset, []
    for step in (0.0, -_TRIAL):
        stand_in.offset = given + step
        betas.append(prior.chance("calibration", event).sampled.beta)
    stand_in.offset = given
    if not (math.isfinite(sum(betas)) and (rate := (betas[0] - betas[1]) / _TRIAL) > 0.05):
        return error
    own_error = math.hypot(1.5 * (own.cov or 0.0) / max(own.beta, 1.0) / rate, _ELSEWHERE)
    weight = 1 / (1 + (own_error / max(error, 1e-9)) ** 2)
    stand_in.offset += weight * (own.beta - betas[0]) / rate
    return own_error * math.sqrt(weight)

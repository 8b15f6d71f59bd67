"""The mechanisms of a cross-section, stretched over a reach: each by itself and all together."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from sfem.arrays import Floats
from sfem.probability.joint_distribution import JointDistribution
from sfem.reliability.estimate import Estimate
from sfem.reliability.overall.cheap_margins import stand_ins_of
from sfem.reliability.overall.joining import Joined
from sfem.reliability.overall.mechanisms import OVERALL, AnyOf, Cheap
from sfem.reliability.reach.consistency import (
    UNKNOWN,
    as_unsure_as,
    beside,
    moved,
    union,
    unseen_crossings,
    without_failures,
)
from sfem.reliability.reach.length_effect import MOSTLY_FAILING, Reach, ReachEstimate
from sfem.reliability.reach.margins import sign, varies, with_evidence
from sfem.reliability.sampling.monte_carlo import generator

_LOOSE_COV = 0.04
"""For what is not judged, and for finite elements, whose own error is larger."""
_SEEDS = 200
_MOST_CHECKS = 3
_TOLERATED_ERROR = 0.05


@dataclass(frozen=True)
class Stretch:
    """One mechanism, over the reach and in one cross-section."""

    estimate: Estimate
    section: Estimate
    alone: float = 1.0
    """The share of pf in which no earlier mechanism fails."""
    outcrossing_pf: float = math.nan
    first_length: float = math.nan
    """The equivalent length of a short reach."""
    error: float = 0.0
    """Of β, by real solves where stand-ins say that the reach fails."""

    @property
    def factor(self) -> float:
        return self.estimate.pf / self.section.pf if self.section.pf > 0 else math.nan

    def equivalent_length(self, length: float) -> float:
        """b in pf = pf of one section × (1 + length/b). The samples cannot resolve a factor close to 1."""
        if self.estimate is self.section:
            return math.inf
        return length / (self.factor - 1) if self.factor > 1.2 else self.first_length


class Stretched:
    """`prior` and `updated` are by mechanism, with `OVERALL` if any counts. `local` names local survivals."""

    def __init__(self, joined: Joined, length: float, local: Collection[str] = ()) -> None:
        self._joined, self._length, self._local = joined, length, local
        self.prior = self._all(False)
        self.updated = self._all(True) if joined.observations else self.prior

    @cached_property
    def informed(self) -> Reach | None:
        """With all the evidence, whose probability is found once for all mechanisms."""
        joined = self._joined
        names = self._needed([*joined.margins.values(), *(each.margin for each in joined.observations)])
        joint, known = with_evidence(joined.joint, names, joined.observations, self._local)
        return Reach(joint, self._length, joined.settings, known) if varies(joint, joint.names) else None

    @property
    def has_survived_as_a_whole(self) -> bool:
        """That says more than the survival of one cross-section, so the reach may then be the safer of the two."""
        return bool(self._joined.observations and self.informed and self.informed.known.survived)

    def _all(self, updated: bool) -> dict[str, Stretch]:
        """A failure of several mechanisms is counted with the first of them, and the cheap ones come first."""
        joined, found = self._joined, dict[str, Stretch]()

        def rank(name: str) -> tuple[bool, int, float]:
            margin = joined.margins[name]
            return varies(joined.joint, margin.names), len(stand_ins_of(margin)), -joined.prior[name].estimate.pf

        for name in sorted(joined.counted, key=rank):
            rivals = [joined.margins[each] for each, earlier in found.items() if earlier.estimate.pf > 0]
            found[name] = self._one(name, joined.margins[name], updated, rivals)
        whole = {OVERALL: self._overall(list(found.values()), updated)} if found else {}
        every = {name: found.get(name) or self._one(name, each, updated) for name, each in joined.margins.items()}
        return every | whole

    def _overall(self, parts: list[Stretch], updated: bool) -> Stretch:
        joined = self._joined
        section = (joined.updated if updated else joined.prior)[OVERALL].estimate
        if len(parts) == 1:
            return parts[0]
        if all(part.estimate is part.section for part in parts):
            return Stretch(section, section)
        uniform = [name for name in joined.counted if not varies(joined.joint, joined.margins[name].names)]
        terms = [(part.estimate, part.alone) for part in parts if part.estimate is not part.section]
        if len(terms) < len(parts):
            terms.append((joined.any_of(uniform, updated).estimate, 1.0))
        estimate = union(terms, [part.estimate for part in parts])
        if estimate.pf > MOSTLY_FAILING:
            return self._one(OVERALL, AnyOf([joined.margins[name] for name in joined.counted]), updated)
        if estimate.pf < section.pf and not self._speaks_for_all(updated):
            estimate = moved(estimate, section.pf)
        # Each mechanism fails over stretches of its own length.
        rate = sum(part.section.pf / part.first_length for part in parts if 0 < part.first_length < math.inf)
        return Stretch(estimate, section, first_length=section.pf / rate if rate else math.nan)

    def _needed(self, margins: Sequence[Cheap]) -> Collection[str]:
        """A stand-in may come to read any variable as it learns."""
        return self._joined.joint.names if stand_ins_of(AnyOf(margins)) else AnyOf(margins).names

    def _speaks_for_all(self, updated: bool) -> bool:
        return updated and self.has_survived_as_a_whole

    def _one(self, name: str, margin: Cheap, updated: bool, rivals: Sequence[Cheap] = ()) -> Stretch:
        joined = self._joined
        section = (joined.updated if updated else joined.prior)[name].estimate
        is_varying = varies(joined.joint, margin.names)
        if not (is_varying or self._speaks_for_all(updated)):
            return Stretch(section, section)
        if math.isnan(section.pf):
            return Stretch(UNKNOWN, section)
        if updated and not (self.prior[name].estimate.pf or section.pf):
            return Stretch(self.prior[name].estimate, section)
        names = self._needed([margin, *rivals])
        reach = (updated and self.informed) or Reach(joined.joint.restricted(names), self._length, joined.settings)
        is_judged = name == OVERALL or joined.mechanisms[name].target is not None
        is_final = is_judged and is_varying and updated == bool(joined.observations) and not joined.stand_ins
        seeds, rival = self._seeds(name, reach.along.joint), partial(sign, AnyOf(rivals)) if rivals else None
        for _ in range(_MOST_CHECKS):
            found = reach.failing(partial(sign, margin), seeds, None if is_final else _LOOSE_COV, rival)
            error, has_learnt = self._checked(margin, reach, found) if found else (0.0, False)
            if not has_learnt:
                break
        if found is None:
            return Stretch(without_failures(section, self._length / float(reach.along.scales.min())), section)
        estimate = beside(found, section, self._speaks_for_all(updated))
        estimate = as_unsure_as(estimate, section, self._unseen(name, margin)) if stand_ins_of(margin) else estimate
        stretch = Stretch(estimate, section, found.alone, error=error)
        if formula := found.outcrossing:
            return replace(stretch, outcrossing_pf=formula.pf(self._length), first_length=formula.equivalent_length)
        return stretch

    def _unseen(self, name: str, margin: Cheap) -> float:
        joined = self._joined
        of_fields = set(joined.joint.names[joined.fields.scalars :])
        scattered = {each for part in stand_ins_of(margin) if part.feels_left_out_modes for each in part.names}
        if not varies(joined.joint, scattered & of_fields):
            return 1.0
        mechanisms = joined.counted if name == OVERALL else [name]
        return max(unseen_crossings(joined.prior[each].estimate) for each in mechanisms)

    def _seeds(self, name: str, joint: JointDistribution) -> Floats:
        """Failures of one cross-section: of each mechanism alike, since another may govern the reach."""
        joined, random = self._joined, generator(self._joined.settings.seed, 18)
        known = joined.joint
        clouds: list[Floats] = [np.empty((0, known.size))]
        for each in joined.counted if name == OVERALL else [name]:
            for outcome in dict.fromkeys([joined.prior[each], joined.updated[each]]):
                if outcome.sample:
                    points, weights = outcome.failures
                    clouds.append(points[random.choice(len(points), _SEEDS, p=weights)])
            designs = [point.standard for point in joined.prior[each].estimate.design_points]
            clouds += [1.02 * np.tile(point, (_SEEDS // 10, 1)) for point in designs if len(point) == known.size]
        gaussian = known.correlated(np.vstack(clouds))
        seeds = random.standard_normal((len(gaussian), joint.size))
        for column, variable in enumerate(joint.names):
            if variable in known.names:
                seeds[:, column] = gaussian[:, known.names.index(variable)]
        return seeds

    def _checked(self, margin: Cheap, reach: Reach, found: ReachEstimate) -> tuple[float, bool]:
        """A reach fails on weaker ground under a lesser load than one section, where no stand-in was fitted."""
        joint, worst, has_learnt = self._joined.joint, 0.0, False
        typical = dict(zip(reach.along.joint.names, found.typical.tolist(), strict=True))
        point = np.array([joint.variables[name].from_standard(typical.get(name, 0.0)) for name in joint.names])
        for stand_in in stand_ins_of(margin):
            if stand_in.solver.room > 0 and abs(float(np.squeeze(stand_in.values(joint.named(point[None]))))) < 1:
                error, datum = stand_in.checked(point)
                if datum is not None and abs(error) > _TOLERATED_ERROR:
                    stand_in.learn(datum)
                    has_learnt = True
                worst = max(worst, abs(error)) if not math.isnan(error) else worst
        return worst, has_learnt

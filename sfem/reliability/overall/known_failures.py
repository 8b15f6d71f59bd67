"""Failures from the regions that a mechanism's own analysis has found, so that joining misses none of them."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from sfem.arrays import Floats
from sfem.reliability.approximations.design_point import DesignPoint
from sfem.reliability.estimate import Estimate
from sfem.reliability.overall.days import Scene
from sfem.reliability.overall.field_directions import FieldDirections
from sfem.reliability.overall.importance_samples import Sample, drawn
from sfem.reliability.overall.mechanisms import Cheap, CostlyMargin, Mechanism, leaves
from sfem.reliability.overall.outcomes import Outcome
from sfem.reliability.overall.posterior import Posterior
from sfem.reliability.overall.target import Event, Target
from sfem.reliability.sampling.mixture import Blob, Mixture

_MOST_STARTS = 6
_CLOUD = 1000


def prior_failures(name: str, margin: Cheap, own: Estimate, prior: Posterior, fields: FieldDirections) -> Sample:
    event, size = Event(margin), fields.joint.size
    centres = [np.zeros(size)] if own.pf > 0.1 else _centres(own.design_points or [own.form], fields)
    parts = [(1.0, Mixture.of([Blob.round(centre) for centre in centres]))] if centres else []
    if own.proposal and len(own.proposal.blobs[0].centre) == size and not fields.owners:
        parts.append((4.0, own.proposal))
    if parts:
        most = max(400_000 // size, 3000)
        sample = drawn(Target(prior.days, event), Mixture.blend(*parts), prior.random(name), 2000, most)
        if sample.effective > 100:
            return sample
    return prior.chance(name, event).sample


def starts(
    mechanism: Mechanism, margin: Cheap, before: Outcome | None, prior: Posterior, fields: FieldDirections
) -> list[Floats]:
    """Failures about each design point by itself: the evidence may favour one that hardly mattered `before`."""
    own, random, size = mechanism.estimate, prior.random(f"{mechanism.name} starts"), fields.joint.size
    modes = [each for leaf in leaves(mechanism.margin) if isinstance(leaf, CostlyMargin) for each in leaf.design_points]
    centres = _centres((own.design_points or [own.form]) if own else (), fields) or _centres(modes, fields)
    clouds: list[Floats] = [centre + random.standard_normal((_CLOUD, size)) for centre in centres[:_MOST_STARTS]]
    clouds = [cloud[Event(margin).holds(Scene(prior.days, cloud))] for cloud in clouds]
    clouds = [cloud for cloud in clouds if len(cloud) > min(3 * size + 20, _CLOUD / 4)]
    if before and not len(centres) == len(clouds) == 1 and before.sample:
        clouds.append(before.sample.equal(_CLOUD, random))
    return clouds


def _centres(points: Iterable[DesignPoint | None], fields: FieldDirections) -> list[Floats]:
    usable = [each.standard for each in points if each and len(each.standard) == fields.full.size]
    return [fields.projected(each) for each in usable if np.isfinite(each).all()]

"""Importance samples of a target: its integral, and weighted points of it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from sfem.arrays import Flags, Floats
from sfem.reliability.overall.particles import Particles, cloud_size, resampled
from sfem.reliability.overall.target import EVENT, MISFIT, SURVIVAL, Target
from sfem.reliability.sampling.mixture import Mixture

_WORK = 20_000_000
"""The most numbers that are drawn for one integral at the usual precision."""
_MOST_KEPT = 30_000_000
"""Numbers in one sample, so that a very fine target_cov cannot fill the memory."""
_POOR = 0.03
"""With fewer effective samples than this share of those drawn, the density is fitted again."""
_SPARE = 0.1
"""The share of the samples that goes to all regions alike, whatever they seem to weigh."""


@dataclass(frozen=True, eq=False)
class Sample:
    points: Floats = field(repr=False)
    weights: Floats = field(repr=False)
    """They add up to 1."""
    log_integral: float
    draws: int

    @classmethod
    def empty(cls, size: int, draws: int = 0) -> Sample:
        return cls(np.empty((0, size)), np.empty(0), -math.inf, draws)

    def __bool__(self) -> bool:
        return bool(len(self.weights))

    @property
    def effective(self) -> float:
        return 1 / float(self.weights @ self.weights) if self else 0.0

    @property
    def cov(self) -> float:
        return math.sqrt(max(1 / self.effective - 1 / self.draws, 0.0)) if self else math.inf

    def within(self, inside: Flags) -> Sample:
        if not (share := float(self.weights[inside].sum())):
            return Sample.empty(self.points.shape[1], self.draws)
        return Sample(
            self.points[inside], self.weights[inside] / share, self.log_integral + math.log(share), self.draws
        )

    def equal(self, count: int, random: np.random.Generator) -> Floats:
        """Points of equal weight."""
        return self.points[resampled(self.weights, count, random)]

    def thinned(self, count: int, random: np.random.Generator) -> Sample:
        if len(self.weights) <= count:
            return self
        rows, times = np.unique(resampled(self.weights, count, random), return_counts=True)
        return Sample(self.points[rows], times / count, self.log_integral, self.draws)


def drawn(
    target: Target, proposal: Mixture, random: np.random.Generator, effective: float, most: int, least: int = 0
) -> Sample:
    """Until so many samples are effective. Very light points are thinned out at random, which adds no bias."""
    batch, draws, peak, total, squares = int(np.clip(150_000 // target.days.size, 500, 8000)), 0, -math.inf, 0.0, 0.0
    points, logs, room = [], [], _MOST_KEPT
    while draws < most and (draws < least or not total or total**2 < effective * squares):
        count = math.ceil(min(batch, most - draws, max(draws, 2 * effective, least)))
        new, draws = proposal.draw(random, count), draws + count
        standard = target.standard(new)
        log = target.log_likelihood(new, standard)
        if not (hit := np.isfinite(log)).any():
            continue
        new, log = new[hit], log[hit] + proposal.log_weights(new[hit])
        shrink, peak = math.exp(min(peak - log.max(), 0.0)), max(peak, float(log.max()))
        weights = np.exp(log - peak)
        total, squares = total * shrink + float(weights.sum()), squares * shrink**2 + float(weights @ weights)
        light = 0.1 * total / draws + 0.01 * min(squares / total, total / 100)
        kept = random.random(len(weights)) * light < weights
        points.append(standard[hit][kept])
        logs.append(np.maximum(log[kept], peak + math.log(light)))
        if (room := room - points[-1].size) < 0:
            break
    if not points:
        return Sample.empty(target.days.size, draws)
    weights = np.exp(np.concatenate(logs) - peak)
    return Sample(np.concatenate(points), weights / weights.sum(), peak + math.log(total / draws), draws)


def integrated(
    target: Target, regions: Sequence[Mixture], random: np.random.Generator, effective: float, least: int = 0
) -> Sample:
    """From densities for each region that was found. A pilot, which is no part of the answer, weighs them."""
    size = target.days.size
    pilot_size, proposal = 2 * cloud_size(size), Mixture.blend(*((1.0, region) for region in regions))
    for is_last in (False, False, True):
        pilot = drawn(target, proposal, random, math.inf, pilot_size * min(len(proposal.blobs) // 8 + 1, 4))
        if not pilot:
            break
        proposal = _reweighted(proposal, target.flattened(pilot.points), pilot.weights)
        if is_last or pilot.effective > _POOR * pilot.draws:
            break
        cloud = Particles(target, pilot.equal(2 * pilot_size, random), random, MISFIT, SURVIVAL, EVENT)
        cloud.move()
        cloud.move()
        proposal = Mixture.blend((0.5, proposal), (0.5, cloud.proposal()))
    most = max(_WORK // (size + 10 + len(proposal.blobs)), math.ceil(min(10 * effective, 20 * _WORK / size)))
    return drawn(target, proposal, random, effective, most if pilot else most // 10, least)


def _reweighted(proposal: Mixture, points: Floats, weights: Floats) -> Mixture:
    logs = proposal.log_densities(points) + np.log(proposal.shares)[:, None]
    shares = np.exp(logs - logs.max(axis=0))
    earned = (shares / shares.sum(axis=0)) @ weights
    return Mixture.of(proposal.blobs, (1 - _SPARE) * earned + _SPARE * proposal.shares)

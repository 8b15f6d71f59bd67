"""The places that compete to fail first. Each base is a plane in standard space, taken near its own design point."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from sfem.arrays import Flags, Floats, Integers
from sfem.errors import ConvergenceError
from sfem.perturbation.linearised import Linearised
from sfem.probability.joint_distribution import JointDistribution
from sfem.reliability.approximations.design_point import DesignPoint
from sfem.reliability.approximations.linearised_systems import series_probability
from sfem.reliability.estimate import Estimate
from sfem.reliability.index import beta_from_pf, pf_from_beta
from sfem.wording import between

ALIKE = 0.9
"""Bases whose margins are so correlated make one place: sampling about one design point sees them all."""
FARTHEST = 8.0
"""No point further from the origin is solved."""
NEAR = 0.25
"""A plane holds if it was taken this near to its design point."""
DOUBT, MOST_ADDED = 1.5, 1 / 3
"""The factor by which what is added to first order may be off, and the share of it in a pf that counts as sampled."""
MOST_PLACES, MOST_STEPS, MOST_PLANES = 6, 4, 400
_RARER = 2 * np.log(300)
_TO_AND_FRO, _INSIDE = 1.0, 1.1
_BLOCK = 64


class Places:
    def __init__(self, margins: Callable[[Floats], Linearised], joint: JointDistribution, starts: list[Floats]) -> None:
        """`margins` gives those of all bases at a physical point. `starts` are standard, with the origin first."""
        self._margins, self._joint = margins, joint
        self.calls = 0
        self._at_origin, self.betas, self.normals, self.slopes, self._gaps = self._planes(starts[0])
        self._failures: list[tuple[Floats, Flags]] = []
        """Each point that was visited, and the bases that fail there but not at the origin."""
        self.settled = True
        """Whether the seepage had a solution wherever it was asked for one."""
        for start in starts[1:]:
            self._visit(start, start)
        before = here = starts[0]
        for _ in range(MOST_PLACES * MOST_STEPS):
            rough = [row for row in self.leaders[:MOST_PLACES] if NEAR < self._gaps[row] < np.inf]
            if not rough:
                break
            aim = _design_points(self.betas, self.normals)[rough[0]]
            # On a curved surface the planes send the search to and fro, and the design point lies in between.
            turns_back = np.linalg.norm(aim - before) < 0.5 * np.linalg.norm(aim - here) < _TO_AND_FRO
            before, here = here, (here + aim) / 2 if turns_back else aim
            if not self._visit(here, aim):
                break

    @property
    def leaders(self) -> list[int]:
        """The likeliest base of each place that matters, and the likeliest place first."""
        return self._distinct(self._weighty, ALIKE) or [int(np.argmin(self.betas))]

    @property
    def design_point(self) -> Floats:
        """In standard space, of the likeliest place, or as far towards it as is solved."""
        return _design_points(self.betas, self.normals)[self.leaders[0]]

    @property
    def design_points(self) -> list[DesignPoint]:
        """Of the leaders, with the slopes of their scaled margins."""
        slopes, planes = self.slopes * self.scales, {row: (self.normals[row], self.betas[row]) for row in self.leaders}
        return [
            DesignPoint(self._joint, -beta * normal, normal, float(beta), float(slopes[row]))
            for row, (normal, beta) in list(planes.items())[:MOST_PLACES]
        ]

    @property
    def starts(self) -> list[Floats]:
        """A physical point well inside the likeliest place's failure. FORM may have no slope to lead it there."""
        leader = self.leaders[0]
        seen = sorted((point for point, fails in self._failures if fails[leader]), key=np.linalg.norm)
        return [self._joint.from_standard(_INSIDE * point) for point in seen[:1]]

    @property
    def rivals(self) -> Flags:
        """The bases that matter, and that lie in another place than the likeliest."""
        return self._weighty & (self.normals @ self.normals[self.leaders[0]] < ALIKE)

    @property
    def scales(self) -> Floats:
        """Margins times these keep their sign, and the least is the likeliest to fail, not merely the thinnest."""
        slope = self.slopes[self.leaders[0]]
        return slope / np.maximum(self.slopes, 0.01 * slope) if slope else np.ones(len(self.slopes))

    def completed(self, estimate: Estimate) -> Estimate:
        """Adds to first order what the estimate left out: the rivals, or all but one base if it did not sample."""
        if not 0 < estimate.pf < 1 or estimate.method == "fosm":
            return estimate
        sampled = estimate.cov is not None
        counted = self._union(self._weighty & ~self.rivals) if sampled else float(pf_from_beta(self.betas.min()))
        added = (self._union(self._weighty) - counted) / max(1 - counted, 1e-300)
        own = estimate.form.pf if estimate.method == "form" and estimate.form else estimate.pf
        pf = own + added * (1 - own)
        if not pf > 1.02 * estimate.pf:
            return estimate
        more = pf - estimate.pf
        estimate = replace(estimate, pf=pf, beta=float(beta_from_pf(pf)))
        if not estimate.interval:
            return replace(estimate, method="first_order", confirmed=False)
        low, high = estimate.interval[0] + more / DOUBT, min(estimate.interval[1] + more * DOUBT, 1.0)
        before, after = between(*estimate.interval), between(low, high)
        warnings = [each.replace(before, after) for each in estimate.warnings]
        if more > MOST_ADDED * pf:  # what was said of FORM and the samples is true of one place alone
            instead = (
                f"{more / pf:.0%} of pf comes from other places than the one that was sampled. They count to first "
                f"order, which puts pf {after} but does not confirm it."
            )
            warnings = [instead if after in each else each for each in warnings]
        estimate = replace(estimate, warnings=tuple(warnings))
        if estimate.cov is None or more > MOST_ADDED * pf:
            return replace(estimate, interval=(low, high), method="first_order", cov=None, confirmed=False)
        return replace(estimate, interval=(low, high), cov=max(estimate.cov, (high - low) / (2 * 1.96 * pf)))

    @property
    def _weighty(self) -> Flags:
        least = max(self.betas.min(), 0.0)
        return np.isfinite(self.betas) & (self.betas < np.sqrt(least**2 + _RARER)) & (least < FARTHEST)

    def _distinct(self, rows: Flags, alike: float) -> list[int]:
        left: Integers = np.flatnonzero(rows)
        left, found = left[np.argsort(self.betas[left], kind="stable")], []
        while len(left):
            found.append(int(left[0]))
            left = left[1:][self.normals[left[1:]] @ self.normals[left[0]] < alike]
        return found

    def _union(self, rows: Flags) -> float:
        for apart in 1e-4 * 2.0 ** np.arange(14):
            if len(planes := self._distinct(rows, 1 - apart)) <= MOST_PLANES:
                break
        return series_probability(self.betas[planes], self.normals[planes]) if planes else 0.0

    def _visit(self, standard: Floats, aim: Floats) -> bool:
        """Each base takes its plane from here if this is nearer to its design point. Whether any did."""
        with suppress(ConvergenceError):
            values, betas, normals, slopes, gaps = self._planes(standard)
            distance, fails = float(np.linalg.norm(standard)), (values <= 0) & (self._at_origin > 0)
            # Where a base fails, a level that is capped or jumps has no slope to lead back by. The secant has.
            if (is_lost := fails & (betas <= 0)).any():
                slopes[is_lost] = (self._at_origin - values)[is_lost] / distance
                betas[is_lost] = self._at_origin[is_lost] / slopes[is_lost]
                normals[is_lost], gaps[is_lost] = -standard / distance, FARTHEST
            # A plane that led here and does not hold here is refuted, however near it seemed.
            led_here = np.linalg.norm(_design_points(self.betas, self.normals) - aim, axis=1) <= NEAR
            nearer = (gaps < self._gaps) | (led_here & np.isfinite(self._gaps))
            # So is one that lies farther out than a point at which its base was seen to fail.
            self._failures.append((standard, fails))
            most = np.min([np.where(seen, np.linalg.norm(point), np.inf) for point, seen in self._failures], axis=0)
            nearer = (nearer | (self.betas > most)) & (betas <= most + NEAR)
            self.betas[nearer], self.normals[nearer] = betas[nearer], normals[nearer]
            self.slopes[nearer], self._gaps[nearer] = slopes[nearer], gaps[nearer]
            return bool(nearer.any())
        self.settled = False
        return False

    def _planes(self, standard: Floats) -> tuple[Floats, Floats, Floats, Floats, Floats]:
        """The margin, β, the unit normal, the slope, and how far the design point is from here."""
        self.calls += 1
        margins, size = self._margins(self._joint.from_standard(standard)), self._joint.size
        blocks = [np.eye(size, min(_BLOCK, size - start), -start) for start in range(0, size, _BLOCK)]
        gradients = self._joint.pull(standard, np.hstack([margins.change(block) for block in blocks]))
        slopes = np.linalg.norm(gradients, axis=1)
        moves = slopes > 1e-6
        normals = gradients * (moves / np.maximum(slopes, 1e-6))[:, None]
        flat = np.where(margins.value > 0, np.inf, -np.inf)
        betas = np.where(moves, margins.value / np.maximum(slopes, 1e-6) - normals @ standard, flat)
        gaps = np.linalg.norm(_design_points(betas, normals) - standard, axis=1)
        return margins.value, betas, normals, slopes * moves, np.where(moves, gaps, np.inf)


def _design_points(betas: Floats, normals: Floats) -> Floats:
    return -np.clip(betas, -FARTHEST, FARTHEST)[:, None] * normals

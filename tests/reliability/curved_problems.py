"""Random, strongly curved limit states whose pf is known by quadrature."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from sfem.probability.joint_distribution import JointDistribution
from sfem.reliability.analysis import Settings, analyse
from sfem.reliability.limit_state import LimitState
from tests.reliability.problems import standard, tail

KINDS = ("away", "towards", "saddle", "product", "quartic", "one-sided", "gentle")
_NORMAL = np.linspace(-9, 9, 721)
_NORMAL_WEIGHTS = np.exp(-(_NORMAL**2) / 2) / np.exp(-(_NORMAL**2) / 2).sum()


def _squares(count):
    """Nodes and weights for the sum of this many squared standard normal variables."""
    radii = np.arange(0.02, 13, 0.04)
    weights = radii ** (count - 1) * np.exp(-(radii**2) / 2)
    return radii**2, weights / weights.sum()


@dataclass(frozen=True)
class Curved:
    """`shape` maps rotated points (m, n) to g and its gradient."""

    kind: str
    shape: object
    axes: np.ndarray
    pf: float

    def solve(self, budget, with_gradient, seed, method="auto"):
        def gradient(point):
            value, slope = self.shape(point[None] @ self.axes)
            return value[0], self.axes @ slope[0]

        def values(points):
            return self.shape(points @ self.axes)[0]

        limit_state = LimitState(values, gradient if with_gradient else None, max_calls=budget, batch=50)
        return analyse(limit_state, JointDistribution(standard(len(self.axes))), Settings(method, seed=seed))


def curved(kind, random):
    """In 2 to 20 variables, with a true β between 2 and 4.5."""
    size = int(random.choice([3, 4, 6, 10, 20] if kind == "saddle" else [2, 3, 5, 10, 20]))
    target = random.uniform(2, 4.5)
    make = {"product": _product, "quartic": _one_bend, "one-sided": _one_bend}.get(kind, _quadric)
    shape, probability = make(kind, size, target, random)
    offset = optimize.brentq(lambda offset: probability(offset) - tail(target), -40, 200)
    if offset < 0.5:  # the means would all but fail
        return curved(kind, random)
    axes = np.linalg.qr(random.standard_normal((size, size)))[0]
    return Curved(kind, lambda points: shape(points, offset), axes, probability(offset))


def _quadric(kind, size, target, random):
    bent = int(random.integers(1 + (kind == "saddle"), size))
    inwards = {"away": 0, "towards": bent, "saddle": bent // 2, "gentle": int(random.integers(bent + 1))}[kind]
    out, into = 10 ** random.uniform(-1.3, 0.2) / math.sqrt(bent), random.uniform(0.15, 0.65) / target
    if kind == "gentle":
        out, into = out / 10, into / 5
    bends = np.array([0, *[-into] * inwards, *[out] * (bent - inwards), *[0] * (size - 1 - bent)])
    (near, near_weights), (far, far_weights) = (
        _squares(count) if count else (np.zeros(1), np.ones(1)) for count in (inwards, bent - inwards)
    )

    def shape(points, offset):
        return offset - points[:, 0] + points**2 @ bends, 2 * bends * points - np.eye(size)[0]

    return shape, lambda offset: near_weights @ tail(offset - into * near[:, None] + out * far) @ far_weights


def _one_bend(kind, size, target, random):
    """Flat to second order at the design point, or curved on one side of it only."""
    factor, rate = random.choice([-1, 1]) * 10 ** random.uniform(-1, 0), random.uniform(0.5, 0.9)

    def bend(across):
        if kind == "quartic":
            weight = factor * (1 if factor > 0 else 0.03)
            return weight * across**4, 4 * weight * across**3
        return factor * (np.expm1(rate * across) - rate * across), factor * rate * np.expm1(rate * across)

    def shape(points, offset):
        value, slope = bend(points[:, 1])
        return offset - points[:, 0] + value, np.outer(slope, np.eye(size)[1]) - np.eye(size)[0]

    return shape, lambda offset: _NORMAL_WEIGHTS @ tail(offset + bend(_NORMAL)[0])


def _product(kind, size, target, random):
    """A load that is the product of two normal variables."""
    first, second = random.uniform(0.2, 4, 2)

    def shape(points, offset):
        one, other = first + points[:, 0], second + points[:, 1]
        slopes = np.outer(other, np.eye(size)[0]) + np.outer(one, np.eye(size)[1])
        return first * second + offset - one * other, -slopes

    def probability(offset):
        one = first + _NORMAL
        return _NORMAL_WEIGHTS @ special.ndtr(np.sign(one) * second - (first * second + offset) / np.abs(one))

    return shape, probability

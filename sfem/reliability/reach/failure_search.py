"""Markov chains that find where a pinned cross-section fails and agrees with the evidence."""

import numpy as np

from sfem.arrays import Floats
from sfem.reliability.reach.pinned import Pinned
from sfem.reliability.sampling.mixture_fit import fit

_SCOUTS = 8000
_CHAINS = 200
_STEPS = 40
_STEPS_WITH_READINGS = 70
_MOST_DIRECTIONS = 4


def likely_points(pinned: Pinned, seeds: Floats | None, random: np.random.Generator) -> list[Floats]:
    """A few late states of chains, of which each stays in its own region. Empty if there is no such point.

    A region that is negligible in one cross-section may govern the reach. So the chains start from failures among
    widely spread points, as well as from the `seeds`, which hold the variables' own standard normal values.
    """
    spreads = np.geomspace(1, 8 if pinned.margin else 2, _SCOUTS)[:, None]
    scouts = random.standard_normal((_SCOUTS, pinned.size)) * spreads
    if pinned.has_two_pins:
        scouts[:, -1] = random.standard_normal(_SCOUTS)
    starts: list[Floats] = [scouts]
    if seeds is not None and len(seeds):
        starts.append(pinned.lifted(seeds[random.integers(len(seeds), size=2 * _CHAINS)], random))
    points = np.vstack([_chosen(pinned, each, random) for each in starts])
    if not len(points):
        return []
    points = np.resize(points, (2 * _CHAINS, pinned.size))
    _, stood, logs = pinned.at_pins(pinned.pins(points, random))
    strides, states = np.full((len(points), 1), 0.4), []
    steps = _STEPS_WITH_READINGS if pinned.known.log_likelihood else _STEPS
    for step in range(steps):
        # Crank–Nicolson steps of some of the values. A sharp reading is brought in slowly, lest it freeze the chains.
        moves = strides * (random.random(points.shape) < (0.5 if pinned.known.log_likelihood else 1.0))
        trials = np.sqrt(1 - moves**2) * points + moves * random.standard_normal(points.shape)
        fails, trial_stood, trial_logs = pinned.at_pins(pinned.pins(trials, random))
        sharpness = min(1e-4 ** (1 - step / (0.6 * steps)), 1.0)
        with np.errstate(invalid="ignore"):
            likelier = sharpness * (trial_logs - logs) > -random.exponential(size=len(points))
        accepted = fails & (trial_stood >= stood) & (likelier | np.isinf(logs) | (trial_stood > stood))
        points = np.where(accepted[:, None], trials, points)
        stood, logs = np.where(accepted, trial_stood, stood), np.where(accepted, trial_logs, logs)
        strides = np.clip(strides * np.where(accepted, 1.25, 0.88)[:, None], 1e-4, 0.7)
        if steps - step in (1, 5, 9) and (sound := stood & np.isfinite(logs)).any():
            states.append(points[sound])
    return states


def _chosen(pinned: Pinned, points: Floats, random: np.random.Generator) -> Floats:
    """Some of those that fail, and by preference those that have survived."""
    fails, stood, _ = pinned.at_pins(pinned.pins(points, random))
    order = np.argsort(random.random(len(points)) - stood)
    return points[order[fails[order]][:_CHAINS]]


def directions_of(pinned: Pinned, states: list[Floats], random: np.random.Generator) -> list[Floats]:
    """A few distinct ones in which the local values move towards these failures. Only a long reach needs them."""
    if not (states and pinned.paths.grid.is_thinned):
        return []
    clusters = fit(states[-1], np.ones(len(states[-1])), random, 8)
    centres = np.array([blob.centre for blob in clusters.blobs])[np.argsort(-clusters.shares)]
    distinct: list[Floats] = []
    for direction in pinned.directions(centres):
        unit = direction / (length := np.linalg.norm(direction) + 1e-12)
        if length > 0.4 and all(unit @ other < 0.85 for other in distinct):
            distinct.append(unit)
    return distinct[:_MOST_DIRECTIONS]

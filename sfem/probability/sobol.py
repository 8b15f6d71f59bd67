"""Scrambled Sobol points. scipy has them too, but loading `scipy.stats` takes longer than most sampled maps."""

from functools import cache
from pathlib import Path

import numpy as np
import scipy

from sfem.arrays import Floats, Integers

_BITS = 30
_TABLE = Path(scipy.__file__).parent / "stats" / "_sobol_direction_numbers.npz"
"""Joe and Kuo's direction numbers, as scipy ships them."""


def sobol_points(count: int, size: int, generator: np.random.Generator) -> Floats:
    """(count, size), inside the unit cube, with a linear matrix scramble and a digital shift."""
    doublings = max(count - 1, 1).bit_length()
    if not _TABLE.is_file():
        from scipy.stats import qmc

        return qmc.Sobol(size, rng=generator).random_base2(doublings)[:count] + 2.0 ** -(_BITS + 1)
    places, own = np.arange(_BITS)[::-1], generator.spawn(1)[0]  # drawn as scipy draws, so both ways agree
    points = (own.integers(2, size=(size, _BITS), dtype=np.uint32) @ (1 << places[::-1]))[None]
    digits = _directions(size)[:, None, :doublings] >> places[:, None] & 1
    mixing = np.tril(own.integers(2, size=(size, _BITS, _BITS), dtype=np.uint32), -1) + np.eye(_BITS)
    directions = (1 << places) @ ((mixing @ digits).astype(np.int64) & 1)
    for direction in directions.T:  # in the order of the Gray code
        points = np.vstack([points, points[::-1] ^ direction])
    return (points[:count] + 0.5) / 2**_BITS


@cache
def _directions(size: int) -> Integers:
    """(size, bits): for each dimension, the recurrence of its primitive polynomial from its initial numbers."""
    with np.load(_TABLE) as table:
        polynomials, initial = table["poly"][:size].tolist(), table["vinit"][:size].tolist()
    rows = [[1] * _BITS]
    for polynomial, first in zip(polynomials[1:], initial[1:], strict=True):
        degree = polynomial.bit_length() - 1
        numbers = first[:degree]
        while len(numbers) < _BITS:
            following = numbers[-degree]
            for back in range(1, degree + 1):
                following ^= (polynomial >> (degree - back) & 1) * numbers[-back] << back
            numbers.append(following)
        rows.append(numbers)
    return np.array(rows[:size], dtype=np.int64).reshape(size, _BITS) << np.arange(_BITS)[::-1]

"""A cheap stand-in for a costly margin: the least of a few smooth pieces, which learn from each real solve."""

from __future__ import annotations

import math

import numpy as np

from sfem.arrays import Floats, Integers
from sfem.reliability.limit_state import Solve
from sfem.reliability.overall.field_directions import FieldDirections
from sfem.reliability.overall.kriging import Coordinates, Datum, Kriging, cosine
from sfem.reliability.overall.mechanisms import Named
from sfem.reliability.overall.solves import Solver
from sfem.reliability.overall.stand_in_piece import Piece

_MOST_KNOWN, _APART, _NEAR = 10, 0.5, 1.5
"""Of the solves already paid for, so many are used that lie apart, and near to g = 0."""
_STRAY, _MOST_STRAYS = 0.15, 3
_OTHER_MODE = 0.9
"""A gradient with a smaller cosine to those of all pieces may belong to a new one."""
_FINEST_BRACKET, _WIDEST_BRACKET = 0.03, 4.0


class StandIn:
    """Its values and errors are in units of `slope`, and so about in deviations."""

    def __init__(self, solver: Solver, fields: FieldDirections, coordinates: Coordinates) -> None:
        self.solver, self.fields, self._coordinates = solver, fields, coordinates
        self._pieces = [Piece(coordinates, fields, [self._datum(solve)], jumps) for solve, jumps in solver.modes]
        self._level = min((each.value for each in solver.first if not math.isnan(each.value)), default=1.0)
        """Its value as long as no solve has shown a slope."""
        self.offset = self.scatter = self.shift = 0.0
        """The first two are for the modes that are left out, in deviations of the fields. `shift` is for trials."""
        self._learn_known()
        for solve in solver.first:
            self._learn_first(self._datum(solve))

    @property
    def slope(self) -> float:
        return self._pieces[0].slope if self._pieces else 1.0

    @property
    def names(self) -> list[str]:
        return [self.fields.joint.names[column] for column in self._columns]

    @property
    def modes(self) -> int:
        return len(self._pieces)

    @property
    def is_blank(self) -> bool:
        return not self._pieces and all(math.isnan(each.value) for each in self.solver.first)

    @property
    def feels_left_out_modes(self) -> bool:
        return any(piece.scatter_axis.any() for piece in self._pieces)

    def values(self, named: Named) -> Floats:
        if not self._pieces:
            return np.asarray(self._level)
        columns, names = self._columns, self.fields.joint.names
        physical = np.stack(np.broadcast_arrays(*(named[names[column]] for column in columns)), axis=-1, dtype=float)
        points = np.zeros((len(names), physical.size // len(columns))).T
        points[:, columns] = self._coordinates.of(physical.reshape(len(points), -1), columns)
        least = np.full(len(points), np.inf)
        for piece in self._pieces:
            values = piece.fit(points)
            if (self.offset or self.scatter) and piece.scatter_axis.any():
                rest = self.offset + self.scatter * physical.reshape(len(points), -1) @ piece.scatter_axis[columns]
                values = values + rest * piece.feel(points, values)
            least = np.minimum(least, values)
        return least.reshape(physical.shape[:-1]) / self.slope + self.shift

    def checked(self, physical: Floats) -> tuple[float, Datum | None]:
        """The error there, by a real solve, and what can be learnt from that. NaN if the solve gave no answer."""
        datum = self._datum(self.solver.solve(self.fields.lifted(physical)))
        if math.isnan(datum.value):
            return math.nan, None
        if not self._pieces:
            return float(self._has_slope(datum) or (datum.value > 0) != (self._level > 0)), datum
        piece = self._governing(datum.point)
        if piece.jumps or self._is_flat(datum):
            return self._bracketed(piece, datum, physical)
        return (datum.value - piece.at(datum.point)) / self.slope, datum

    def learn_from_samples(self) -> None:
        """The paid samples are free checks. One that is far off may lie on another mode, and gets its gradient."""
        for _ in range(min(_MOST_STRAYS, self.solver.room // 4)):
            if stray := self._stray():
                self._learn_first(self._datum(self.solver.solve(stray.point)))

    def _stray(self) -> Solve | None:
        solves = [each for each in self.solver.margin.known if each.gradient is None and math.isfinite(each.value)]
        solves = [each for each in solves if each.value < _NEAR * self.slope and not self.fields.is_random(each.point)]
        if not (solves and self._pieces) or any(piece.jumps for piece in self._pieces):
            return None
        points = np.array([self._datum(each).point for each in solves])
        gaps = np.min([piece.fit(points) for piece in self._pieces], axis=0) - [each.value for each in solves]
        return solves[int(np.argmax(gaps))] if gaps.max() > _STRAY * self.slope else None

    def residual(self, solve: Solve) -> tuple[float, float]:
        """Of a solve in which the modes that are left out are random: in the unit of `offset`, and that unit there."""
        piece = self._governing(point := self._datum(solve).point)
        feel = float(piece.feel(point[None], piece.fit(point[None]))[0])
        gap = np.clip(solve.value - piece.at(point), -3 * max(feel, self.slope), 3 * max(feel, self.slope))
        return float(gap) / feel if math.isfinite(solve.value) else float(np.sign(solve.value)), feel / self.slope

    def learn(self, datum: Datum) -> None:
        if not self._pieces:
            self._pieces += [Piece(self._coordinates, self.fields, [datum])] * self._has_slope(datum)
            return
        if (owner := self._owner(datum)) is None:
            self._pieces.append(Piece(self._coordinates, self.fields, [datum]))
            return
        for piece in self._pieces:
            if piece is owner:
                piece.add(datum)
            elif not piece.jumps and piece.at(datum.point) < datum.value - 0.02 * self.slope:
                piece.add(Datum(datum.point, datum.value))

    @property
    def _columns(self) -> Integers:
        used = [each for piece in self._pieces for each in (piece.fit.columns, np.flatnonzero(piece.scatter_axis))]
        return np.unique(np.concatenate([np.empty(0, dtype=int), *used]))

    def _datum(self, solve: Solve) -> Datum:
        point = self._coordinates.of(self.fields.projected(solve.point))
        if solve.gradient is None:
            return Datum(point, solve.value)
        return Datum(point, solve.value, self.fields.projected(solve.gradient) * self._coordinates.slopes(point))

    def _has_slope(self, datum: Datum) -> bool:
        return datum.gradient is not None and not self._is_flat(datum)

    def _is_flat(self, datum: Datum) -> bool:
        least = 1e-6 * self.slope * bool(self._pieces)
        return not math.isfinite(datum.value) or (datum.gradient is not None and np.abs(datum.gradient).max() <= least)

    def _governing(self, point: Floats) -> Piece:
        return min(self._pieces, key=lambda piece: piece.at(point))

    def _owner(self, datum: Datum) -> Piece | None:
        """None for another mode: one that is lower than all pieces, faces elsewhere, and undercuts no datum."""
        if datum.gradient is None:
            return self._governing(datum.point)
        smooth = [piece for piece in self._pieces if not piece.jumps]
        gaps = np.array([piece.at(datum.point) - datum.value for piece in smooth]) / self.slope
        cosines = np.array([cosine(piece.fit.gradient(datum.point), datum.gradient) for piece in smooth])
        if (gaps > 0.02).all() and (cosines < _OTHER_MODE).all():
            plane = Kriging([datum], self._coordinates)
            data = [each for piece in smooth for each in piece.data]
            if all(plane(each.point[None])[0] > each.value - 0.1 * self.slope for each in data):
                return None
        return smooth[int(np.argmax(cosines - 0.05 * np.abs(gaps)))]

    def _learn_known(self) -> None:
        solves = [each for each in self.solver.margin.known if each.gradient is not None]
        data = [self._datum(each) for each in solves if not self.fields.is_random(each.point)]
        room = _MOST_KNOWN
        for datum in sorted((each for each in data if not self._is_flat(each)), key=lambda each: abs(each.value)):
            if room and self._adds_to(datum):
                self.learn(datum)
                room -= 1

    def _adds_to(self, datum: Datum) -> bool:
        if not self._pieces:
            return self._has_slope(datum)
        points = np.array([each.point for piece in self._pieces for each in piece.data])
        is_new = np.linalg.norm(points - datum.point, axis=1).min() > _APART
        return bool(is_new and abs(datum.value) < _NEAR * self.slope and not self._governing(datum.point).jumps)

    def _learn_first(self, datum: Datum) -> None:
        if not self._is_flat(datum) and not (self._pieces and self._governing(datum.point).jumps):
            self.learn(datum)
        elif self._pieces and not math.isnan(datum.value):
            piece = self._governing(datum.point)
            is_wrong = (datum.value > 0) != (piece.at(datum.point) > 0)
            if is_wrong and (crossing := self._bracketed(piece, datum, self._coordinates.physical(datum.point))[1]):
                self.learn(crossing)

    def _bracketed(self, piece: Piece, datum: Datum, physical: Floats) -> tuple[float, Datum | None]:
        """Find where the sign changes, along the piece's normal."""
        predicted, gradient = piece.at(datum.point), piece.fit.gradient(datum.point)
        steepness, stands = float(np.linalg.norm(gradient)), datum.value > 0
        if (predicted > 0) == stands and abs(predicted) > 0.5 * steepness:
            return 0.0, None
        piece.mark_jump()
        way = gradient / steepness * (-1 if stands else 1)
        low, high = self._coordinates.support
        limits = np.minimum(low, physical), np.maximum(high, physical)
        same, other = 0.0, math.inf
        trial = max(predicted / steepness * (1 if stands else -1), 0.0) + _FINEST_BRACKET
        while (
            other - same > max(_FINEST_BRACKET, 0.2 * same) + 1e-9 and same < _WIDEST_BRACKET and self.solver.room > 0
        ):
            moved = np.clip(self._coordinates.physical(datum.point + trial * way), *limits)
            if math.isnan(value := self.solver.solve(self.fields.lifted(moved)).value):
                return math.nan, None
            same, other = (trial, other) if (value > 0) == stands else (same, trial)
            trial = 3 * trial if math.isinf(other) else (same + other) / 2
        if math.isinf(other) and not same:
            return math.nan, None
        crossing = datum.point + trial * way
        return -piece.at(crossing) / self.slope, Datum(crossing, 0.0)

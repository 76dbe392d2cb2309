"""Whether an optimum of a pinned problem is stationary without its pins, and if not, which way to leave."""

from __future__ import annotations

import numpy as np

from nmsqp_cli.expressions.arrays import Array, totals
from nmsqp_cli.expressions.evaluator import Evaluator
from nmsqp_cli.expressions.kinks.intervals import Interval
from nmsqp_cli.expressions.kinks.pins import Pin
from nmsqp_cli.expressions.rules import times

_TOLERANCE = 1e-6
_DENSE_ENTRIES = 1_000_000
_PROJECTIONS = 500


class Certificate:
    """The test is that each pin's multipliers lie in its subdifferential, times the Lagrangian's slope by the kink.

    The Lagrangian is `row_weights` times the rows of `probe`, the objective first. It is to be minimised.
    """

    @np.errstate(all="ignore")
    def __init__(self, probe: Evaluator, pins: list[Pin], x: Array, row_weights: Array, bounds: Interval) -> None:
        n, sizes = len(x), [len(pin.rows) for pin in pins]
        self._x, self._bounds, self._first = x, bounds, len(row_weights) - sum(sizes)
        self._owners = np.arange(len(pins)).repeat(sizes)
        self._centres, self._radii, self._orders = np.array([pin[3:] for pin in pins]).T
        self._row_weights = row_weights
        gradient, jacobian = probe.derivatives(np.append(x, np.zeros(len(pins))))
        rows = np.append(np.zeros(len(gradient), np.intp), probe.jacobian_pattern[0] + 1)
        columns, slopes = np.append(np.arange(len(gradient)), probe.jacobian_pattern[1]), np.append(gradient, jacobian)
        real = columns < n
        self._by_variable = rows[real], columns[real], slopes[real]
        self._by_kink = rows[~real], columns[~real] - n, np.nan_to_num(slopes[~real], posinf=np.inf, neginf=-np.inf)
        room = 1e-9 * np.abs(x)
        self._at_lower, self._at_upper = x - bounds.low <= room, bounds.high - x <= room

    @np.errstate(all="ignore")
    def holds(self, slack: float) -> bool:
        """`slack` is the error allowed in the Lagrangian's gradient, beyond a relative one."""
        allowance = self._allowance(slack)
        return bool((self._excess(self._best_multipliers(allowance))[0] <= allowance).all())

    @np.errstate(all="ignore")
    def escape(self, reach: Array) -> Array:
        """A point within `reach` that leaves the failing kinks downhill, and keeps to the rest and to active rows."""
        allowance = self._allowance(0.0)
        excess, offsets = self._excess(self._best_multipliers(allowance))
        direction = np.sign(offsets) * np.abs(offsets) ** (self._orders[self._owners] - 1)
        aimless = totals(self._owners, np.abs(direction), len(excess)) == 0
        wanted = np.zeros(len(self._row_weights))
        wanted[self._first :] = np.where(aimless[self._owners], 1.0, direction) * ~(excess <= allowance)[self._owners]
        held = (self._row_weights != 0) | (np.arange(len(wanted)) >= self._first)
        held[0] = False
        rows, columns, slopes = self._by_variable
        steps = [totals(columns, times(slopes, wanted[rows]), len(reach)) * reach]
        if (matrix := self._dense(held)) is not None:
            free = reach * ~(self._at_lower | self._at_upper)
            steps[:0] = [
                np.linalg.lstsq(matrix * scale, wanted[held], rcond=None)[0] * (scale > 0) for scale in (free, reach)
            ]
        for step in steps:
            for sign in (1.0, -1.0):  # a bound may block the way; from a concave kink both ways lead down
                moved = np.clip(self._x + sign * reach * step / np.abs(step).max(), *self._bounds)
                if np.isfinite(moved).all() and (moved != self._x).any():
                    return moved
        return self._x.copy()

    def _balls(self, multipliers: Array) -> tuple[Array, Array]:
        """Each pin row's centre and each pin's radius. Where kinks nest, they depend on the multipliers."""
        rows, kinks, slopes = self._by_kink
        row_weights = np.append(self._row_weights[: self._first], multipliers)
        weights = totals(kinks, times(slopes, row_weights[rows]), len(self._radii))
        return times(weights, self._centres)[self._owners], times(weights, self._radii)

    def _lengths(self, offsets: Array) -> Array:
        return totals(self._owners, np.abs(offsets) ** self._orders[self._owners], len(self._radii)) ** (
            1 / self._orders
        )

    def _excess(self, multipliers: Array) -> tuple[Array, Array]:
        """How far each pin's multipliers lie outside its ball, and where they lie from its centre."""
        centres, radii = self._balls(multipliers)
        # A one-sided cusp, as in sqrt(max(u, 0)), has an infinite centre: its ball is a half line.
        side = np.sign(centres) * np.isinf(centres)
        offsets = np.where(side != 0, side * np.minimum(side * multipliers, 0.0), multipliers - centres)
        radii[self._owners[(side != 0) & (radii[self._owners] > 0)]] = 0.0
        return self._lengths(offsets) - radii, offsets

    def _allowance(self, slack: float) -> Array:
        """For each pin, a change in its multipliers too small to matter to any entry of the Lagrangian's gradient."""
        rows, columns, slopes = self._by_variable
        noise = _TOLERANCE * totals(columns, np.abs(times(slopes, self._row_weights[rows])), len(self._x)) + slack
        own = (rows >= self._first) & (slopes != 0)
        allowance = np.full(len(self._radii), np.inf)
        np.minimum.at(allowance, self._owners[rows[own] - self._first], noise[columns[own]] / np.abs(slopes[own]))
        radii = np.abs(self._balls(self._row_weights[self._first :])[1])
        return np.where(np.isinf(allowance), 0.0, allowance) + _TOLERANCE * np.where(np.isinf(radii), 0.0, radii)

    def _best_multipliers(self, allowance: Array) -> Array:
        """Pins that depend on each other or on active bounds have many multipliers. Look for ones that pass, by
        projecting in turn on the balls and on the set that leaves the Lagrangian's gradient as it is.
        """
        given = multipliers = self._row_weights[self._first :]
        pin_rows = np.arange(len(self._row_weights)) >= self._first
        if (self._excess(given)[0] <= allowance).all() or (matrix := self._dense(pin_rows)) is None:
            return given
        rows, columns, slopes = self._by_variable
        bounded = np.flatnonzero((self._at_lower | self._at_upper) & matrix.any(axis=0))
        used = matrix.any(axis=0)
        matrix = np.vstack((matrix, -1.0 * (bounded[:, None] == np.arange(len(self._x)))))[:, used]
        start = np.append(given, totals(columns, times(slopes, self._row_weights[rows]), len(self._x))[bounded])
        least, most = np.where(self._at_upper[bounded], -np.inf, 0.0), np.where(self._at_lower[bounded], np.inf, 0.0)
        if not np.isfinite(start).all() or not matrix.size:
            return given
        basis, sizes, _ = np.linalg.svd(matrix, full_matrices=False)
        basis = basis[:, sizes > 1e-10 * sizes[0]]
        point, tolerance = start, _TOLERANCE * np.abs(start[len(given) :]) + allowance.min()
        for _ in range(_PROJECTIONS if basis.shape[1] < len(start) else 0):
            excess, offsets = self._excess(point[: len(given)])
            bound_duals = np.clip(point[len(given) :], least, most)
            if (np.abs(bound_duals - point[len(given) :]) <= tolerance).all():
                multipliers = point[: len(given)]
                if (excess <= allowance).all():
                    break
            shrink = np.nan_to_num(np.clip(excess / self._lengths(offsets), 0.0, 1.0))
            point = np.append(point[: len(given)] - shrink[self._owners] * offsets, bound_duals)
            point -= basis @ (basis.T @ (point - start))
        return multipliers

    def _dense(self, chosen: Array) -> Array | None:
        """The chosen rows' Jacobian, unless it is too large or not finite."""
        rows, columns, slopes = self._by_variable
        count, wanted = np.count_nonzero(chosen), chosen[rows]
        if count * len(self._x) > _DENSE_ENTRIES or not np.isfinite(slopes[wanted]).all():
            return None
        matrix = np.zeros((count, len(self._x)))
        matrix[(chosen.cumsum() - 1)[rows[wanted]], columns[wanted]] = slopes[wanted]
        return matrix

"""Index arithmetic on whole arrays."""

from __future__ import annotations

import math
from typing import Any, TypeAlias

import numpy as np

Array: TypeAlias = np.ndarray[Any, np.dtype[Any]]

MOST_INDICES = 100_000_000  # several arrays of this length are alive at once


def check_size(count: float) -> None:
    """Refuse before the operating system does, since it would kill the process."""
    if count > MOST_INDICES:
        raise MemoryError(f"the derivatives are too dense: they need {count:,.0f} terms")


def every(flags: Array) -> bool:
    """`flags.all()`, which takes several times longer on a short array."""
    return np.count_nonzero(flags) == len(flags)


def surely_finite(values: Array) -> bool:
    """A quick test that also fails on finite values above 1e154."""
    return math.isfinite(values.dot(values))


def ranges(starts: Array | int, counts: Array) -> Array:
    """`arange(start, start + count)` for each pair, joined."""
    if not len(counts):
        return counts
    ends = counts.cumsum()
    check_size(ends[-1])
    joined = (starts + counts - ends).repeat(counts)
    joined += np.arange(len(joined))
    return joined


def distinct(keys: Array, limit: int) -> tuple[Array, Array]:
    """The distinct keys in order, and each key's place among them. All keys lie in `range(limit)`.

    This is `np.unique(keys, return_inverse=True)`, but quicker both on few keys and on crowded ones.
    """
    if limit <= 4096 + 8 * len(keys):
        seen = np.zeros(limit, bool)
        seen[keys] = True
        found = seen.nonzero()[0]
        place = np.empty(limit, np.intp)
        place[found] = np.arange(len(found))
        return found, place[keys]
    order = keys.argsort(kind="stable")
    ordered = keys[order]
    fresh = np.ones(len(keys), bool)
    np.not_equal(ordered[1:], ordered[:-1], out=fresh[1:])
    place = np.empty(len(keys), np.intp)
    place[order] = fresh.cumsum() - 1
    return ordered[fresh], place


def totals(bins: Array, amounts: Array, size: int) -> Array:
    """The sum of the amounts in each of `size` bins. If the amounts have columns, so has the result."""
    if not len(bins):
        return np.zeros((size, *amounts.shape[1:]))
    if amounts.ndim == 1:
        return np.bincount(bins, amounts, size)
    width = amounts.shape[1]
    spread = (bins * width)[:, None] + np.arange(width)
    return np.bincount(spread.ravel(), amounts.ravel(), size * width).reshape(size, width)

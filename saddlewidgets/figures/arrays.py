"""Polylines as one array, which both bqplot and matplotlib draw in a single call."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]


def join_lines(lines: Iterable[ArrayLike]) -> Array:
    """Stack (n, 2) polylines, with a row of NaN between each and the next."""
    gap = np.full((1, 2), np.nan)
    parts = [part for line in lines for part in (gap, np.asarray(line, dtype=float))]
    return np.concatenate(parts[1:]) if parts else np.empty((0, 2))


def join_equal_lines(lines: Array) -> Array:
    """`join_lines` for an (m, n, 2) array, without a Python loop."""
    gaps = np.full((len(lines), 1, 2), np.nan)
    return np.concatenate([lines, gaps], axis=1).reshape(-1, 2)[:-1]


def thin(count: int, limit: int) -> NDArray[np.intp]:
    """At most `limit` evenly spread row numbers out of `count`, both ends among them."""
    return np.linspace(0, count - 1, min(count, limit)).round().astype(np.intp)

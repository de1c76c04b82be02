"""Eigenvectors of small matrices H = -∇F, most unstable first."""

from typing import Any

import numpy as np
from scipy.linalg import lapack

from ..systems.arguments import Array

_WORST_CONDITION = 1e6


def symmetric_modes(matrix: Array) -> tuple[Array, Array]:
    values, vectors, failed = lapack.dsyevd(matrix)
    return np.linalg.eigh(matrix) if failed or not len(matrix) else (values, vectors)


def general_modes(matrix: Array) -> tuple[Any, Any, Any]:
    """Eigenvalues, unit eigenvectors and their inverse, maybe complex. Pairs stay adjacent."""
    size = np.abs(matrix).max(initial=0)
    for nudge in (0, 1e-10, 1e-7):
        # A defective matrix has too few eigenvectors, but its neighbours have enough.
        values, vectors = np.linalg.eig(matrix + nudge * size * _irregular(len(matrix)))
        order = np.lexsort((np.abs(values.imag), values.real))
        values, vectors = values[order], vectors[:, order]
        try:
            inverse = np.linalg.inv(vectors)
        except np.linalg.LinAlgError:
            inverse = np.linalg.pinv(vectors)
            continue
        if np.abs(inverse).max(initial=0) < _WORST_CONDITION:
            break
    return values, vectors, inverse


def _irregular(size: int) -> Array:
    return np.cos(np.arange(1.0, size * size + 1) ** 2).reshape(size, size)


def real_modes(matrix: Array, symmetric: bool) -> tuple[Any, Array]:
    """Eigenvalues and real unit vectors; a complex pair gets an orthonormal basis of its plane."""
    if symmetric:
        return symmetric_modes(matrix)
    values, vectors, _ = general_modes(matrix)
    return values, as_real(values, vectors)


def as_real(values: Any, vectors: Any) -> Array:
    real = np.array(vectors.real)
    unpaired = [int(i) for i in np.flatnonzero(values.imag < 0)]
    for first in np.flatnonzero(values.imag > 0):
        second = min(unpaired, key=lambda i: abs(values[i] - values[first].conjugate()))
        unpaired.remove(second)
        plane = np.column_stack([vectors[:, first].real, vectors[:, first].imag])
        real[:, [int(first), second]] = orthonormal(plane)
    return real


def orthonormal(columns: Array) -> Array:
    """Gram-Schmidt: each column keeps its sense."""
    if columns.shape[1] <= 1:
        return columns / (np.sqrt((columns * columns).sum()) or 1.0)
    factors, scalars, _, _ = lapack.dgeqrf(columns)
    senses = np.copysign(1.0, factors.diagonal())
    return lapack.dorgqr(factors, scalars)[0] * senses


def canonical(values: Any, modes: Array, closeness: float) -> Array:
    """The same modes with fixed signs, and a fixed basis wherever eigenvalues repeat.

    The basis is the projection of coordinate axes, those that lie most in the eigenspace first.
    """
    modes = modes.copy()
    breaks = np.flatnonzero(np.abs(np.diff(values.real + 1j * np.abs(values.imag))) > closeness)
    for low, high in zip([0, *(breaks + 1)], [*(breaks + 1), len(values)], strict=True):
        rest = orthonormal(modes[:, low:high])
        for column in range(low, high):
            weights = (rest * rest).sum(axis=1)
            # The first of near ties, so that rounding does not choose.
            along = rest[np.argmax(weights >= 0.99 * weights.max())]
            along = along / np.sqrt(along @ along)
            modes[:, column] = rest @ along
            rest = rest - np.outer(modes[:, column], along)
    return modes

"""The paper's ways for the tracked directions to follow the point."""

import functools

import numpy as np

from ..systems.arguments import Array
from .modes import orthonormal
from .problem import Site
from .settings import Settings
from .subspace import Subspace


def update_directions(site: Site, directions: Array, settings: Settings) -> tuple[Array, Array]:
    """Orthonormal directions (d, k) for this site, and the curvatures along them."""
    if site.tangent is not None or site.flat is not None:
        directions = orthonormal(site.project(directions))
    substeps = settings.subspace_substeps
    if settings.subspace in ("auto", "lobpcg"):
        return _lobpcg(site, directions, substeps)
    rate = settings.subspace_step or settings.step_size / substeps
    for _ in range(substeps):
        products = site.apply(directions, central=True)
        inner = directions.T @ products
        if settings.subspace == "euler" and len(inner) == 1:
            products = products - directions * inner
        elif settings.subspace == "euler":
            # HiSD's factor 2 on earlier directions is GHiSD's H + Hᵀ for a symmetric H.
            products = products - directions @ ((inner + inner.T) * _weights(len(inner)))
        directions = orthonormal(directions - rate * products)
    return directions, inner.diagonal()


def curvatures_along(site: Site, directions: Array) -> Array:
    return (directions * site.apply(directions, central=True)).sum(axis=0)


@functools.cache
def _weights(count: int) -> Array:
    return np.triu(np.ones((count, count))) - np.eye(count) / 2


def _lobpcg(site: Site, directions: Array, iterations: int) -> tuple[Array, Array]:
    count = directions.shape[1]
    space, earlier = Subspace(site, 3 * count, central=True), None
    space.add(directions.T)
    ritz = space.lowest(count)
    for _ in range(iterations):
        sizes = np.einsum("ij,ij->i", ritz.residuals, ritz.residuals) ** 0.5
        rough = sizes > 1e-6 * np.abs(ritz.values).max()
        if not rough.any():
            break
        current = ritz.coordinates
        earlier = space.restart(current, earlier) if space.count > 2 * count else current
        space.add(site.problem.precondition(ritz.residuals[rough]))
        ritz = space.lowest(count)
    coordinates = ritz.coordinates
    return ritz.rows.T, (coordinates * (space.matrix @ coordinates)).sum(axis=0)

"""Where the nodes of the landscape's graph go: one row for each index, highest on top."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Protocol

import numpy as np
from scipy.optimize import isotonic_regression

Positions = dict[int, tuple[float, float]]
_SWEEPS = 6


class Node(Protocol):
    """The part of a Point that layouts use."""

    @property
    def id(self) -> int: ...
    @property
    def index(self) -> int: ...
    @property
    def energy(self) -> float | None: ...


class Link(Protocol):
    """The part of an Edge that layouts use."""

    @property
    def source(self) -> int: ...
    @property
    def target(self) -> int: ...


def graph_layout(
    points: Sequence[Node],
    edges: Iterable[Link],
    previous: Mapping[int, tuple[float, float]] | None = None,
    by_energy: bool = False,
    spread: bool = False,
) -> Positions:
    """Map each point's id to (x, y). Neighbours in a row are at least 1 apart, and y grows upward.

    y is the row's number among the indices present, from 0. With `by_energy` it is the energy,
    scaled to the same height. Nodes in `previous` keep their x, and new ones take the free place
    nearest to their neighbours; without it, rows are ordered afresh to cut crossings, and
    `spread` stretches short rows towards the width of the longest.
    """
    rows: dict[int, list[int]] = defaultdict(list)
    for point in sorted(points, key=lambda point: (-point.index, point.id)):
        rows[point.index].append(point.id)
    neighbours: dict[int, list[int]] = {point.id: [] for point in points}
    for edge in edges:
        if edge.source in neighbours and edge.target in neighbours:
            neighbours[edge.source].append(edge.target)
            neighbours[edge.target].append(edge.source)
    if previous:
        across = _extend(list(rows.values()), neighbours, previous)
    else:
        across = _arrange(list(rows.values()), neighbours, spread)
    heights = _heights(points, by_energy)
    if by_energy:
        across = _separate(across, heights)
    return {point.id: (across[point.id], heights[point.id]) for point in points}


def row_heights(points: Iterable[Node]) -> dict[int, float]:
    """The y of each index's row."""
    return {index: float(row) for row, index in enumerate(sorted({p.index for p in points}))}


def _heights(points: Sequence[Node], by_energy: bool) -> dict[int, float]:
    rows = row_heights(points)
    energies = {point.id: point.energy for point in points if point.energy is not None}
    if not (by_energy and points and len(energies) == len(points)):
        return {point.id: rows[point.index] for point in points}
    low, high = min(energies.values()), max(energies.values())
    span = high - low if high - low > 1e-12 * max(abs(low), abs(high)) else np.inf
    return {id: (energy - low) / span * max(len(rows) - 1, 1) for id, energy in energies.items()}


def _arrange(
    rows: list[list[int]], neighbours: dict[int, list[int]], spread: bool
) -> dict[int, float]:
    """Sweep down and up, sorting each row by the mean place of its neighbours in earlier rows."""
    widest = max(map(len, rows), default=1)
    share = {id: (i + 0.5) / len(row) for row in rows for i, id in enumerate(row)}
    for sweep in range(_SWEEPS):
        done: set[int] = set()
        for row in rows[:: -1 if sweep % 2 else 1]:
            pulls = {id: [share[n] for n in neighbours[id] if n in done] for id in row}
            wish = {id: sum(pull) / len(pull) if pull else share[id] for id, pull in pulls.items()}
            row.sort(key=wish.__getitem__)
            share.update({id: (i + 0.5) / len(row) for i, id in enumerate(row)})
            done.update(row)
        if sweep == 1:
            _seriate(rows, neighbours, share)
    return {
        id: (i - (len(row) - 1) / 2) * (widest / len(row) if spread else 1.0)
        for row in rows
        for i, id in enumerate(row)
    }


def _seriate(
    rows: list[list[int]], neighbours: dict[int, list[int]], share: dict[int, float]
) -> None:
    """Reorder by a smooth coordinate on the whole graph, which unfolds chains that sweeps cannot.

    Repeated averaging over neighbours tends to the graph's Fiedler vector.
    """
    ids = list(share)
    number = {id: i for i, id in enumerate(ids)}
    pairs = np.array([(number[id], number[n]) for id in ids for n in neighbours[id]], dtype=int)
    if not len(pairs):
        return
    own, other = pairs.T
    degree = np.bincount(own, minlength=len(ids))
    place = np.array([share[id] for id in ids]) + 1e-3 * np.sin(np.arange(len(ids)))
    for _ in range(300):
        place = (place * (degree + 1) + np.bincount(own, place[other], len(ids))) / (2 * degree + 1)
        place -= place @ degree / degree.sum()
        place /= np.abs(place[degree > 0]).max() or 1.0
        place = np.clip(place, -2, 2)
    for row in rows:
        row.sort(key=lambda id: place[number[id]])
        share.update({id: (i + 0.5) / len(row) for i, id in enumerate(row)})


def _extend(
    rows: list[list[int]],
    neighbours: dict[int, list[int]],
    previous: Mapping[int, tuple[float, float]],
) -> dict[int, float]:
    across: dict[int, float] = {}
    # Places are counted in halves, since rows of even length are centred between whole numbers.
    blocked: list[set[int]] = [set() for _ in rows]

    def put(id: int, row: int, halves: int) -> None:
        across[id] = halves / 2
        blocked[row].update((halves - 1, halves, halves + 1))

    new = []
    for row, ids in enumerate(rows):
        for id in ids:
            if id in previous and round(2 * previous[id][0]) not in blocked[row]:
                put(id, row, round(2 * previous[id][0]))
            else:
                new.append((id, row))
    for id, row in sorted(new):
        placed = [across[n] for n in neighbours[id] if n in across]
        wish = round(2 * sum(placed) / len(placed)) if placed else 0
        offset = 0
        while wish + offset in blocked[row] and wish - offset in blocked[row]:
            offset += 1
        free = [place for place in (wish - offset, wish + offset) if place not in blocked[row]]
        put(id, row, min(free, key=abs))
    return across


def _separate(across: dict[int, float], heights: dict[int, float]) -> dict[int, float]:
    """Push apart, as little as can be, nodes that an energy axis has brought to one height."""
    bands: list[list[int]] = []
    for id in sorted(across, key=heights.__getitem__):
        if not bands or heights[id] - heights[bands[-1][0]] > 0.25:
            bands.append([])
        bands[-1].append(id)
    moved: dict[int, float] = {}
    for band in bands:
        band.sort(key=across.__getitem__)
        ranks = np.arange(len(band))
        places = isotonic_regression(np.array([across[id] for id in band]) - ranks).x + ranks
        moved.update(zip(band, places.tolist(), strict=True))
    return moved

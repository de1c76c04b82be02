"""The points as a table: for spreadsheets, pages and terminals."""

import csv
import io
from collections.abc import Collection, Sequence

import numpy as np

from ..arguments import Array
from ..exploration.kinds import true_zero_modes
from ..exploration.records import Point
from ..exploration.snapshot import Snapshot
from .text import writable

_MOST_COORDINATES_SHOWN = 6


def write_csv(landscape: Snapshot) -> bytes:
    """One row for each point, with all its coordinates at full precision."""
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    variables = map(inert, landscape.system.variables)
    labels = ("name", "note", "kind", "family")
    writer.writerow(["id", "index", "energy", "zero_modes", *variables, *labels])
    for point in landscape.points:
        numbers = [point.id, point.index, point.energy, point.zero_modes, *point.x.tolist()]
        writer.writerow([*numbers, *map(inert, (point.name, point.note, point.kind)), point.family])
    return csv_bytes(buffer.getvalue())


def csv_bytes(text: str) -> bytes:
    # Excel takes a file without a byte-order mark to be in the local code page.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def readable_rows(
    landscape: Snapshot, points: Sequence[Point], without: Collection[str] = ()
) -> list[list[str]]:
    """A header, then a row for each of `points`: rounded, and without the empty columns.

    `without` names further columns of words to leave out. It never means a variable.
    """
    system = landscape.system
    columns = [("id", [str(p.id) for p in points]), ("index", [str(p.index) for p in points])]
    spans = _spans(landscape)
    if system.has_energy:
        curvature = max((np.abs(p.eigenvalues).max(initial=0) for p in points), default=0.0)
        largest = max((abs(p.energy or 0.0) for p in points), default=0.0)
        noise = max(1e-13 * largest, 1e-18 * curvature * spans.min() ** 2)
        columns.append(("energy", _rounded([p.energy for p in points], 8, noise)))
    if system.dim <= _MOST_COORDINATES_SHOWN:
        for axis, name in enumerate(system.variables):
            columns.append((name, _rounded([p.x[axis] for p in points], 6, 1e-8 * spans[axis])))
    optional = {
        "kind": [writable(p.kind) for p in points],
        "zero modes": [str(true_zero_modes(p) or "") for p in points],
        "caveat": [writable(p.caveat) for p in points],
        "name": [writable(p.name) for p in points],
        "note": [writable(p.note) for p in points],
    }
    columns += [
        (name, cells) for name, cells in optional.items() if any(cells) and name not in without
    ]
    return [list(row) for row in zip(*([name, *cells] for name, cells in columns), strict=True)]


def _spans(landscape: Snapshot) -> Array:
    """For each unknown, the length beside which a small number is rounding."""
    system = landscape.system
    if system.bounds is not None:
        return np.ptp(system.bounds, axis=1)
    survey = landscape.scales
    farthest = max((np.abs(point.x).max() for point in landscape.points), default=0.0)
    return np.full(system.dim, max(farthest, survey.length if survey else 0.0))


def _rounded(values: Sequence[float | None], digits: int, noise: float) -> list[str]:
    return ["" if v is None else "0" if abs(v) <= noise else f"{v:.{digits}g}" for v in values]


def inert(text: str) -> str:
    """An apostrophe keeps a spreadsheet from taking the text for a formula."""
    is_formula = text.startswith(("\t", "\r")) or text.lstrip().startswith(("=", "+", "-", "@"))
    return "'" * is_formula + writable(text)

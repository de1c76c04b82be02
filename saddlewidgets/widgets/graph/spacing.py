"""From a layout's columns and rows to the distances that fill the panel best."""

import math

from ...figures.layout import Positions

_ASPECT = 0.78


def in_pixels(places: Positions, thumbnails: bool, in_rows: bool) -> tuple[Positions, float]:
    """Each node's position, y downward, and the distance between rows.

    A long row zigzags over several lanes, which leaves room for larger nodes.
    """
    columns, rows = zip(*places.values(), strict=True) if places else ((0,), (0,))
    width, height = max(columns) - min(columns), max(max(rows), 1)
    longest, lane = (7, 64) if thumbnails else (24, 38)
    lanes = min(math.ceil((width + 1) / longest), 5) if in_rows else 1
    across = (112 if thumbnails else 76 if width <= 5 else 58) // lanes
    if thumbnails and width < height:
        across = 170
    up = max(lane * (lanes - 1) + 96, round(_ASPECT * across * width / height / 16) * 16)
    positions = {
        id: (x * across, -y * up + lane * (math.floor(x) % lanes - (lanes - 1) / 2))
        for id, (x, y) in places.items()
    }
    return positions, up

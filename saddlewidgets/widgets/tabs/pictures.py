"""Pictures of a point and of one of its modes, for grids and clusters."""

from ...figures.cluster import cluster_png
from ...figures.images import data_url, heat_map, value_limits
from ...landscape.records import Point
from ...systems.symmetry import RigidCluster
from ...systems.system import System
from .numbers import show_number
from .parts import Child, Part, Send, muted, part, slider

_PIXELS = 272


def cluster_picture(
    cluster: RigidCluster, point: Point, mode: int | None, dark: bool, turn: int, send: Send
) -> Part:
    """The structure, with the mode as arrows. The slider that turns it sends `send`."""
    arrows = None if mode is None or point.modes is None else point.modes[:, mode]
    png = cluster_png(point.x, cluster.dim, arrows, cluster.numbers, dark, 380, turn)
    words = "structure" if mode is None else f"structure, with mode {mode}"
    handle = slider("Turn", "Turn the structure", turn, 360, send) if cluster.dim > 2 else None
    return _picture(png, words, "sw-cluster", handle)


def heat_maps(system: System, point: Point, mode: int | None, states: list[Point]) -> list[Part]:
    """The state in the colour range of all `states`, as on the graph; the mode in its own."""
    assert system.shape is not None
    limits = value_limits(each.x for each in states)
    low, high = (show_number(round(float(pick(point.x)), 9), 3) for pick in (min, max))
    values = low if low == high else f"{low} to {high}"
    maps = [_picture(heat_map(point.x, system.shape, limits, _PIXELS), f"state: {values}")]
    if mode is not None and point.modes is not None:
        vector = point.modes[:, mode]
        png = heat_map(vector, system.shape, value_limits([vector, -vector]), _PIXELS)
        maps.append(_picture(png, f"mode {mode}"))
    return maps


def _picture(png: bytes, words: str, classes: str = "", control: Child = None) -> Part:
    image = part("img", classes, src=data_url(png), alt=words)
    return part("div", "sw-picture", image, muted(words), control)

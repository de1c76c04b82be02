"""The search in hand, running or replayed: its path, its moving point and the arrows on it."""

from dataclasses import dataclass

import numpy as np

from ...dynamics.results import History
from ...figures.arrays import Array, join_lines, thin
from ...figures.palette import index_style, theme
from ...figures.paper.plane import Plane
from ..state import State
from .canvas import NOTHING, Canvas, Legend, entry

_MOST_ROWS = 600
# Above this many unknowns, copying the whole history for every frame costs more than the search.
_MOST_UNKNOWNS_REREAD = 200
_MOST_DIRECTIONS = 4
_MOST_OVERLAYS = 4
_FORCE, _REFLECTED, _TRACKED = "#8C8C8C", "#E0322B", "#8A4FD6"


@dataclass(frozen=True, eq=False)
class Moment:
    """A search at one step. `path` (n, d) leads there; `directions` (d, k) may be unknown."""

    id: int
    iteration: int
    path: Array
    origin: int | None
    sought: int | None
    directions: Array | None
    force: Array | None = None

    @property
    def x(self) -> Array:
        return self.path[-1]


def moment_of(state: State) -> Moment | None:
    """The selected search at the timeline's step, or else the running one at its latest."""
    running, search = state.landscape.running, state.search
    if search is not None:
        return _recalled(search.id, search.history, state.timeline, search.origin, search.sought)
    if running is None or (step := running.step) is None:
        return None
    task = running.task
    if state.timeline is not None:
        return _recalled(running.id, running.history(), state.timeline, task.origin, task.index)
    whole = len(step.x) <= _MOST_UNKNOWNS_REREAD or not state.playing
    path = running.history().path if whole else step.x[None]
    if len(path) > 1 and (glide := state.player.glide) < 1:
        path = np.vstack([path[:-1], path[-2] + glide * (path[-1] - path[-2])])
    sought = step.directions.shape[1]
    return Moment(
        running.id, step.iteration, path, task.origin, sought, step.directions, step.force
    )


def _recalled(
    id: int, history: History, iteration: int | None, origin: int | None, sought: int | None
) -> Moment | None:
    rows = len(history.path)
    if not rows:
        return None
    if iteration is not None:
        rows = max(1, int(np.searchsorted(history.iterations, iteration, side="right")))
    directions = None if history.directions is None else history.directions[rows - 1]
    reached = int(history.iterations[rows - 1])
    return Moment(id, reached, history.path[:rows], origin, sought, directions)


class Moving:
    def __init__(self, canvas: Canvas) -> None:
        self._canvas = canvas
        self._path = canvas.line(2.6)
        self._tracked = canvas.line(1.8)
        self._force = canvas.line(4)
        self._reflected = canvas.line(2)
        self._head = canvas.markers("circle", 70, stroke_width=1.5)
        self._trail, self._trail_of = NOTHING, (-1, id(None))
        self.legend: Legend = []

    def draw(self, state: State, plane: Plane, moment: Moment | None) -> None:
        colors, put = theme(state.dark), self._canvas.put
        self.legend = []
        line = tracked = force = reflected = NOTHING
        color = ""
        if moment is not None:
            line = self._line(plane, moment)
            color = colors.text if moment.sought is None else index_style(moment.sought).color
            # At the engine's own speed arrows would only flicker.
            if not (state.playing and state.speed > 1000) and np.isfinite(line[-1]).all():
                tracked, force, reflected = self._arrows(plane, moment, line[-1])
                self.legend = [
                    entry("force", _FORCE, "arrow"),
                    entry("reflected force", _REFLECTED, "arrow"),
                    entry("tracked directions", _TRACKED, "arrow"),
                ]
        put(self._path, line, color)
        put(self._head, line[-1:][np.isfinite(line[-1:]).all(axis=1)], color, stroke=colors.text)
        put(self._tracked, tracked, _TRACKED)
        put(self._force, force, _FORCE)
        put(self._reflected, reflected, _REFLECTED)

    def _line(self, plane: Plane, moment: Moment) -> Array:
        line = plane(moment.path[thin(len(moment.path), _MOST_ROWS)])
        key = (moment.id, id(plane.projection))
        if len(line) == 1 and moment.iteration and key == self._trail_of:
            line = np.vstack([self._trail[-_MOST_ROWS:], line])
        elif moment.origin in plane.places:
            line = np.vstack([plane.places[moment.origin], line])
        self._trail, self._trail_of = line, key
        return line

    def _arrows(self, plane: Plane, moment: Moment, tail: Array) -> tuple[Array, Array, Array]:
        force, directions, canvas = moment.force, moment.directions, self._canvas
        if force is None:
            if not plane.system.can_evaluate:
                return NOTHING, NOTHING, NOTHING
            force = plane.system.forces(moment.x)[0]
        if directions is None:
            return NOTHING, canvas.arrows(tail, in_plane(plane, moment.x, [force]), 54), NOTHING
        reflected = force - 2 * directions @ (directions.T @ force)
        plain, turned = canvas.each_arrow(tail, in_plane(plane, moment.x, [force, reflected]), 54)
        ways = in_plane(plane, moment.x, list(directions.T[:_MOST_DIRECTIONS]))
        tracked = [canvas.arrows(tail, np.array([way, -way]), 30) for way in ways]
        return join_lines(tracked), plain, turned


class Extras:
    """The paths that Compare overlays, and the preview of the chosen perturbation."""

    def __init__(self, canvas: Canvas) -> None:
        self._canvas = canvas
        self._overlays = [canvas.line(2.2, 0.9) for _ in range(_MOST_OVERLAYS)]
        self._preview = canvas.line(2.2)
        self.legend: Legend = []

    def draw(self, state: State, plane: Plane) -> None:
        overlays, put = state.overlays[:_MOST_OVERLAYS], self._canvas.put
        self.legend = [entry(overlay.label, overlay.color, "solid") for overlay in overlays]
        for mark, overlay in zip(self._overlays, overlays, strict=False):
            path = np.asarray(overlay.path, dtype=float)
            put(mark, plane(path[thin(len(path), _MOST_ROWS)]), overlay.color)
        for mark in self._overlays[len(overlays) :]:
            put(mark, NOTHING)
        point, arrows, color = state.point, NOTHING, theme(state.dark).text
        idle = not state.playing and state.selected_search is None
        if (
            point is not None
            and idle
            and point.id in plane.places
            and (ways := perturbation_ways(state))
        ):
            arrows = self._canvas.arrows(plane.places[point.id], in_plane(plane, point.x, ways), 40)
            self.legend.append(entry("perturbation", color, "arrow"))
        put(self._preview, arrows, color)


def perturbation_ways(state: State) -> list[Array]:
    """The directions in which a restart would leave the selected point."""
    point = state.point
    assert point is not None
    if state.perturbation == "vector":
        vector = np.ravel(() if state.perturbation_vector is None else state.perturbation_vector)
        return [vector.astype(float)] if vector.shape == point.x.shape else []
    if point.modes is None or state.perturbation == "random":
        return []
    modes = list(point.modes.T)
    if state.perturbation == "mode":
        chosen = modes[state.perturbation_mode : state.perturbation_mode + 1]
        return [np.multiply(state.perturbation_sign, mode) for mode in chosen]
    index = state.restart_index
    down = index == "down" or (isinstance(index, int) and index < point.index)
    up = index == "up" or (isinstance(index, int) and index > point.index)
    unstable, stable = modes[: point.index], modes[point.index + point.zero_modes :]
    chosen = unstable if down else stable if up else unstable + stable
    return [sign * mode for mode in chosen[:_MOST_DIRECTIONS] for sign in (1, -1)]


def in_plane(plane: Plane, x: Array, vectors: list[Array]) -> Array:
    """The images (k, 2) of arrows at the state x. In 1D they are level."""
    if not vectors:
        return NOTHING
    if plane.projection is None:
        return np.column_stack([np.ravel(vectors), np.zeros(len(vectors))])
    return plane.projection.vectors(x, np.array(vectors))

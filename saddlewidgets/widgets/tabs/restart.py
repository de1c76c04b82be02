"""The Restart tab: how to leave a point, and what clicks do."""

from typing import Any

import numpy as np

from ...landscape import records
from ..plot.moving import perturbation_ways
from .base import Tab, action
from .dial import Dial
from .naming import index_options, mode_name, offered, point_name
from .numbers import read_number, read_vector, show_setting, show_vector
from .parts import (
    Child,
    Part,
    Send,
    button,
    call,
    columns,
    field,
    labelled,
    message,
    muted,
    part,
    row,
    select,
    stack,
    switch,
)

_KINDS = {"modes": "all modes", "mode": "one mode", "random": "random", "vector": "a vector"}
_MOST_TYPED = 64


class Restart(Tab):
    """Chooses the perturbation that a click on a point, or the Restart button, uses."""

    watches = frozenset(
        {"landscape", "revision", "selected_point", "restart_index", "click_restarts"}
        | {"start_index", "perturbation"}
        | {f"perturbation_{name}" for name in ("mode", "sign", "vector", "size")}
    )

    def _begin(self) -> None:
        self._suggested: records.Restart | None = None

    @action
    def restart(self) -> None:
        """Restarts from the selected point with the chosen perturbation."""
        self._suggested = None
        self.state.restart()

    @action
    def suggest(self) -> records.Restart | None:
        """Selects the most promising restart, without running it."""
        state = self.state
        self._suggested = found = state.landscape.suggest()
        if found is None:
            state.notice = (
                "Every direction from every point has been tried."
                if state.landscape.points
                else "There is no point to restart from yet: press Run."
            )
            return None
        state.selected_search, state.selected_point = None, found.point_id
        state.perturbation, state.restart_index = "mode", found.index
        state.perturbation_mode, state.perturbation_sign = found.mode, found.sign
        return found

    @action
    def _choose(self, trait: str, value: Any) -> None:
        # The plot previews the perturbation only while it shows no search.
        self.state.selected_search = None
        self._assign(trait, value)

    @action
    def _type_vector(self, value: str) -> None:
        name, vector = "The perturbation", None
        if value.strip():
            vector = self.state.landscape.system.vector(read_vector(value, name), name)
        self._choose("perturbation_vector", None if vector is None else vector.tolist())

    @action
    def _type_size(self, value: str) -> None:
        size = None if value.strip().lower() in ("", "auto") else read_number(value)
        if isinstance(size, str) or not (size is None or 0 < size < 1e300):
            raise ValueError(f"The size must be a number above 0, or empty, not {value!r:.40}.")
        self.state.perturbation_size = size

    @action
    def _drag(self, x: float, y: float) -> None:
        if (vector := self._dial().vector(x, y)) is not None:
            self.state.perturbation, self.state.selected_search = "vector", None
            self.state.perturbation_vector = vector.tolist()

    def _dial(self) -> Dial:
        return Dial(self.state.landscape.system, self.state.point, self.state.perturbation_mode)

    def _content(self) -> list[Child]:
        state, dial = self.state, self._dial()
        ways = [] if state.point is None else perturbation_ways(state)
        pad = dial.draw(ways, state.perturbation == "vector", call(self._drag))
        form = stack(self._way(), self._aim(), self._clicks(), self._reason())
        picture = part("div", "sw-picture", pad, muted(dial.caption))
        return [columns("auto minmax(0, 1fr)", picture, form, always=True)]

    def _sets(self, trait: str) -> tuple[Any, Send]:
        return getattr(self.state, trait), call(self._choose, trait=trait)

    def _way(self) -> Part:
        state, point = self.state, self.state.point
        points = offered(state.landscape.points, state.selected_point)
        origins: list[tuple[int | None, str]] = [(None, "choose…")]
        origins += [(each.id, f"{point_name(each)} (index {each.index})") for each in points]
        origin = select("From point", "The selected point", origins, *self._sets("selected_point"))
        title = "Which way to leave the point; the plot shows it"
        kind = select("Perturbation", title, _KINDS.items(), *self._sets("perturbation"))
        details: list[Child] = []
        if state.perturbation == "mode":
            count = 0 if point is None or point.modes is None else point.modes.shape[1]
            modes = {mode: mode_name(point, mode) for mode in range(count) if point}
            modes.setdefault(state.perturbation_mode, f"mode {state.perturbation_mode}")
            signs = [(1, "+"), (-1, "−")]
            details = [
                select(
                    "Mode", "Most unstable first", modes.items(), *self._sets("perturbation_mode")
                ),
                select(
                    "Sign", "Along the mode or against it", signs, *self._sets("perturbation_sign")
                ),
            ]
        elif state.perturbation == "vector":
            details = [self._vector_field()]
        return row(labelled("From point", origin), labelled("along", kind), *details)

    def _vector_field(self) -> Part:
        system, vector = self.state.landscape.system, self.state.perturbation_vector
        shown = "" if vector is None else show_vector(np.ravel(vector), 6, _MOST_TYPED)
        names = ", ".join(system.variables[:4]) + ", …" * (system.dim > 4)
        title = f"One number for each of {names}. Or drag the arrow"
        typed = field("Vector", title, shown, call(self._type_vector), placeholder=names)
        return labelled("", typed, grow=True)

    def _aim(self) -> Part:
        state = self.state
        aims = [(None, "up and down"), ("up", "one index up"), ("down", "one index down")]
        title = "The index that the restart seeks"
        indices = [*aims, *index_options(state.landscape.system, state.restart_index)]
        index = select("Restart seeks", title, indices, *self._sets("restart_index"))
        title = (
            "How far from the point to begin. Empty: fitted to the point, or the vector's length"
        )
        shown = show_setting(state.perturbation_size)
        size = field("Size", title, shown, call(self._type_size), placeholder="auto")
        return row(
            labelled("Seek", index),
            labelled("Size", size),
            button(
                "Restart", "Search from the selected point with this perturbation",
                call(self.restart), "primary", disabled=state.point is None,
            ),
            button("Suggest", "Choose the most promising restart", call(self.suggest)),
        )  # fmt: skip

    def _clicks(self) -> Part:
        state = self.state
        indices = [
            (None, "the highest index"),
            *index_options(state.landscape.system, state.start_index),
        ]
        title = "The index that a search from a click on the plot seeks"
        send = call(self._assign, trait="start_index")
        index = select("A click on the plot seeks", title, indices, state.start_index, send)
        title = "Switch off to select points without searching from them"
        send = call(self._assign, trait="click_restarts")
        restarts = switch("A click on a point restarts", title, state.click_restarts, send)
        return row(labelled("A click on the plot seeks", index), restarts)

    def _reason(self) -> Child:
        state, found = self.state, self._suggested
        chosen = (state.selected_point, state.perturbation_mode, state.perturbation_sign)
        if found is None or state.perturbation != "mode":
            return None
        is_chosen = chosen == (found.point_id, found.mode, found.sign)
        return message(f"{found.reason} Press Restart to try it.") if is_chosen else None

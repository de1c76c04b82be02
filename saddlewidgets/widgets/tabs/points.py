"""The Points tab: a table of the points, and an inspector for one of them."""

from collections import defaultdict
from typing import Literal

from ...figures.palette import EDGE_STYLES
from ...landscape.records import Direction, Point
from ...systems.symmetry import RigidCluster
from ..words import caption, counted
from .base import action
from .naming import mode_kind, point_link
from .numbers import show_number, show_position, show_vector
from .parts import (
    Child,
    Part,
    at_end,
    button,
    call,
    columns,
    field,
    labelled,
    marker,
    muted,
    part,
    row,
    stack,
    strong,
    text,
)
from .pictures import cluster_picture, heat_maps
from .table import Column, TableTab, cell, choice_row, grid

_MOST_MODES = 64
_MOST_NEIGHBOURS = 24
_MOST_IN_A_CELL = 3


class Points(TableTab):
    """The inspector shows the point under the pointer, or else the selected one."""

    watches = frozenset(
        {"landscape", "revision", "selected_point", "hovered_point", "perturbation_mode", "dark"}
    )

    def _begin(self) -> None:
        super()._begin()
        self._code: tuple[str, int] | None = None
        self._degrees = 0

    @action
    def copy_as_code(self) -> str:
        """Shows Python that rebuilds the landscape, and puts it on the clipboard."""
        code = self.state.landscape.to_code()
        self._code = code, self.state.landscape.revision
        self._sheet.send({"copy": code})
        return code

    @action
    def _hide_code(self) -> None:
        self._code = None

    @action
    def _write(self, point_id: int, what: str, value: str) -> None:
        self.state.landscape.annotate(point_id, **{what: value.strip()})

    @action
    def _remove(self, point_id: int) -> None:
        self.state.landscape.remove(point_id)
        self.state.notice = f"Removed point {point_id}. Undo brings it back."

    @action
    def _try(self, point_id: int, mode: int, sign: int, way: Literal["up", "down"]) -> None:
        state = self.state
        state.landscape.restart_from_saddle(
            point_id, "modes", way, mode=mode, sign=sign, size=state.perturbation_size, run=False
        )
        state.player.resume()

    @action
    def _show_search(self, search_id: int) -> None:
        self.state.selected_search = search_id

    @action
    def _select(self, point_id: int) -> None:
        self.state.selected_point, self.state.selected_search = point_id, None

    @action
    def _spin(self, value: int) -> None:
        self._degrees = value

    def _content(self) -> list[Child]:
        state, points = self.state, self.state.landscape.points
        if not points:
            return [muted("No point has been found yet. Press Run, or click the plot.")]
        table, pager = self._table(
            "Points", self._columns(), points, state.selected_point,
            lambda point_id: call(self._select, point_id=point_id),
        )  # fmt: skip
        title = "Copy Python that rebuilds this landscape, clicks and all"
        listing = stack(table, row(button("Copy as code", title, call(self.copy_as_code)), pager))
        point = state.find_point(state.hovered_point) or state.point
        hint = stack(muted("Select a point here, on the plot or in the graph to inspect it."))
        inspector = hint if point is None else self._inspector(point)
        return [columns("minmax(0, 1fr) minmax(0, 1.7fr)", listing, inspector), self._code_box()]

    def _columns(self) -> list[Column[Point]]:
        landscape = self.state.landscape
        untried = landscape.untried()

        def left(point: Point) -> int:
            return len(untried.get(point.id, ()))

        index: Column[Point] = Column(
            "Index", lambda p: part("span", "", marker(p.index), f" {p.index}"), lambda p: p.index
        )
        value: Column[Point] = Column("Position", lambda p: show_position(p.x, 3, _MOST_IN_A_CELL))
        if any(point.energy is not None for point in landscape.points):
            value = Column("Energy", lambda p: show_energy(p, 7), lambda p: p.energy or 0, True)
        return [
            Column("Point", lambda p: str(p.id), lambda p: p.id, is_number=True),
            index,
            value,
            Column("Untried", lambda p: str(left(p) or ""), left, is_number=True),
            Column("Name", lambda p: p.name and caption(p, 14), lambda p: (not p.name, p.name)),
        ]

    def _code_box(self) -> Child:
        if self._code is None or self._code[1] != self.state.landscape.revision:
            return None
        title = "Python that rebuilds this landscape"
        box = part(
            "textarea",
            "sw-field",
            value=self._code[0],
            readonly=True,
            aria_label="Code",
            title=title,
        )
        hide = button("Hide", "Hide the code", call(self._hide_code), "small")
        words = "On the clipboard, if the browser allows it; otherwise copy it from here."
        return stack(row(muted(words), at_end(hide)), box)

    def _inspector(self, point: Point) -> Part:
        facts = [f"index {point.index}"]
        facts += [counted(point.zero_modes, "zero mode")] * bool(point.zero_modes)
        facts += [f"E = {show_energy(point, 10)}"] * (point.energy is not None)
        remove = button(
            "Remove",
            "Remove this point and its edges",
            call(self._remove, point_id=point.id),
            "small",
        )
        heading = row(
            marker(point.index),
            strong(f"Point {point.id}"),
            text(" · ".join(facts)),
            at_end(remove),
        )
        name, note = (
            field(what.title(), title, getattr(point, what),
                  call(self._write, point_id=point.id, what=what))
            for what, title in (("name", "A name for the graph and for exports"),
                                ("note", "A note, saved with the landscape"))
        )  # fmt: skip
        notes = row(labelled("Name", name, grow=True), labelled("Note", note, grow=True))
        pictures = self._pictures(point)
        details = stack(
            None if pictures else self._position(point),
            self._modes(point, is_drawn=bool(pictures)),
            self._neighbours(point),
        )
        if pictures:
            details = columns("minmax(0, 1fr) auto", details, row(*pictures))
        inspector = stack(heading, details, notes)
        inspector[1] |= {"role": "group", "aria-label": "Inspector"}
        return inspector

    def _position(self, point: Point) -> Part:
        variables, most = self.state.landscape.system.variables, 12
        values = show_position(point.x, 8, most).split(", ")
        pairs = [f"{name} = {value}" for name, value in zip(variables[:most], values, strict=False)]
        return text(", ".join(pairs + values[most:]))

    def _pictures(self, point: Point) -> list[Part]:
        state, system = self.state, self.state.landscape.system
        mode = self._mode(point)
        if isinstance(system.symmetry, RigidCluster):
            turn = self._degrees, call(self._spin)
            return [cluster_picture(system.symmetry, point, mode, state.dark, *turn)]
        if system.shape is not None:
            return heat_maps(system, point, mode, list(state.landscape.points))
        return []

    def _mode(self, point: Point) -> int | None:
        count = 0 if point.modes is None else point.modes.shape[1]
        return min(self.state.perturbation_mode, count - 1) if count else None

    def _modes(self, point: Point, is_drawn: bool) -> Part:
        landscape = self.state.landscape
        found = defaultdict(list)
        for direction in landscape.directions(point.id):
            found[direction.mode, direction.sign].append(self._result(point, direction))
        vectors = None if is_drawn or landscape.system.dim > 4 else point.modes
        chosen, rows = self._mode(point), []
        for mode, eigenvalue in enumerate(point.eigenvalues[:_MOST_MODES]):
            cells = [cell(f"{mode} {mode_kind(point, mode)}"), cell(show_number(eigenvalue), True)]
            if vectors is not None:
                cells.append(cell(show_vector(vectors[:, mode : mode + 1].round(3), 3)))
            cells += [cell(part("span", "", *found[mode, sign])) for sign in (1, -1)]
            send = call(self._assign, trait="perturbation_mode", value=mode)
            rows.append(choice_row(cells, send, mode == chosen, mode == (chosen or 0)))
        names = ["Mode", "Eigenvalue", *["Vector"] * (vectors is not None), "Along +", "Along −"]
        heads = [cell(name, name == "Eigenvalue", "th") for name in names]
        return grid("Modes", heads, rows, height=163 if is_drawn else 117)

    def _result(self, point: Point, direction: Direction) -> Part:
        """What came of a direction; a button that tries it, if nothing has."""
        way, sign = direction.way, "+" if direction.sign > 0 else "−"
        if direction.search is None:
            send = call(
                self._try, point_id=point.id, mode=direction.mode, sign=direction.sign, way=way
            )
            title = f"Not tried yet: search {way} along {sign} mode {direction.mode}"
            return button(f"Try {way}", title, send, "small")
        search = self.state.landscape.searches[direction.search]
        words = search.outcome if search.point is None else f"{way} to point {search.point}"
        send = call(self._show_search, search_id=direction.search)
        return button(words, f"Show search {direction.search} on the plot", send, "quiet reference")

    def _neighbours(self, point: Point) -> Part:
        landscape, groups = self.state.landscape, list[Child]()
        points = {each.id: each for each in landscape.points}
        above = [(edge.source, edge.kind) for edge in landscape.edges if edge.target == point.id]
        below = [(edge.target, edge.kind) for edge in landscape.edges if edge.source == point.id]
        for label, links in (("Above", above), ("Below", below)):
            shown = [
                point_link(
                    points[other],
                    f"Select it. The edge: {EDGE_STYLES[kind].meaning}",
                    call(self._select, point_id=other),
                )
                for other, kind in links[:_MOST_NEIGHBOURS]
            ]
            more = len(links) - len(shown)
            if links:
                groups += [muted(label), *shown, muted(f"and {more:,} more") if more else None]
        return part("div", "sw-row sw-links", *groups or [muted("No neighbours yet.")])


def show_energy(point: Point, digits: int) -> str:
    return show_number(point.energy, digits)

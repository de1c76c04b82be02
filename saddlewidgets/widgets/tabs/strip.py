"""The strip of tabs. A tab is built when first needed, and only the one on show is drawn."""

from typing import Any

from ...files.landscape import Landscape
from ...systems.arguments import suggestion
from ..state import State
from . import derivatives
from .base import Tab, action
from .diagnostics import Diagnostics
from .parameters import Parameters
from .parts import Child, call, part
from .pathways import Pathways
from .points import Points
from .restart import Restart
from .searches import Searches

_TABS: dict[str, tuple[type[Tab], str]] = {
    "Restart": (Restart, "Choose how to search on from a point"),
    "Parameters": (Parameters, "The method and its settings"),
    "Diagnostics": (Diagnostics, "Follow, replay and rewind a search; compare methods"),
    "Searches": (Searches, "Every search, and why one failed"),
    "Points": (Points, "Inspect, name and remove points"),
    "Pathways": (Pathways, "The lowest route between two minima"),
}


class Tabs(Tab):
    """Restart, Parameters, Diagnostics, Searches, Points and Pathways."""

    watches = frozenset({"landscape"})

    def __init__(self, state: State | Landscape) -> None:
        self._tabs: dict[str, Tab] = {}
        self._selected = "Restart"
        super().__init__(state)
        self.add_class("sw-tabs")
        self.select("Restart")

    @property
    def selected(self) -> str:
        """The name of the tab on show."""
        return self._selected

    @action
    def select(self, name: str) -> None:
        """Shows a tab."""
        if name not in _TABS:
            raise ValueError(f"There is no tab {name!r}.{suggestion(name, _TABS)}")
        self._tab(name)
        self._selected = name
        for other, tab in self._tabs.items():
            tab._set_visible(other == name)

    @property
    def restart(self) -> Restart:
        return self._tab("Restart")

    @property
    def parameters(self) -> Parameters:
        return self._tab("Parameters")

    @property
    def diagnostics(self) -> Diagnostics:
        return self._tab("Diagnostics")

    @property
    def searches(self) -> Searches:
        return self._tab("Searches")

    @property
    def points(self) -> Points:
        return self._tab("Points")

    @property
    def pathways(self) -> Pathways:
        return self._tab("Pathways")

    def _tab(self, name: str) -> Any:
        if name not in self._tabs:
            self._tabs[name] = _TABS[name][0](self.state, visible=False)
            self.children = (self._sheet, *self._tabs.values(), self.state._link)
        return self._tabs[name]

    def _content(self) -> list[Child]:
        buttons = [
            part(
                "button", "", name, role="tab", title=title, data_send=call(self.select, name=name),
                aria_selected=str(name == self._selected).lower(),
                tabindex=(name == self._selected) - 1,
            )
            for name, (_, title) in _TABS.items()
        ]  # fmt: skip
        # Diagnostics shows the warning itself.
        is_said = self._selected == "Diagnostics"
        warning = None if is_said else derivatives.warning(self.state.landscape)
        return [part("div", "sw-strip", *buttons, role="tablist"), warning]

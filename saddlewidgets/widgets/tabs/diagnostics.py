"""The Diagnostics tab: the timeline, Compare, when to pause, and the check of derivatives."""

from ...files.landscape import Landscape
from ..state import State
from . import derivatives
from .base import Tab, action
from .compare import Compare
from .parts import Child, Part, at_end, button, call, muted, part, row, switch
from .timeline import Timeline

_PAUSES = {
    "failure": ("a search fails", "Pause when a search ends without reaching a point"),
    "point": ("a point is found", "Pause at each new point"),
    "jump": ("the residual jumps", "Pause when the residual grows tenfold in one step"),
}


class Diagnostics(Tab):
    """Holds `timeline` and `compare`, one of them on show."""

    watches = frozenset({"landscape", "pause_on", "pause_when"})

    def __init__(self, state: State | Landscape, *, visible: bool = True) -> None:
        self._comparing = False
        super().__init__(state, visible=visible)
        self.timeline = Timeline(self.state, visible=False)
        self.compare = Compare(self.state, visible=False)
        self.children = (self._sheet, self.timeline, self.compare, self.state._link)
        self._set_visible(visible)

    @action
    def check_derivatives(self) -> list[str]:
        """Compares the given derivatives with differences. Returns a sentence for each fault."""
        faults = derivatives.check(self.state.landscape)
        if not faults:
            self.state.notice = "No fault found: any derivatives given agree with differences."
        return faults

    def _set_visible(self, visible: bool) -> None:
        super()._set_visible(visible)
        for tab, chosen in ((self.timeline, not self._comparing), (self.compare, self._comparing)):
            tab._set_visible(visible and chosen)

    @action
    def _switch(self, comparing: bool) -> None:
        self._comparing = comparing
        self._set_visible(self._visible)

    @action
    def _pause_on(self, event: str, value: bool) -> None:
        self.state.pause_on = self.state.pause_on - {event} | ({event} if value else set())

    @action
    def _drop_condition(self, value: bool) -> None:
        self.state.set_trait("pause_when", None)

    def _content(self) -> list[Child]:
        state = self.state
        pauses = [
            switch(label, title, event in state.pause_on, call(self._pause_on, event=event))
            for event, (label, title) in _PAUSES.items()
        ]
        title = "From a cell: explorer.state.pause_when = lambda step: step.residual < 1e-3"
        own = switch(
            "your condition holds", title, state.pause_when is not None,
            call(self._drop_condition), disabled=state.pause_when is None,
        )  # fmt: skip
        check = button(
            "Check derivatives",
            "Compare the gradient with the energy, and the Hessian with the gradient",
            call(self.check_derivatives),
            disabled=not state.landscape.system.can_evaluate,
        )
        bar = row(self._views(), at_end(muted("Pause when"), *pauses, own, check))
        return [derivatives.warning(state.landscape), bar]

    def _views(self) -> Part:
        views = [
            ("Timeline", "One search, step by step", False),
            ("Compare", "Race two to four methods from one start", True),
        ]
        buttons = [
            button(name, title, call(self._switch, comparing=own),
                   aria_pressed=str(own == self._comparing).lower())
            for name, title, own in views
        ]  # fmt: skip
        return part("div", "sw-segments", *buttons)

"""The Parameters tab, made from the settings' declarations."""

from itertools import groupby
from typing import Any

from ...dynamics.declarations import Declaration
from ...dynamics.settings import DECLARATIONS, Settings
from ...dynamics.survey import check_fit
from .base import Tab, action
from .numbers import read_setting, show_setting
from .parts import (
    Child,
    Part,
    at_end,
    button,
    call,
    checkbox,
    field,
    labelled,
    muted,
    part,
    row,
    select,
    strong,
)

_SELDOM_CHANGED = ("Derivatives", "Budgets")


class Parameters(Tab):
    """The settings that the chosen method uses. A change acts from the next step."""

    watches = frozenset({"landscape", "settings"})

    def _begin(self) -> None:
        # For each refused setting: what was entered, why not, and the value that stayed.
        self._refused: dict[str, tuple[Any, str, Any]] = {}

    @action
    def change(self, **values: Any) -> None:
        """Changes some of the landscape's settings."""
        self._apply(self.state.landscape.settings.replace(**values))

    @action
    def reset(self) -> None:
        """Gives every setting its default."""
        self._begin()
        self._apply(Settings())

    def _apply(self, settings: Settings) -> None:
        check_fit(self.state.landscape.system, settings)
        self.state.landscape.settings = settings
        self.state.settings = settings

    @action
    def _enter(self, name: str, value: Any) -> None:
        self._refused.pop(name, None)
        try:
            self.change(**{name: read_setting(name, value) if isinstance(value, str) else value})
        except ValueError as error:
            self._refused[name] = value, str(error), getattr(self.state.landscape.settings, name)

    def _content(self) -> list[Child]:
        settings = self.state.landscape.settings
        in_order = sorted(DECLARATIONS.values(), key=lambda each: each.group in _SELDOM_CHANGED)
        groups = [
            part("div", "", strong(group), *(self._line(each, settings) for each in declarations))
            for group, declarations in groupby(in_order, lambda each: each.group)
        ]
        untouched = not (settings.changed() or self._refused)
        title = "Give every setting its default"
        defaults = button("Defaults", title, call(self.reset), disabled=untouched)
        hint = muted("A change acts from the next step. An empty field means the default.")
        return [part("div", "sw-settings", *groups), row(hint, at_end(defaults))]

    def _line(self, declaration: Declaration, settings: Settings) -> Child:
        name, value = declaration.name, getattr(settings, declaration.name)
        if not settings.uses(name):
            return None
        entered, fault, stayed = self._refused.get(name, (None, "", value))
        fault = fault if stayed == value else ""
        control = self._control(declaration, value, entered if fault else None)
        why = part("div", "sw-text sw-wrong", fault, role="alert") if fault else None
        changed = "sw-changed" * (value != declaration.default)
        return part("div", changed, labelled(name, control), why)

    def _control(self, declaration: Declaration, value: Any, refused: Any) -> Part:
        name, title = declaration.name, declaration.help
        send = call(self._enter, name=name)
        if callable(value):
            title = f"Set from Python to {show_setting(value)}. Press to do without it"
            return button("Remove", title, send | {"value": None}, aria_label=f"Remove {name}")
        if declaration.kind == "choice":
            return select(name, title, [(c, str(c)) for c in declaration.choices], value, send)
        if declaration.kind == "bool":
            return checkbox(name, title, value, send)
        if declaration.kind == "callable":
            title += f" Set it in a cell: explorer.tabs.parameters.change({name}=function)"
            return field(name, title, "", send, placeholder="from Python", disabled=True)
        if declaration.kind == "matrix":
            title += " Type them as 1, 0; 0, 1."
        return field(
            name,
            title.replace("None", "auto"),
            show_setting(value) if refused is None else str(refused),
            send,
            placeholder=show_setting(declaration.default) or "auto",
            aria_invalid=refused is not None,
        )

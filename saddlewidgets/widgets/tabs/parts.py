"""The parts that a tab is made of, as plain data for js/tabs/sheet.ts.

A part is [tag, attributes, *children]. A string child is always shown as text, never as markup.
"""

import json
from collections.abc import Callable, Iterable
from typing import Any

from ...figures.palette import index_style

Part = list[Any]
Child = Part | str | None
Send = dict[str, Any]


def part(tag: str, classes: str = "", *children: Child, **attributes: Any) -> Part:
    """A None among the children keeps its place, so that its siblings keep their focus."""
    written = {"class": classes} if classes else {}
    for name, value in attributes.items():
        if value is not None and value is not False:
            text = json.dumps(value) if isinstance(value, dict | bool) else str(value)
            written[name.replace("_", "-")] = text
    return [tag, written, *(child or "" for child in children)]


def call(method: Callable[..., object], /, **arguments: Any) -> Send:
    """What a control sends to have an `action` of its tab called. Fields add their `value`."""
    return {"action": method.__name__, **arguments}


def row(*children: Child) -> Part:
    return part("div", "sw-row", *children)


def stack(*children: Child) -> Part:
    return part("div", "sw-stack", *children)


def columns(widths: str, *children: Child, always: bool = False) -> Part:
    """Side by side; in a narrow cell, one below the other unless `always`."""
    classes = "sw-columns" + " sw-always" * always
    return part("div", classes, *children, style=f"--sw-widths: {widths}")


def at_end(*children: Child) -> Part:
    return part("div", "sw-row sw-end", *children)


def text(words: str, classes: str = "") -> Part:
    return part("span", f"sw-text {classes}", words)


def muted(words: str) -> Part:
    return text(words, "sw-muted")


def strong(words: str) -> Part:
    return part("b", "sw-text", words)


def empty(words: str) -> Part:
    """What stands in for content that does not exist yet."""
    return part("div", "sw-vacant sw-muted", words)


def message(words: str, is_fault: bool = False) -> Part:
    kind, role = ("sw-error", "alert") if is_fault else ("", "status")
    return part("div", f"sw-message {kind}", part("span", "", words), role=role)


def symbol(shape: str, color: str) -> Part:
    return part("symbol", symbol=shape, color=color, data_key=shape + color)


def marker(index: int) -> Part:
    style = index_style(index)
    return symbol(style.bqplot, style.color)


def button(label: Child, title: str, send: Send, look: str = "", **attributes: Any) -> Part:
    """`look` holds any of "primary", "quiet", "small" and "square"."""
    classes = " ".join(f"sw-{word}" for word in ("button", *look.split()))
    return part("button", classes, label, type="button", title=title, data_send=send, **attributes)


def field(name: str, title: str, value: str, send: Send, **attributes: Any) -> Part:
    """A line of text, sent on Enter or when the focus leaves."""
    attributes |= {"aria_label": name, "data_key": send, "data_send": send, "spellcheck": "false"}
    return part("input", "sw-field", type="text", title=title, value=value, **attributes)


def select(
    name: str, title: str, options: Iterable[tuple[Any, str]], value: Any, send: Send
) -> Part:
    """`options` are (value, label), with any values that JSON can hold."""
    items = [part("option", "", label, value=json.dumps(own)) for own, label in options]
    chosen = json.dumps(value)
    return part(
        "select", "sw-field", *items, aria_label=name, title=title, value=chosen, data_send=send
    )


def checkbox(name: str, title: str, checked: bool, send: Send, **attributes: Any) -> Part:
    attributes |= {"aria_label": name, "data_send": send}
    return part("input", type="checkbox", title=title, checked=checked, **attributes)


def switch(label: str, title: str, checked: bool, send: Send, disabled: bool = False) -> Part:
    box = checkbox(label, title, checked, send, disabled=disabled)
    return part("label", "sw-labelled" + " sw-muted" * disabled, box, label, title=title)


def labelled(label: str, control: Part, grow: bool = False) -> Part:
    classes = "sw-labelled" + " sw-grow" * grow
    return part("label", classes, part("span", "", label), control, title=control[1].get("title"))


def slider(name: str, title: str, value: int, highest: int, send: Send) -> Part:
    return part(
        "input", "sw-range", type="range", min=0, max=highest, value=value,
        aria_label=name, title=title, data_send=send, disabled=not highest,
    )  # fmt: skip

"""The state's line to the browser: styles and messages go out, theme and receipts come back."""

import time

import traitlets

from .bundled import Bundled, static

_MOST_UNACKNOWLEDGED = 2
# A page that was reloaded or hidden never answers, and must not stop the frames for good.
_PATIENCE = 2.0


class Link(Bundled):
    _esm = static("link.js")
    _css = static("styles.css")

    error = traitlets.Unicode().tag(sync=True)
    notice = traitlets.Unicode().tag(sync=True)

    def __init__(self) -> None:
        super().__init__()
        self._sent = self._acknowledged = 0
        self._sent_at = 0.0

    @property
    def ready(self) -> bool:
        """Whether the browser has drawn enough of the frames to be sent another."""
        behind = self._sent - self._acknowledged
        return behind < _MOST_UNACKNOWLEDGED or time.monotonic() > self._sent_at + _PATIENCE

    def end_frame(self) -> None:
        self._sent += 1
        self._sent_at = time.monotonic()
        self.send({"frame": self._sent})

    def acknowledge(self, frame: int) -> None:
        self._acknowledged = max(self._acknowledged, frame)

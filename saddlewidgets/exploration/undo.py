"""The states that undo and redo go back and forth between."""

from collections import deque
from typing import Literal

from ..systems.system import System
from .state import LandscapeState

Moment = tuple[System, LandscapeState]
_MOST_UNDONE = 50


class UndoHistory:
    def __init__(self) -> None:
        self.past: deque[Moment] = deque(maxlen=_MOST_UNDONE)
        self.undone: deque[Moment] = deque()

    def remember(self, moment: Moment) -> None:
        self.past.append(moment)
        self.undone.clear()

    def travel(self, way: Literal["undo", "redo"], present: Moment) -> Moment:
        """The moment to go to. The other way then leads back to `present`."""
        source, other = (self.past, self.undone) if way == "undo" else (self.undone, self.past)
        if not source:
            raise ValueError(f"There is nothing to {way}.")
        other.append(present)
        return source.pop()

    def merge_latest(self, count: int) -> None:
        for _ in range(min(count, len(self.past)) - 1):
            self.past.pop()

"""Costly drawing, done no more often than leaves the engine most of the time."""

import time
from collections.abc import Callable

from .state import State

_REST_PER_WORK = 8.0


class Throttle:
    """Calls `work` at once unless the landscape is playing; then, only after a rest.

    The last request is always honoured.
    """

    def __init__(self, state: State, work: Callable[[], None], rest: float = 0.1) -> None:
        self._state, self._rest = state, rest
        self._work: Callable[[], None] | None = work
        self._free_at = 0.0
        self._wanted = self._waiting = False

    def request(self) -> None:
        self._wanted = True
        wait = self._free_at - time.monotonic()
        if wait <= 0 or not self._state.playing:
            self._run()
        elif not self._waiting and self._state._owner.has_loop:
            self._waiting = True
            self._state.later(wait, self._wake)

    def cancel(self) -> None:
        self._work = None

    def _wake(self) -> None:
        self._waiting = False
        if self._wanted:
            self._run()

    def _run(self) -> None:
        self._wanted, began = False, time.monotonic()
        if self._work is not None:
            self._work()
        now = time.monotonic()
        self._free_at = now + max(self._rest, _REST_PER_WORK * (now - began))

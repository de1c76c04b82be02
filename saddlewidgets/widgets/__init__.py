"""The Explorer, its views, and the state that they share."""

from .state import State

__all__ = ["State"]

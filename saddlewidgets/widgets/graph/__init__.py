"""The graph: one row for each index, highest on top."""

from .view import Graph

__all__ = ["Graph"]
